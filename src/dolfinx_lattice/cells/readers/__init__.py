"""Cells as other programs save them."""
