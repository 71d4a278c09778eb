"""What a report says, apart from how it looks: the verdict, and a table of the beams."""

import math
from fractions import Fraction

from bhl.bounds.load import load_bound
from bhl.bounds.slots import best_efficiency, highest_efficiency
from bhl.dvb import layout
from bhl.model.diagnostics import counted, errors_in, printable
from bhl.model.graph import Floats
from bhl.model.mission import Mission
from bhl.model.plan import Metrics
from bhl.model.quantities import percent, show, show_number
from bhl.model.spelling import option
from bhl.report.result import Result

# Enough to compare two beams or plans by eye.
DIGITS = 4


def title(mission: Mission) -> str:
    start = mission.origins.of()
    return printable(mission.title or (start.source.name if start else "Mission"))


def subtitle(result: Result) -> str:
    mission = result.mission
    parts = [counted(len(mission.beams), "beam")]
    if len(mission.active) < len(mission.beams):
        parts[0] += f" ({len(mission.active):,} with demand)"
    parts.append(f"a cycle of {mission.cycle.show(mission.cycle.slots)}" if mission.cycle else "no cycle")
    if result.metrics.objective:
        parts.append(f"planned by {result.plan.method}")
    return ", ".join(parts)


def time(mission: Mission, slots: float) -> str:
    cycle = mission.cycle
    return show(Fraction(slots) * cycle.slot, "time", DIGITS) if cycle and cycle.slot else show_number(slots)


def supplies(result: Result) -> Floats:
    """In the demands' own unit. Without a rate, a plan that reaches the load bound supplies each demand."""
    if result.mission.has_rates:
        return result.supply.amounts
    return result.supply.amounts * result.metrics.load_bound


def verdict(result: Result) -> list[tuple[str, str]]:
    """The report's first lines, as labels and their text."""
    mission, metrics, limit = result.mission, result.metrics, load_bound(result.mission)
    rows = []
    if not metrics.objective:
        errors = errors_in(result.diagnostics)
        rows.append(("Verdict", f"not valid: {counted(len(errors), 'error')}" if errors else "valid"))
        if result.plan.read_as:
            rows.append(("Read as", result.plan.read_as))
    rows += [
        ("Patterns", _patterns(metrics)),
        ("Efficiency", _efficiency(result)),
        ("Capacity error", f"{metrics.capacity_error:.2%}"),
        ("Lost to switching", _switching(result)),
        ("Limited by", _limits(result)),
    ]
    if not limit.complete:
        rows.append(("", "The search for the heaviest clique was cut short. The bound is true but may not be tight."))
    rows += _traffic(result)
    if metrics.mean_wait is not None:
        rows.append(("Mean wait", f"{show(metrics.mean_wait, 'time', DIGITS)} until a packet's beam is next lit"))
    if not mission.cycle:
        rows.append(("Length", _length(result)))
    rows += advice(result)
    if result.symbols:
        symbols = result.symbols.symbols
        rows.append(("Symbols", ", ".join(f"{use} {symbols[use] / symbols.total():.2%}" for use in layout.USES)))
    return [(label, printable(text)) for label, text in rows]


def _patterns(metrics: Metrics) -> str:
    if metrics.objective != "patterns":
        return f"{metrics.patterns:,}"
    if metrics.optimal:
        return f"{metrics.patterns:,}, proved optimal"
    return f"{metrics.patterns:,}; the lower bound is {metrics.bound:g}, a gap of {metrics.gap:.0%}"


def _efficiency(result: Result) -> str:
    metrics = result.metrics
    value = f"{metrics.efficiency:.4f}"
    if metrics.objective == "throughput":
        if metrics.optimal:
            return f"{value}, proved optimal"
        return f"{value}; the bound is {metrics.bound:.4f}, a gap of {metrics.gap:.2%}"
    if metrics.efficiency >= 1:
        return f"{value}, the best possible"
    if metrics.objective:
        return f"{value}; the bound is {highest_efficiency(result.mission):.4f}"
    caveat = ", were there no interference" if result.mission.link else ""
    return f"{value}; the bound is {best_efficiency(result.mission):.4f}{caveat}"


def _limits(result: Result) -> str:
    mission, group = result.mission, load_bound(result.mission)
    load = f"{group.describe(mission)}; the load bound is {show_number(group.load)}"
    if not result.limits:
        return load
    costs = [f"{limit.effect}, which costs {limit.cost:.1%}" for limit in result.limits]
    return f"{'; '.join(costs)}; and then {load}"


