"""Checks a saved plan. It reaches no solver code, even indirectly."""
