"""The cell solver for struts that bend, on the lanes, laws and algebra of the pinned one."""
