"""Many compiles at once."""
