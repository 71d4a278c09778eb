"""What a report says of a constellation: where its demand is lost, and what would help."""

from collections import Counter
from collections.abc import Sequence

from bhl.model.mission import Mission
from bhl.model.plan import Limit, Metrics
from bhl.model.quantities import SHOWN_DIGITS
from bhl.model.spelling import option

# A loss that is a smaller part of all demand would show as 0.0%.
_LEAST_TOLD = 0.0005
_REMEDIES = {
    "sight": "more satellites, or a lower min_elevation or gso_angle",
    "signal": "more EIRP or G/T, or a lower symbol rate",
    "reach": "more cells, or a larger radius",
    "rate": "more EIRP or a higher symbol rate, or splitting the busiest cells",
    "n_max": "more beams on each satellite (n_max), more satellites, or more EIRP",
    "rules": "fewer adjacent pairs, or a higher n_max for the clusters",
    "slots": "more turns in the cycle, or more beams on each satellite (n_max)",
    "time": "more time to plan",
    "link": "less interference, from narrower beams, more colours or more satellites",
}


def mean_limits(of_steps: Sequence[tuple[Sequence[Limit], Metrics]]) -> list[Limit]:
    """Over some steps. Each cost is a part of all that they offer."""
    offered = sum(metrics.offered or 0 for _, metrics in of_steps)
    lost: Counter[str] = Counter()
    for limits, metrics in of_steps:
        lost.update({limit.name: limit.cost * (metrics.offered or 0) / offered for limit in limits})
    effects = {limit.name: limit.effect for limits, _ in of_steps for limit in limits}
    return [Limit(name, effects[name], cost) for name, cost in lost.most_common()]


def limit_lines(limits: Sequence[Limit]) -> list[tuple[str, str]]:
    """Of a compiled plan. `limits` has the costliest first."""
    told = [limit for limit in limits if limit.cost >= _LEAST_TOLD]
    if not told:
        return [("Limited by", "nothing that costs 0.1% of the demand" if limits else "nothing: the demand is served")]
    first, *others = told
    costs = [f"{first.cost:.1%} of all demand is lost to {first.effect}"]
    costs += [f"{limit.cost:.1%} to {limit.effect}" for limit in others]
    remedies = {
        **_REMEDIES,
        "fairness": f"a lower fairness, such as {option('fairness', 0)}",
        "serving": f"a choice of satellites that looks at load, from {option('method', 'search')}",
    }
    return [("Limited by", "; ".join(costs)), ("Would help most", remedies[first.name])]


def upper_bound(metrics: Sequence[Metrics], mission: Mission) -> str:
    """Of the mean over these steps, for any choice of satellites."""
    objective = metrics[0].planned_for
    assert objective
    value, bound = (
        mission.show_amount(sum(figures) / len(metrics), SHOWN_DIGITS)
        for figures in (map(objective.value, metrics), (one.bound or 0 for one in metrics))
    )
    if all(one.optimal for one in metrics):
        return "the plan reaches it, so no plan serves more"
    mean = " on average" if len(metrics) > 1 else ""
    if objective.finds_its_fairness:
        return f"the traffic times the worst cell's part is {value}{mean}; with no interference it could be {bound}"
    return f"{bound}{mean} at this fairness, with no interference"
