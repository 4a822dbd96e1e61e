"""The Cox, rate and count models that readers know."""
