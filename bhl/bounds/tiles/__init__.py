"""Bounds under a link, from every pattern of small tiles of beams.

Interference only ever lowers a rate. So whatever a plan gives the beams of a tile, some mix of the tile's own patterns
gives them at least as much, with all other beams dark. `patterns.py` chooses the tiles and scores their patterns.
`program.py` asks that of all tiles in one linear program, and `bounds.py` gives it its objectives.
"""
