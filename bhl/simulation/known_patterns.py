"""What max-weight starts a run with: room to remember patterns, or for a small mission all that there are."""

from typing import Any

import numpy as np

from bhl.compiled import for_arguments_like
from bhl.simulation.downlink import Downlink
from bhl.simulation.kernel.given import TO_RATE, take_pattern
from bhl.simulation.kernel.rates import OUTAGE
from bhl.simulation.kernel.state import State
from bhl.simulation.parameters import PARAMETERS


def start_of_max_weight(downlink: Downlink, state: State) -> tuple[dict[str, Any], dict[str, Any]]:
    """Arrays and settings, by their names in the kernel's state and in its `control`. The state has the downlink's."""
    listed, size = _rated_patterns(downlink, state), len(state.beams)
    rows = len(listed) or max(min(PARAMETERS.patterns, PARAMETERS.beams_of_patterns // downlink.most_lit), 1)
    beams, rates = np.zeros((2, rows, downlink.most_lit))
    sizes = np.zeros(rows)
    for row, (pattern, own_rates) in enumerate(listed):
        sizes[row], beams[row, : len(pattern)], rates[row, : len(pattern)] = len(pattern), pattern, own_rates
    arrays = {"known_beams": beams, "known_rates": rates, "known_sizes": sizes, "known_when": np.zeros(rows)}
    if listed:
        return arrays | {"highest_rises": np.zeros(size)}, {"remembered": rows, "knows_all": True}

    settings = {key: getattr(PARAMETERS, key) for key in ("starts", "sweeps", "luck", "caution", "recovery")}
    settings |= {"between_fresh_starts": max(size // PARAMETERS.beams_a_decision, 1)}
    arrays |= {**downlink.estimates, "highest_rises": np.full(size, np.inf)}
    return arrays, settings | {"remembered": 0, "knows_all": False}


def _rated_patterns(downlink: Downlink, state: State) -> list[tuple[Any, Any]]:
    """Each pattern with no outage, and its beams' rates. There are none if they would be too many."""
    found = []
    if downlink.all_patterns:
        rate = for_arguments_like(take_pattern, state, downlink.all_patterns[0], TO_RATE)
        for pattern in downlink.all_patterns:
            rate(state, pattern, TO_RATE)
            if OUTAGE not in (rates := state.draft_rates[pattern]):
                found.append((pattern, rates))
    return found
