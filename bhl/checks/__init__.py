"""The rules for plans, and the lints for missions."""
