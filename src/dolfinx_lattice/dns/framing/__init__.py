"""Turn the struts of a tiling into a network: beams, fused joints, and ties to solids."""
