"""Figures, bounds, the rules for plans and the lints for missions."""
