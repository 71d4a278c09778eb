"""Lighting more beams in a draft's entries, at no cost to those that are lit."""

import numpy as np

from bhl.model.mission import Mission
from bhl.planners.construction.colouring import splitter
from bhl.planners.drafts import Draft, plan_of
from bhl.supply.entries import delivered_slots
from bhl.supply.figures import Supply


def filled(draft: Draft, mission: Mission) -> Draft:
    """The draft with beams that lack supply lit wherever there is room for them. No beam gets less than before."""
    cycle = mission.cycle
    assert cycle
    if mission.shared or mission.link:
        return draft  # One more beam would take from the others in the entry.
    lacking = (mission.needs - Supply(plan_of(draft, mission), mission).shares) * cycle.slots
    gives = delivered_slots(mission, np.array([weight for _, weight in draft], np.float64), np.ones(len(draft)))
    draft, split = list(draft), splitter(mission)
    for entry in np.argsort(-gives, kind="stable").tolist():
        pattern, weight = draft[entry]
        if not pattern and (mission.max_patterns or weight < cycle.min_weight):
            continue  # Idle time is under neither rule, and a pattern would be.
        gains = mission.rates * np.minimum(lacking, gives[entry])
        gains[list(pattern)] = 0
        gains[mission.adjacency.rows.gather(np.array(pattern, np.int64))[0]] = 0
        lit = set(pattern)
        for beam in np.argsort(-gains, kind="stable")[: np.count_nonzero(gains > 0)].tolist():
            if len(lit) >= split.n_max:
                break
            if gains[beam] and split.can_join(lit, beam):
                lit.add(beam)
                gains[split.neighbours[beam]] = 0
                lacking[beam] -= gives[entry]
        draft[entry] = tuple(sorted(lit)), weight
    return draft
