"""Gradients of a run's results: record the load path, and sweep back through it."""
