"""How far two plans differ."""

import numpy as np

from bhl.model.quantities import figure
from bhl.supply.lighting import Lighting


def changes(one: Lighting, other: Lighting) -> float:
    """`Σ |A − B| / (Σ A + Σ B)` over the matrices of beams by slots: 0 for equal plans, and 1 if they share nothing.

    Plans of different lengths, which only a mission without a cycle has, are stretched to one length.
    """
    lit = one.time_lit.sum() + other.time_lit.sum()
    if not lit:
        return 0.0
    if not one.length or not other.length:
        return 1.0
    ends = [lighting.weights.cumsum() / lighting.length for lighting in (one, other)]
    edges = np.unique(np.concatenate([[0], *ends]))
    middles = (edges[1:] + edges[:-1]) / 2
    entries = [np.minimum(np.searchsorted(own, middles), len(own) - 1).tolist() for own in ends]
    differing = [
        len(np.setxor1d(one.pattern(first)[0], other.pattern(second)[0], assume_unique=True))
        for first, second in zip(*entries, strict=True)
    ]
    return figure(float(np.diff(edges) @ differing / lit))
