"""Numbers, dates and times of day from their spellings."""
