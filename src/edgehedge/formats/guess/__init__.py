"""Rows and flags in; a study, and the reason for each guess, out. No instance is built here."""
