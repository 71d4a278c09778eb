"""Exact plans for a handful of beams, by solving for the weights of many sets of patterns.

With fewer patterns than beams, large demands are met only where their sums happen to coincide. Annealing gets
no hint of that from nearby weights, but the equations show it at once.
"""

import math
import random
from itertools import combinations

import numpy as np

from bhl.model.conflicts import Conflicts
from bhl.model.mission import Mission
from bhl.planners.drafts import Draft

# With more beams, the sets of patterns are so many that a sample of them would miss the few that fit.
_MOST_BEAMS = 7
# These are solved in about a tenth of a second.
_MOST_SETS = 60_000


def solved_draft(mission: Mission, demands: list[int], entries: int, rng: random.Random) -> Draft | None:
    """A draft of `entries` patterns for the demands of the active beams. Every set is tried if they are few enough."""
    if len(mission.active) > _MOST_BEAMS:
        return None
    conflicts = Conflicts(mission, mission.active)
    every = conflicts.patterns()
    patterns = list(map(conflicts.beams_of, every))
    if entries > len(patterns):
        return None
    if math.comb(len(patterns), entries) <= _MOST_SETS:
        sets = np.array(list(combinations(range(len(patterns)), entries)))
    else:
        sets = np.array([[int(rng.random() * len(patterns)) for _ in range(entries)] for _ in range(_MOST_SETS)])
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
