"""Lattices, footprints, distances, and which beam serves a user."""
