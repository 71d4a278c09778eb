"""Lattices, regions, footprints, distances, and which beam serves a user."""
