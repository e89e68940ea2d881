"""The paper's Tables 1 to 4, recomputed and set beside the published figures."""
