"""Bytes, text and JSON, read within limits and written whole."""
