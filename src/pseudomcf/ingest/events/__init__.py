"""The tables that an endpoint is derived from."""
