"""Why one subject had, or did not have, an event. This words the derivation and decides nothing."""