def _switching(result: Result) -> str:
    lost = result.supply.switching_loss
    if not lost:
        return "none"
    where = ", on average for a channel" if result.mission.independent else ""
    return f"{time(result.mission, lost * result.metrics.length)}, or {lost:.2%} of the cycle{where}"


def _traffic(result: Result) -> list[tuple[str, str]]:
    metrics, amount = result.metrics, result.mission.show_amount
    if metrics.demand is None or metrics.served is None or metrics.unused is None or metrics.demand_met is None:
        return []
    met = f"every beam gets at least {percent(metrics.demand_met)} of its demand"
    if metrics.jain is not None:
        met += f"; Jain's fairness index is {metrics.jain:.3f}"
    served = (
        f"{amount(metrics.served, DIGITS)} of a demand of {amount(metrics.demand, DIGITS)} "
        f"({percent(metrics.served / metrics.demand)})"
    )
    if metrics.objective == "served" and metrics.bound is not None and metrics.served < metrics.demand:
        if metrics.optimal:
            served += ", proved optimal"
        else:
            served += f"; the bound is {amount(metrics.bound, DIGITS)}, a gap of {metrics.gap:.2%}"
    if metrics.unused:
        served += f"; {amount(metrics.unused, DIGITS)} of supply goes unused"
    return [("Demand met", met), ("Served", served)]


def _length(result: Result) -> str:
    length, scale = f"{result.metrics.length:,}", result.mission.scale
    if scale > 1 and result.metrics.objective:
        return f"{length}, with the demands scaled by {scale:,} to make them whole"
    return length


def beam_table(result: Result, beams: list[int]) -> tuple[list[str], list[list[str]]]:
    """The titles of the columns, and a row for each of the beams."""
    mission, supply, amounts = result.mission, result.supply, supplies(result)
    if supply.under_link:
        return _beam_table_under_a_link(result, beams)
    titles = ["beam", "demand", "supply", "lit", "of bound", "longest dark"]
    if result.symbols:
        titles.append("payload")
    rows = []
    for number in beams:
        beam = mission.beams[number]
        row = [
            printable(beam.name),
            mission.show_amount(beam.demand, DIGITS),
            mission.show_amount(amounts[number], DIGITS),
            f"{supply.lighting.time_lit[number]:.1%}",
            f"{supply.efficiencies[number]:.3f}" if beam.demand else "-",
            time(mission, supply.lighting.darkest.slots[number]),
        ]
        if result.symbols:
            row.append(show(result.symbols.payload_rates.get(beam.name, 0), "symbol rate", DIGITS))
        rows.append(row)
    return titles, rows


def _beam_table_under_a_link(result: Result, beams: list[int]) -> tuple[list[str], list[list[str]]]:
    """The last three columns are for the beam's user with the lowest SINR, in the entry in which it is lowest."""
    mission, columns = result.mission, result.supply.beams
    rows = []
    for beam in beams:
        demand, supply, sinr = (columns[key][beam] for key in ("demand", "supply", "sinr_min"))
        rows.append(
            [
                printable(columns["name"][beam]),
                mission.show_amount(demand, DIGITS),
                percent(supply / demand) if demand else "-",
                f"{columns['lit'][beam]:.1%}",
                "-" if math.isnan(sinr) else f"{sinr:z.1f} dB",
                *(printable(columns[key][beam] or "-") for key in ("modcod", "worst_interferer")),
            ]
        )
    return ["beam", "demand", "met", "lit", "lowest SINR", "MODCOD", "interferer"], rows


def advice(result: Result) -> list[tuple[str, str]]:
    """The lines of the verdict that must be seen even when the plan goes to a file."""
    rows = []
    if result.left_behind:
        least, most = (result.mission.show_amount(amount, DIGITS) for amount in result.left_behind)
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
    served = f"{amount(before.served, DIGITS)} to {amount(after.served, DIGITS)}{_change(before.served, after.served)}"
    if after.served < before.served:
        return f"{', '.join(parts)}; but traffic is lost: served falls from {served}"
    return f"{', '.join(parts)}, served {served}"


def _change(before: float, after: float) -> str:
    return f" ({after / before - 1:+.1%})" if before else ""


def in_one_line(result: Result) -> str:
    metrics = result.metrics
    line = f"{counted(metrics.patterns, 'pattern')}, efficiency {metrics.efficiency:.4f}"
    if metrics.demand_met is None:
        return line
    return f"{line}; every beam gets at least {percent(metrics.demand_met)} of its demand"
