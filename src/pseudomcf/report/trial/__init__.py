"""The report of a study: one module a section, put in order by `contents`."""
