"""The page that a result is handed on as. It is made from the folder alone. No FEniCS."""
