"""Random families, tight examples and reductions."""
