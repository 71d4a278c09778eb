"""What a report says of a constellation's window, apart from how it looks."""

from bhl.model.diagnostics import counted, printable
from bhl.model.instants import show_instant
from bhl.model.quantities import JUST_BELOW, SHOWN_DIGITS, percent, plain, show
from bhl.model.spelling import option
from bhl.report import constellation
from bhl.report.summary import Line, name_of_the_worst
from bhl.results.day import Day, Summary

# A longer table would scroll the figures above it away.
_MOST_ROWS = 24


def subtitle(day: Day) -> str:
    mission, window, first = day.mission, day.mission.window, next(iter(day.summaries.values()))
    assert window
    assert mission.cycle
    steps = f"{counted(window.steps, 'step')} of {show(window.step, 'time')}"
    parts = [
        f"{steps} from {show_instant(window.start)}" if window.has_a_date else steps,
        counted(len(mission.beams), "cell"),
        f"a cycle of {mission.cycle.show(mission.cycle.slots)}",
    ]
    return ", ".join([*parts, f"planned by {first.plan.method}"] if first.metrics.objective else parts)


def lines(day: Day) -> list[Line]:
    overall, steps = day.overall(), list(day.summaries.values())
    rows = [("Served", _served(day))]
    if day.has_unreachable:
        count = sum(bool(step.metrics.unreachable) for step in steps)
        amount = day.mission.show_amount(overall["unreachable"], SHOWN_DIGITS)
        rows.append(
            ("Unreachable", f"{amount} on average; there is some in {count:,} of {counted(len(steps), 'step')}")
        )
    if "demand_met" in overall:
        within = " within reach" if day.has_unreachable else ""
        step = day.of_the_worst_beam
        who = name_of_the_worst(day.results[step]) or "every cell"
        rows.append(
            ("Worst cell", f"{who} gets {percent(overall['demand_met'])} of its demand{within}, in step {step}")
        )
    rows += [("Handovers", _handovers(day)), ("Satellites", _satellites(day))]
    if day.valid and all(step.metrics.objective for step in steps):
        limits = constellation.mean_limits([(step.plan.limits, step.metrics) for step in steps])
        rows += constellation.limit_lines(limits)
        if overall.get("demand_met", 1) < JUST_BELOW and "Would help most" not in dict(rows):
            remedy = (
                f"a little more capacity. If handovers were saved at some cost, {option('steady', False)} may do too"
            )
            rows.append(("Would help most", remedy))
        if any(step.demand for step in steps):
            rows.append(("Upper bound", constellation.upper_bound([step.metrics for step in steps], day.mission)))
    return [(label, printable(text)) for label, text in rows]


def _served(day: Day) -> str:
    overall = day.overall()
    if "served_part" not in overall:
        return "there is no demand in this window"
    served, offered = (day.mission.show_amount(overall[key], SHOWN_DIGITS) for key in ("served", "offered"))
    return f"{percent(overall['served_part'])} of all demand: on average {served} of the {offered} offered"


def in_one_line(day: Day) -> str:
    overall = day.overall()
    served = f"{percent(overall['served_part'])} of all demand is served" if "served_part" in overall else "no demand"
    return f"{served}, with {counted(overall['handovers'], 'handover')}"


def _handovers(day: Day) -> str:
    assert day.mission.window
    total = day.overall()["handovers"]
    if not total:
        return "none"
    seconds_with_a_satellite = day.mission.window.step * sum(
        len(step.plan.serving or ()) for step in day.summaries.values()
    )
    return f"{total:,} in all; on average a cell has one every {plain(round(seconds_with_a_satellite / total)):,} s"


def _in_use(step: Summary) -> set[str]:
    return set((step.plan.serving or {}).values())


def satellites_at_a_time(day: Day) -> str:
    counts = [len(_in_use(step)) for step in day.summaries.values()]
    return f"{min(counts):,}" if min(counts) == max(counts) else f"{min(counts):,} to {max(counts):,}"


def _satellites(day: Day) -> str:
    in_all = len(set().union(*map(_in_use, day.summaries.values())))
    return f"{satellites_at_a_time(day)} at a time, and {in_all:,} in all" if in_all else "none serves any cell"


def how_demand_fares(day: Day) -> str:
    """What follows the word "valid"."""
    overall = day.overall()
    if not day.has_unreachable and overall.get("demand_met", 1) >= JUST_BELOW:
        return ", and demand is met"
    if not overall["demand"]:
        return ", but all demand is unreachable"
    served = f", but only {percent(overall['served_part'])} of all demand is served"
    return f"{served}, and some is unreachable" if day.has_unreachable else served


def step_table(day: Day, full: bool) -> tuple[list[str], list[list[str]], str]:
    """The titles, the rows, and what is to be said of steps that are left out. The worst step is always there."""
    names = list(day.summaries)
    left_out = ""
    if not full and len(names) > _MOST_ROWS:
        every = -(-len(names) // _MOST_ROWS)
        faulty = [name for name, step in day.summaries.items() if not step.valid][:1]
        shown = {*names[::every], day.worst, *faulty}
        names = [name for name in names if name in shown]
        left_out = f"These are one step in {every}, and the worst. --full has them all."
    rows = [{"step (s)": name, **_cells(day, day.summaries[name])} for name in names]
    return list(rows[0]), [list(row.values()) for row in rows], left_out


def _cells(day: Day, step: Summary) -> dict[str, str]:
    metrics, amount = step.metrics, day.mission.show_amount
    cells = {
        "served": amount(metrics.served or 0, SHOWN_DIGITS),
        "of all": "-" if metrics.served_part is None else percent(metrics.served_part),
    }
    if day.has_unreachable:
        cells["unreachable"] = amount(metrics.unreachable or 0, SHOWN_DIGITS)
    title = "worst cell\nin reach" if day.has_unreachable else "worst cell"
    cells[title] = "-" if metrics.demand_met is None else percent(metrics.demand_met)
    cells |= {"satellites": f"{len(_in_use(step)):,}", "handovers": f"{metrics.handovers:,}"}
    if not day.valid:
        cells["valid"] = "yes" if step.valid else "no"
    return cells
