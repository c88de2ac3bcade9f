"""A resolved lattice that bends or meets solids: members between sites, under the same solver."""
