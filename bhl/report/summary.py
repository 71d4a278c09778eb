"""What a report says, apart from how it looks: lines with a label each."""

from fractions import Fraction
from functools import partial

import numpy as np

from bhl.bounds.load import load_bound
from bhl.bounds.slots import efficiency_by_cliques
from bhl.dvb import layout
from bhl.model.diagnostics import counted, listed, printable
from bhl.model.graph import Floats
from bhl.model.mission import Mission, show_name
from bhl.model.objectives import BALANCED
from bhl.model.plan import Metrics
from bhl.model.quantities import JUST_BELOW, SHOWN_DIGITS, percent, show, show_number
from bhl.model.spelling import option
from bhl.report.places import name_and_place
from bhl.report.remedies import what_would_help
from bhl.results.result import Result

# A label and its text.
Line = tuple[str, str]

# Under a link, the best plans that are known lie about this far below the bound where it is tight.
_LOOSE = 0.03
# So many fit two lines.
_SATELLITES_NAMED = 3

WHAT_EFFICIENCY_IS = "Efficiency is what the worst beam gets, as a part of that spec's best case."


def title(mission: Mission) -> str:
    start = mission.origins.of()
    return printable(mission.title or (start.source.name if start else "Mission"))


def subtitle(result: Result, names_its_period: bool = True) -> str:
    mission = result.mission
    parts = [counted(len(mission.beams), mission.noun)]
    if len(mission.active) < len(mission.beams):
        within = " within reach" if mission.unreachable else ""
        parts[0] += f" ({len(mission.active):,} with demand{within})"
    parts.append(f"a cycle of {mission.cycle.show(mission.cycle.slots)}" if mission.cycle else "no cycle")
    if result.metrics.objective:
        parts.append(f"planned by {result.plan.method}")
    if names_its_period and mission.period is not None:
        parts.insert(0, printable(f"{mission.period_noun} {mission.period}"))
    return ", ".join(parts)


def time(mission: Mission, slots: float) -> str:
    cycle = mission.cycle
    return show(Fraction(slots) * cycle.slot, "time", SHOWN_DIGITS) if cycle and cycle.slot else show_number(slots)


def time_axis(result: Result) -> tuple[Floats, str]:
    """The boundaries of the entries, and what they are counted in."""
    cycle, edges = result.mission.cycle, np.append(0, result.supply.lighting.weights.cumsum())
    if cycle and cycle.slot:
        return edges * float(cycle.slot * 1000), "time (ms)"
    return edges, "slots" if cycle else "weight"


def lines(result: Result, details: bool = True) -> list[Line]:
    """What the user asked comes first. The verdict is not among them."""
    if not result.mission.active:
        state = "there is no demand"
        if result.mission.unreachable:
            state = "no demand is within reach" if result.mission.window else "no beam reaches any demand"
        return [*_all_demand(result), ("Demand met", state), ("Patterns", f"{result.metrics.patterns:,}")]
    if result.mission.window:
        return [(label, printable(text)) for label, text in _of_a_step(result, details)]
    found = [*alternative(result), *_all_demand(result), ("Demand met", _demand_met(result)), *_served(result)]
    found.append(("Would help most", what_would_help(result)))
    found += _further_advice(result)
    found += [
        ("Patterns", f"{result.metrics.patterns:,}{_proved_of('patterns', result)}"),
        ("Efficiency", _efficiency(result)),
        ("Limited by", _limits(result)),
    ]
    if not load_bound(result.mission).complete:
        found.append(("", "The search for the limiting beams was cut short, so other beams may limit the plan more."))
    if not result.mission.cycle:
        found.append(("Length", _length(result)))
    if result.plan.engine and result.metrics.objective:
        found.append(("Engine", result.plan.engine))
    if result.plan.read_as and not result.metrics.objective:
        found.append(("Read as", result.plan.read_as))
    if details:
        found += _details(result)
    return [(label, printable(text)) for label, text in found]


