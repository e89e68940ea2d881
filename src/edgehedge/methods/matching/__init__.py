"""The exact, anytime engine for the matching problems. docs/matching.md derives it."""
