"""The tables with a row for each subject."""