def _of_a_step(result: Result, details: bool) -> list[Line]:
    """Its efficiency is left out, since the best case that it is against depends on the plan's own satellites."""
    from bhl.report import constellation

    found = [*_all_demand(result), ("Demand met", _demand_met(result)), *_served(result)]
    if result.metrics.objective:
        found += constellation.limit_lines(result.limits)
        found.append(("Upper bound", constellation.upper_bound([result.metrics], result.mission)))
    satellites = sorted(result.mission.satellites, key=lambda satellite: -len(satellite.beams))
    busiest = [f"{one.name} with {counted(len(one.beams), 'cell')}" for one in satellites[:_SATELLITES_NAMED]]
    if len(satellites) > len(busiest):
        busiest.append(counted(len(satellites) - len(busiest), "more satellite"))
    found.append(("Satellites", listed(busiest)))
    found.append(("Patterns", f"{result.metrics.patterns:,}"))
    if result.plan.read_as and not result.metrics.objective:
        found.append(("Read as", result.plan.read_as))
    return [*found, *_details(result)] if details else found


def _details(result: Result) -> list[Line]:
    metrics = result.metrics
    error = f"{metrics.capacity_error:.2%}: how far the shares of supply are from those of demand"
    found = [*objective_line(metrics), ("Capacity error", error)]
    if _is_loose(result) and metrics.planned_for and not (metrics.planned_for.is_efficiency or result.mission.window):
        found.append(
            ("Upper bound", "too loose to quote, as it leaves out distant interference. There may be no better plan")
        )
    if result.mission.cycle:
        found.append(("Lost to switching", _switching(result)))
    if metrics.jain is not None:
        found.append(("Fairness", f"Jain's index is {metrics.jain:.3f}; at 1, all get the same part of their demand"))
    if metrics.mean_wait is not None:
        wait = show(metrics.mean_wait, "time", SHOWN_DIGITS)
        found.append(("Wait for the beam", f"{wait} on average; for delay in queues, run bhl simulate"))
    if result.symbols:
        symbols = result.symbols.symbols
        found.append(("Symbols", ", ".join(f"{use} {symbols[use] / symbols.total():.2%}" for use in layout.USES)))
    return found


def objective_line(metrics: Metrics) -> list[Line]:
    objective = metrics.planned_for
    return [("Objective", f"{objective.name}: {objective.aim}")] if objective else []


def _all_demand(result: Result) -> list[Line]:
    """These lead where some demand is unreachable, since all other figures leave that out."""
    mission, metrics = result.mission, result.metrics
    if not mission.unreachable:
        return []
    found = [("Unreachable", f"{unreachable(mission)}. The figures below leave that out")]
    if metrics.served_part is not None:
        carried, offered = (mission.show_amount(one, SHOWN_DIGITS) for one in (metrics.carried or 0, mission.offered))
        found.insert(0, ("All demand", f"{percent(metrics.served_part)} is served: {carried} of the {offered} offered"))
    return found


def unreachable(mission: Mission) -> str:
    """How much demand no beam reaches, and why."""
    assert mission.reach
    causes = (
        (mission.reach.no_satellite, "has no satellite"),
        (mission.reach.outside, f"lies outside every {mission.noun}"),
        (mission.reach.no_link, "has no link"),
    )
    told = " and ".join(f"{mission.show_amount(amount, SHOWN_DIGITS)} {cause}" for amount, cause in causes if amount)
    return f"{told} ({percent(mission.unreachable / mission.offered)} of all demand)"


def _demand_met(result: Result) -> str:
    mission, metrics = result.mission, result.metrics
    if metrics.demand_met is None:
        closeness = f"with an error of {metrics.capacity_error:.1%}" if metrics.capacity_error else "exactly"
        return f"not known, as the spec has no rate; supply follows the proportions of demand {closeness}"
    if short := len(short_beams(result)):
        verb = "falls" if short == 1 else "fall"
        return f"no: {short:,} of {counted(len(mission.active), mission.noun)} {verb} short; {worst_beam(result)}"
    if mission.unreachable:
        return f"no, only the demand within reach is met; of that, {worst_beam(result)}"
    return f"yes: {worst_beam(result)}"


