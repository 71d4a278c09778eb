"""What limits a step of a constellation: where the demand that is not served is lost."""

from bhl.bounds.satellites import SatelliteBound
from bhl.model.diagnostics import listed
from bhl.model.plan import Limit
from bhl.planners.catalogue import USUAL_RULES
from bhl.planners.task import Scored, Task

_EFFECTS = {
    "sight": "sight, where cells have no satellite",
    "reach": "users outside every cell or with no link",
    "rate": "cells that ask for more than one beam carries",
    "n_max": "the satellites' beams",
    "fairness": "fairness to the worst cell",
    "slots": "cells that the cycle has no slot for",
}


def limits(task: Task, scored: Scored, bound: SatelliteBound) -> tuple[Limit, ...]:
    """The costliest first. Each cost is a part of all that is offered, and with the served part they add up to 1."""
    mission, metrics, reach = task.mission, scored.metrics, task.mission.reach
    assert reach
    if not reach.offered:
        return ()
    is_for_fairness = task.objective.kind.finds_its_fairness or task.objective.fairness
    fair = bound.most_served(min(metrics.demand_met or 0, 1) if is_for_fairness else 0)
    lit = {cell for pattern, _ in scored.draft for cell in pattern}
    # What is left of the demand within reach after each limit in turn. The link takes the rest.
    after = {
        "rate": bound.with_a_beam_each(),
        "n_max": bound.most_served(0),
        "fairness": fair,
        "slots": float(mission.demands[sorted(lit)].sum()),
        "link": metrics.served or 0,
    }
    losses, left = {"sight": reach.no_satellite, "reach": reach.outside + reach.no_link}, metrics.demand or 0
    for name, traffic in after.items():
        losses[name], left = left - min(traffic, left), min(traffic, left)
    effects = {**_EFFECTS, "link": _what_the_bound_leaves_out(task)}
    found = [Limit(name, effects[name], lost / reach.offered) for name, lost in losses.items() if lost > 0]
    return tuple(sorted(found, key=lambda limit: -limit.cost))


def _what_the_bound_leaves_out(task: Task) -> str:
    mission, cycle = task.mission, task.mission.cycle
    assert cycle
    causes = {
        "the rule's choice of satellites": task.method in USUAL_RULES,
        "the given choice of satellites": task.serving is not None,
        "the time limit": task.clock.cut_short,
        "shared power": mission.power == "shared",
        "adjacency": len(mission.adjacency.pairs) > 0,
        "clusters": len(mission.clusters) > len(mission.satellites),
        "the cycle's rules": cycle.max_dark is not None or cycle.min_weight > 1 or mission.max_patterns is not None,
        "switching": cycle.switching_slots > 0,
        "whole slots": True,
    }
    return f"interference, with {listed([cause for cause, holds in causes.items() if holds], most=len(causes))}"
