"""One reader for each file format. All give a `RawTable`, so that values are interpreted in one place."""
