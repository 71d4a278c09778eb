"""Exact plans for a handful of beams, by solving for the weights of many sets of patterns.

With fewer patterns than beams, large demands are met only where their sums happen to coincide. Annealing gets
no hint of that from nearby weights, but the equations show it at once.
"""

import math
import random
from itertools import combinations

import numpy as np

from bhl.bounds.patterns import Patterns
from bhl.model.mission import Mission
from bhl.planners.drafts import Draft

_MOST_BEAMS = 7
_MOST_SETS = 60_000


def solved_draft(mission: Mission, demands: list[int], entries: int, chance: random.Random) -> Draft | None:
    """A draft of `entries` patterns for the served beams' demands. Every set is tried if they are few enough."""
    served = mission.active
    if len(served) > _MOST_BEAMS:
        return None
    every = Patterns(mission, served).every[1:]
    patterns = [tuple(np.compress(pattern, served).tolist()) for pattern in every]
    if entries > len(patterns):
        return None
    if math.comb(len(patterns), entries) <= _MOST_SETS:
        sets = np.array(list(combinations(range(len(patterns)), entries)))
    else:
        sets = np.array([[int(chance.random() * len(patterns)) for _ in range(entries)] for _ in range(_MOST_SETS)])
    lit = every.astype(np.float64)[sets]
    gram = lit @ lit.transpose(0, 2, 1)
    # The determinants are whole numbers, so rounding cannot blur which sets are independent.
    independent = np.linalg.det(gram) > 0.5
    sets, lit, wanted = sets[independent], lit[independent], np.array(demands, np.float64)
    weights = np.rint(np.linalg.solve(gram[independent], (lit @ wanted)[..., None]))
    exact = np.flatnonzero(((weights * lit).sum(axis=1) == wanted).all(axis=1) & (weights > 0).all(axis=(1, 2)))
    if not len(exact):
        return None
    best = exact[weights[exact].sum(axis=(1, 2)).argmin()]
    return [(patterns[pattern], int(weight)) for pattern, weight in zip(sets[best], weights[best, :, 0], strict=True)]
