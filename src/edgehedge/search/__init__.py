"""The best plan, the bound, the clock and the open nodes of a run."""