def short_beams(result: Result) -> list[int]:
    """Those that get less than their demand. With no rate, none is known to."""
    if not result.mission.has_rates:
        return []
    return np.flatnonzero(result.supply.amounts < result.mission.demands * JUST_BELOW).tolist()


def in_a_few_words(result: Result) -> str:
    mission, metrics = result.mission, result.metrics
    if mission.unreachable:
        lost = f"{mission.show_amount(mission.unreachable, SHOWN_DIGITS)} is unreachable"
        if metrics.served_part is not None:
            return f"{percent(metrics.served_part)} of all demand is served, and {lost}"
        return f"{lost}, and {worst_beam(result)}" if mission.active else lost
    return worst_beam(result) if mission.active else "there is no demand"


def worst_beam(result: Result) -> str:
    """Who it is and what it gets. Efficiency stands for the plan only where there is no rate."""
    metrics, who = result.metrics, who_is_worst(result)
    if metrics.demand_met is None:
        return f"{who} gets {percent(metrics.efficiency)} of its best case"
    return f"{who} gets {percent(metrics.demand_met)} of its demand"


def who_is_worst(result: Result, with_its_place: bool = True) -> str:
    """The subject of a sentence."""
    noun, name = result.mission.noun, name_of_the_worst(result, with_its_place)
    if not name:
        return f"every {noun}"
    return f"the worst {noun}, {name}," if len(result.mission.active) > 1 else f"{noun} {name}"


def name_of_the_worst(result: Result, with_its_place: bool = True) -> str | None:
    """None where all fare alike, so that no beam is singled out."""
    order = result.supply.worst_first
    lowest, highest = result.supply.efficiencies[[order[0], order[-1]]]
    if len(order) > 1 and lowest >= highest * JUST_BELOW:
        return None
    if with_its_place:
        return printable(name_and_place(result.mission, order[0]))
    return printable(show_name(result.mission.beams[order[0]].name))


def _proved_of(figure: str, result: Result) -> str:
    """What follows the figure that the plan's objective is about. It is empty for any other."""
    metrics, objective = result.metrics, result.metrics.planned_for
    if not objective or objective.figure != figure or metrics.bound is None:
        return ""
    if metrics.optimal:
        return f", {objective.when_proved}"
    if _is_loose(result) and not objective.is_efficiency:
        return ""
    show_amount = partial(result.mission.show_amount, digits=SHOWN_DIGITS)
    return f"; {objective.describe_bound(metrics, metrics.bound, metrics.gap or 0, show_amount)}"


def _is_loose(result: Result) -> bool:
    """Whether the bound on supply is so far off that it would only mislead to set the plan beside it."""
    objective = result.metrics.planned_for
    is_about_supply = bool(objective and objective.is_about_supply)
    return bool(result.mission.link) and is_about_supply and (result.metrics.gap or 0) > _LOOSE


def _efficiency(result: Result) -> str:
    metrics = result.metrics
    value = f"{metrics.efficiency:.4f} of the worst beam's best case"
    if metrics.optimal and (proved := _proved_of("efficiency", result)):
        return value + proved
    if metrics.efficiency >= 1:
        return value
    if metrics.objective:
        bound = _proved_of("efficiency", result) or f"; the upper bound is {result.plan.efficiency_bound:.4f}"
        left_out = "distant interference"
    else:
        bound, left_out = f"; the upper bound is {efficiency_by_cliques(result.mission):.4f}", "interference"
    return f"{value}{bound}, which leaves out {left_out}" if result.mission.link else value + bound


def _limits(result: Result) -> str:
    """What costs the worst beam most comes first."""
    mission, group = result.mission, load_bound(result.mission)
    load = group.describe(mission)
    if mission.has_rates:
        load += f"; the demand there needs {group.load:.1%} of the time"
    elif not mission.cycle:
        load += f"; the demand there needs a length of {show_number(group.load * mission.scale)}"
    if not result.limits:
        return load
    costs = [f"{limit.effect}, which costs {limit.cost:.1%}" for limit in result.limits]
    overload = 1 - 1 / group.load if mission.has_rates else 0
    if overload > result.limits[0].cost:
        return f"{load}. The next limit is {'; '.join(costs)}"
    return f"{'; '.join(costs)}. The next limit is {load}"


