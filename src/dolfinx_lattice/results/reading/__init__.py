"""Read a result folder of any release, also while it is written. No FEniCS."""
