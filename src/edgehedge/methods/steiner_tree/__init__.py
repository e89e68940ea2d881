"""The exact, anytime engine for Steiner trees. docs/steiner-trees.md describes it."""