def _switching(result: Result) -> str:
    lost = result.supply.switching_loss
    if not lost:
        return "none"
    where = ", on average for a channel" if result.mission.independent else ""
    return f"{time(result.mission, lost * result.metrics.length)}, or {lost:.2%} of the cycle{where}"


def _served(result: Result) -> list[Line]:
    metrics = result.metrics

    def amount(value: float) -> str:
        return result.mission.show_amount(value, SHOWN_DIGITS)

    found = []
    if metrics.served is not None and metrics.demand:
        part = percent(metrics.served / metrics.demand)
        within = " within reach" if result.mission.unreachable else ""
        served = f"{amount(metrics.served)} of a demand of {amount(metrics.demand)}{within} ({part})"
        if metrics.served < metrics.demand and not result.mission.window:
            served += _proved_of("served", result)
        if metrics.unused:
            served += f"; {amount(metrics.unused)} of supply goes unused"
        found.append(("Served", served))
    if metrics.traffic is not None:
        traffic = amount(metrics.traffic)
        if metrics.traffic_served is not None:
            traffic = f"{amount(metrics.traffic_served)} served of {traffic}"
        found.append(("Real traffic", f"{traffic}; the other lines count users with a weak signal for more"))
    return found


def _length(result: Result) -> str:
    length, scale = f"{result.metrics.length:,}", result.mission.scale
    if scale > 1 and result.metrics.objective:
        return f"{length}, with the demands scaled by {scale:,} to make them whole"
    return length


def advice(result: Result) -> list[Line]:
    """The lines that must be seen even when the plan goes to a file."""
    return [*alternative(result), *_further_advice(result)]


def alternative(result: Result) -> list[Line]:
    metrics, other = result.metrics, result.metrics.alternative
    if not other:
        return []
    served = metrics.served or 0
    own, more = (result.mission.show_amount(amount, SHOWN_DIGITS) for amount in (served, other.served))
    text = (
        f"{option('fairness', other.fairness)} serves {more} in place of {own}{_change(served, other.served)}, and the "
        f"worst beam then gets {percent(other.demand_met)} of its demand in place of "
        f"{percent(metrics.demand_met or 0)}. Or let {option('fairness', BALANCED)} weigh the two"
    )
    return [("Alternative", text)]


def _further_advice(result: Result) -> list[Line]:
    rows = []
    if result.left_behind:
        least, most = (result.mission.show_amount(amount, SHOWN_DIGITS) for amount in result.left_behind)
        amount = least if least == most else f"at least {least}, and at most {most},"
        how = f"ask for it with {option('objective', 'served')}, or with a goal in the spec"
        rows.append(("Left behind", f"{amount} more could be served; {how}"))
    if result.before:
        rows.append(("Gained", _gain(result.before, result)))
    return rows


def _gain(before: Metrics, result: Result) -> str:
    after, amount = result.metrics, result.mission.show_amount
    parts = [
        f"efficiency {before.efficiency:.4f} to {after.efficiency:.4f}{_change(before.efficiency, after.efficiency)}",
        f"patterns {before.patterns:,} to {after.patterns:,}",
        f"capacity error {before.capacity_error:.1%} to {after.capacity_error:.1%}",
    ]
    if before.served is None or after.served is None:
        return ", ".join(parts)
    served = " to ".join(amount(value, SHOWN_DIGITS) for value in (before.served, after.served))
    served += _change(before.served, after.served)
    if after.served < before.served:
        return f"{', '.join(parts)}; but traffic is lost: served falls from {served}"
    return f"{', '.join(parts)}, served {served}"


def _change(before: float, after: float) -> str:
    return f" ({after / before - 1:+.1%})" if before else ""


def in_one_line(result: Result) -> str:
    return f"{counted(result.metrics.patterns, 'pattern')}; {in_a_few_words(result)}"
