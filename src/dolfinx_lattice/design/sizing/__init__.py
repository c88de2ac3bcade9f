"""Choose each element's diameter for an objective and its limits."""
