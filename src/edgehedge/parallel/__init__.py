"""Threads, processes and clusters, and how Ctrl-C reaches them."""
