"""The world as a spec and a map know it: its coasts, its countries, and the cells of H3.

The first two are Natural Earth's at 1:50 million, as the package world-atlas has them. See LICENSE.
"""
