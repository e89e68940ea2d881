"""The exact, anytime engine for spanning trees. docs/spanning-trees.md derives it."""
