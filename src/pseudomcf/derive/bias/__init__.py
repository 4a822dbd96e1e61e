"""Warnings that the rules of derivation bias the primary estimates, found by deriving again under others."""
