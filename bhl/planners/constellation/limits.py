"""What limits a step of a constellation: where the demand that is not served is lost."""

import numpy as np

from bhl.bounds.satellites import SatelliteBound
from bhl.link.step import StepLink
from bhl.model.diagnostics import listed
from bhl.model.mission import Mission
from bhl.model.plan import Limit
from bhl.planners.catalogue import USUAL_RULES
from bhl.planners.task import Scored, Task

_EFFECTS = {
    "sight": "cells that see no satellite",
    "signal": "a signal too weak for any link",
    "reach": "users outside every cell",
    "rate": "cells that ask for more than one beam carries",
    "n_max": "too few beams on the satellites",
    "fairness": "fairness to the worst cell",
    "serving": "the choice of satellites",
    "rules": "adjacency and clusters",
    "slots": "cells that the cycle has no turn for",
    "time": "interference and the time limit",
}


def limits(task: Task, scored: Scored, bound: SatelliteBound) -> tuple[Limit, ...]:
    """The costliest first. Each cost is a part of all that is offered, and with the served part they add up to 1."""
    mission, offered = task.mission, task.mission.offered
    losses, left = _unreachable(mission), scored.metrics.demand or 0
    for name, traffic in _left_after_each(task, scored, bound).items():
        losses[name], left = left - min(traffic, left), min(traffic, left)
    effects = {**_EFFECTS, "link": _what_no_bound_has(mission)}
    found = [Limit(name, effects[name], lost / offered) for name, lost in losses.items() if lost > 0]
    return tuple(sorted(found, key=lambda limit: -limit.cost))


def _unreachable(mission: Mission) -> dict[str, float]:
    step, reach = StepLink.of(mission).step, mission.reach
    assert reach
    too_weak = np.asarray(step.view.in_sight.any(axis=1) & ~step.view.can_serve.any(axis=1))
    weak = min(float(step.users.demands[too_weak[step.users.cells]].sum()), reach.no_satellite)
    return {"sight": reach.no_satellite - weak, "signal": weak + reach.no_link, "reach": reach.outside}


def _left_after_each(task: Task, scored: Scored, bound: SatelliteBound) -> dict[str, float]:
    """The most traffic within reach that is possible as one limit after another is added."""
    mission, metrics = task.mission, scored.metrics
    is_for_fairness = task.objective.kind.finds_its_fairness or task.objective.fairness
    floor = min(metrics.demand_met or 0, 1) if is_for_fairness else 0
    # The prices that are found for the floor may tighten the bound without one too.
    fair = bound.most_served(floor)
    after = {"rate": bound.with_a_beam_each(), "n_max": bound.most_served(0), "fairness": fair}

    # The search's own choice is made with an eye to interference, and so counts with that.
    if task.method in USUAL_RULES or task.serving is not None:
        link, options = StepLink.of(mission), bound.options
        is_chosen = link.step.view.satellites[options.columns] == link.serving[options.cells]
        after["serving"] = SatelliteBound(options.picked(is_chosen), bound.n_max).most_served(floor)
    lit = np.unique([cell for pattern, _ in scored.draft for cell in pattern]).astype(np.int64)
    if len(lit) < len(mission.active):
        after["slots"] = float(mission.demands[lit].sum())
    elif mission.active and (len(mission.adjacency.pairs) or len(mission.clusters) > len(mission.satellites)):
        from bhl.bounds.served import most_served  # It needs HiGHS, which is slow to import.

        after["rules"] = most_served(mission, floor).traffic
    after["time" if task.clock.cut_short else "link"] = metrics.served or 0
    return after


def _what_no_bound_has(mission: Mission) -> str:
    cycle = mission.cycle
    assert cycle
    causes = {
        "shared power": mission.power == "shared",
        "the cycle's rules": cycle.max_dark is not None or cycle.min_weight > 1 or mission.max_patterns is not None,
        "switching": cycle.switching_slots > 0,
        "whole slots": True,
    }
    return f"interference, with {listed([cause for cause, holds in causes.items() if holds])}"
