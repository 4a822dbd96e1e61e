"""The effect by subgroup, time and component, and beside survival."""
