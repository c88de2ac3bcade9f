"""Take a material's load step backward, for gradients: the transpose of its linearization."""
