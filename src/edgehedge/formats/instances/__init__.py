"""Instances from the lossless formats, STP files, graphs and arrays."""
