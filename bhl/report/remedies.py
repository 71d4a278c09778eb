"""The one change that would do most: for the worst beam, or for the demand that no beam reaches if that is more."""

from bhl.bounds.load import Bottleneck, load_bound
from bhl.bounds.losses import WORTH_NAMING
from bhl.bounds.slots import efficiency_by_cliques
from bhl.model.diagnostics import quoted
from bhl.model.mission import Mission, Reach
from bhl.model.quantities import JUST_BELOW
from bhl.model.spelling import option
from bhl.results.result import Result

# A demand met below this would show as a headroom of 0.0% or 0.1%.
_LEAST_HEADROOM_TOLD = 1.001
# By the name of a Limit.
_REMEDIES = {
    "slots": "more slots in the cycle",
    "weights": "larger numbers for the demands, so that weights are rounded less",
    "min_dwell": "a shorter min_dwell, or a longer cycle",
    "switching": "faster switching, or a longer cycle",
    "max_revisit": "a longer max_revisit",
    "committed": "smaller commitments",
    "adjacency": "fewer adjacent beams",
    "link": "less interference, from more colours or narrower beams",
    "max_error": "allowing a larger capacity error",
    "max_patterns": "a higher max_patterns",
}


def what_would_help(result: Result) -> str:
    """Of the things that keep the worst beam from its demand, the one that costs the largest part."""
    mission, met = result.mission, result.metrics.demand_met
    if not result.valid:
        return "mending the plan's errors"
    if mission.reach and mission.unreachable and mission.unreachable >= _unserved_within_reach(result):
        return _more_reach(mission.reach)
    if (met or 0) < JUST_BELOW and any(found.code == "no-whole-frame" for found in result.diagnostics):
        return "a longer cycle, or format 5, since a dwell is too short for one frame"
    group = load_bound(mission)
    if met is not None and met >= JUST_BELOW:
        if met <= _LEAST_HEADROOM_TOLD:
            return "nothing is needed"
        return f"nothing is needed; all demand could grow by {met - 1:.1%}"
    objective = result.metrics.planned_for
    if met is None and objective and not objective.is_about_supply:
        return _fewer_patterns(result)
    cost, remedy = max(_losses(result), default=(0, ""))
    overload = 1 - 1 / group.load if mission.has_rates else 0
    if overload > 0 and overload >= cost:
        where = "there " if limiting_beams(mission) else ""
        return f"{_more_capacity(group, mission)}; demand {where}is {group.load:.3g} times what can be carried"
    # With a rate, the best case gives the worst beam `1 / load` of its demand.
    would_do = met is not None and met + cost / group.load >= JUST_BELOW
    if cost >= WORTH_NAMING or would_do:
        return f"{remedy}; that could win back up to {cost:.1%} of the best case"
    return _more_capacity(group, mission)


def _unserved_within_reach(result: Result) -> float:
    """With no rate it is not known, and what is unreachable is the only sure loss."""
    metrics = result.metrics
    if metrics.carried is None or (metrics.demand_met or 0) >= JUST_BELOW:
        return 0
    return result.mission.offered - result.mission.unreachable - metrics.carried


def _more_reach(reach: Reach) -> str:
    if reach.outside >= reach.no_link:
        return "more beams or wider ones, for the users that lie outside them all"
    return "more EIRP, better terminals or a lower availability, for the demand that has no link"


def _fewer_patterns(result: Result) -> str:
    """With no rate, they are all that such a plan is after."""
    if result.metrics.optimal:
        return "nothing: no plan has fewer patterns"
    if result.plan.method == "exact":
        return "more time, to find fewer patterns or prove that there are none"
    stronger = "exact" if result.plan.method == "search" else "search"
    return f"{option('method', stronger)}, which may find fewer patterns"


def _losses(result: Result) -> list[tuple[float, str]]:
    """Each is a part of the worst beam's best case. What the spec's rules do not explain is put down to the plan."""
    mission, metrics = result.mission, result.metrics
    found = [(limit.cost, _REMEDIES[limit.name]) for limit in result.limits]
    ceiling = min(1 - sum(cost for cost, _ in found), efficiency_by_cliques(mission))
    is_proved_highest = metrics.optimal and metrics.planned_for and metrics.planned_for.is_efficiency
    if ceiling > metrics.efficiency and not is_proved_highest:
        found.append((ceiling - metrics.efficiency, _better_plan(result)))
    return found


def _better_plan(result: Result) -> str:
    objective = result.metrics.planned_for
    if not objective:
        interference = ", or less interference" if result.mission.link else ""
        return f"a better plan, as from compile with {option('start')}{interference}"
    if any(found.code == "cut-short" for found in result.diagnostics):
        if result.mission.link:
            return "less interference, or perhaps more time for planning, which was cut short"
        return "more time for planning"
    if not objective.is_efficiency:
        return f"{option('objective', 'throughput')}, which plans for the worst beam alone"
    if result.plan.method not in ("search", "exact"):
        return f"a better plan, from {option('method', 'search')}"
    return "a better plan, if there is one: try another seed"


def _more_capacity(group: Bottleneck, mission: Mission) -> str:
    rate = "more EIRP or a higher symbol rate" if mission.link else "a higher rate"
    if group.kind == "power":
        return rate
    if group.kind == "n_max":
        return f"more beams lit at once (n_max), or {rate}"
    if group.kind == "cluster":
        return f"more beams lit at once in cluster {quoted(group.cluster)}, or {rate}"
    if len(group.beams) == 1:
        return f"{rate} for {mission.show_beams(group.beams)}, or splitting that beam"
    return f"{rate} for {mission.show_beams(group.beams)}, or letting them be lit together"


def limiting_beams(mission: Mission) -> list[int]:
    """The beams that take longest to serve. There are none to point at if one limit is on all beams."""
    if not mission.active or load_bound(mission).kind in ("n_max", "power") or mission.window:
        return []
    return load_bound(mission).beams


def limiting_first(result: Result) -> list[int]:
    """All beams as a timeline lists them: the limiting ones, and then the others from the one that is lit longest."""
    limiting, time_lit = set(limiting_beams(result.mission)), result.supply.lighting.time_lit
    return sorted(range(len(result.mission.beams)), key=lambda beam: (beam not in limiting, -time_lit[beam]))
