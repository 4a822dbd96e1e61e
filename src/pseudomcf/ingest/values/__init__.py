"""What cells mean under the config: times, conditions, identifiers and new columns."""
