"""What changed between two sets of results. Only stored files are read, and no config is validated, so that
results of earlier releases serve too."""
