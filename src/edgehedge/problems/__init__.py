"""What counts as a solution."""
