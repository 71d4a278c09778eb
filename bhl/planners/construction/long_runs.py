"""Ordering entries so that beams stay lit from one to the next, where channels switch by themselves."""

from typing import NamedTuple

import numpy as np

from bhl.dvb.channels import assignment_of
from bhl.model.graph import Floats, Ints
from bhl.planners.drafts import Draft
from bhl.planners.task import Task
from bhl.supply.figures import Supply


class LongRunParameters(NamedTuple):
    # Orders that are tried. After each, the switches of the worst beams count double.
    orders: int = 12
    # Those are the worst one in so many, since many beams are nearly as badly off as the very worst.
    worst_one_in: int = 20
    # A reversal looks at every pair of entries, which takes seconds beyond this many.
    most_entries: int = 400
    # Under a revisit limit it looks at every beam too, so only this many reversals are tried for one order.
    most_checks: int = 100


PARAMETERS = LongRunParameters()


def with_long_runs(draft: Draft, task: Task) -> Draft:
    """The best of several orders. Each has few switches, and spares most the beams that were worst off before."""
    mission = task.mission
    if not 3 < len(draft) <= PARAMETERS.most_entries:
        return draft
    lit = np.zeros((len(draft), len(mission.beams)))
    for row, (pattern, _) in zip(lit, draft, strict=True):
        row[list(pattern)] = 1
    order, switch_costs, orders = np.arange(len(draft)), np.ones(len(mission.beams)), [draft]
    for _ in range(PARAMETERS.orders):
        # The cost of switching the beams that one entry lights and the other does not.
        switches = (lit * switch_costs) @ (1 - lit).T
        order = _shortened(order, switches + switches.T, draft, task)
        orders.append([draft[entry] for entry in order.tolist()])
        if task.clock.is_up():
            break
        efficiencies = Supply(task.plan(orders[-1]), mission).efficiencies
        switch_costs[np.argsort(efficiencies, kind="stable")[: 1 + len(mission.active) // PARAMETERS.worst_one_in]] *= 2

    ranked = sorted(map(task.score, orders), key=lambda scored: scored.rank)
    # A beam that is handed to another channel pays a switch which the figures do not count.
    for scored in ranked:
        if scored.shortcomings > ranked[0].shortcomings:
            break
        if not assignment_of(task.plan(scored.draft), mission).handed_over:
            return scored.draft
    return ranked[0].draft


def _shortened(order: Ints, distances: Floats, draft: Draft, task: Task) -> Ints:
    """A round trip through the entries that no reversal of a stretch shortens within the revisit limit: 2-opt."""
    cycle = task.mission.cycle
    has_limit, checks = bool(cycle and cycle.max_dark is not None), 0
    while True:
        following = np.roll(order, -1)
        legs = distances[order, following]
        savings = legs[:, None] + legs - distances[np.ix_(order, order)] - distances[np.ix_(following, following)]
        savings = np.triu(savings, 2).ravel()
        best_first = np.argsort(-savings, kind="stable") if has_limit else np.array([savings.argmax()])
        for move in best_first[savings[best_first] > 0].tolist():
            before, last = divmod(move, len(order))
            trial = np.concatenate([order[: before + 1], order[last:before:-1], order[last + 1 :]])
            if has_limit:
                checks += 1
            if checks > PARAMETERS.most_checks:
                return order
            if not has_limit or _keeps_revisit([draft[entry] for entry in trial.tolist()], task):
                order = trial
                break
        else:
            return order


def _keeps_revisit(draft: Draft, task: Task) -> bool:
    mission = task.mission
    assert mission.cycle
    longest = Supply(task.plan(draft), mission).lighting.darkest.slots
    return bool(longest[mission.active].max() <= mission.cycle.max_dark)
