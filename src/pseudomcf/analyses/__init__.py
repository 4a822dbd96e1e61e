"""One module for each analysis: its `Settings`, `TABLES`, `TITLE` and `run`. See docs/development.md."""
