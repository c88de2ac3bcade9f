"""A part's struts and solids as a file: to print, or to solve with another program."""
