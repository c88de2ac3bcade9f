"""The deformed part, as a picture and as data for the report."""
