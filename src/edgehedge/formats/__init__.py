"""Instances and results as files."""
