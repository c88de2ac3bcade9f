"""Shapes that gmsh fills with elements: STEP, IGES, BREP and STL."""
