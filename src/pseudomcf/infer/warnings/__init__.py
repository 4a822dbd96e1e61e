"""Whether the data bear out what the estimates assume."""
