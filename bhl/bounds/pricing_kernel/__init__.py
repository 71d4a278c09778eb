"""The pattern of maximum weight, compiled by Numba: a quick search for a heavy one, and a proof of the heaviest.

Each of the two files begins with its state, its moves and its cost.

A beam's weight is its price, and beams are numbered here in the order of rising price. `excludes[a, b]` says that two
beams cannot be lit together. Row g of `members` holds the beams of a group that may light at most `limits[g]` of them,
and row 0 is the payload's. The code allocates nothing, so its scratch space is passed in.
"""
