"""The analysis data sets, as SAS transport files and Dataset-JSON, with their Define-XML."""
