"""The extensive form, for other solvers."""
