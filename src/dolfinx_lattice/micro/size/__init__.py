"""What a continuum misses of a lattice of finite cells: its faces, and its struts' bending."""
