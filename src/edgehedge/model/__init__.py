"""An instance and a statement as the methods see them."""
