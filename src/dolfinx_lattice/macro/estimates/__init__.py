"""How far off a two-scale problem may be, by its elastic response: mesh, buckling, cell size."""
