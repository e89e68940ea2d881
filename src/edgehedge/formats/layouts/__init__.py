"""A study and rows in, an instance out. Nothing here guesses."""
