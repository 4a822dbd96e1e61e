"""Files as users have them become typed tables, with a review of what was odd.

Each folder builds on those before it, and imports none after it:

    text/      a spelling becomes a number, a date or a time of day
    files/     a file of any format becomes rows and cells, which know their place for messages
    values/    cells get their meaning under the config: times, conditions, identifiers
    subjects/  the tables with a row a subject: arm, start, end and covariates
    events/    the tables of an endpoint, for those subjects

`tables.py` gives the columns that are handed on, and `all_files.py` reads a whole study. A problem goes to a
`files.log.Log` and the reading goes on, so that one error names them all.
"""
