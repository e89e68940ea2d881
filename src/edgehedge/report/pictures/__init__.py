"""Plotly figures of a result, as plain dictionaries that the page and notebooks both draw."""
