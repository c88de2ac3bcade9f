"""What `.msh` and `.inp` files hold, be it a part or a cell. No FEniCS."""
