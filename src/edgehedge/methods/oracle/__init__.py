"""The engine for any problem, which needs only its completion oracle."""
