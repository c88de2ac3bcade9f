"""The elastic buckling of an endless lattice whose struts bend, by Bloch waves."""
