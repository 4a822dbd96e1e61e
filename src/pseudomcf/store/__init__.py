"""The manifest, and reading a results folder of any release."""
