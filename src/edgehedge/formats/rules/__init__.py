"""Rules, units and fees, from what a user says to what the model reads."""
