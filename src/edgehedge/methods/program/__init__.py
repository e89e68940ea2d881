"""The engine for matchings under rules, units and fees."""
