"""Gradients for a design, sizing a lattice with them, and the geometry to print."""
