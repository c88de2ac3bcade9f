"""The state of many points, for each kind of lattice and for solids."""
