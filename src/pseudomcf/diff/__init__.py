"""What changed between two sets of results. Only stored files are read, and no config need be valid, so that
results of earlier releases serve too."""
