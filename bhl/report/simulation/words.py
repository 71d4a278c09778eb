"""What a report says of a simulation, apart from how it looks."""

from collections.abc import Callable
from fractions import Fraction

import numpy as np

from bhl.model.diagnostics import counted, listed, printable
from bhl.model.graph import Bools
from bhl.model.mission import Mission
from bhl.model.quantities import SHOWN_DIGITS, percent, show, show_number
from bhl.report.places import name_and_place
from bhl.simulation.comparison import CONFIDENCE, Comparison, Replications

Line = tuple[str, str]

GROWING, ONE_GROWING = "queues grow", "queue grows"
# Chance moves a delay by more than its fourth digit, and an interval by more than its third.
_DIGITS_OF_A_DELAY, _DIGITS_OF_AN_INTERVAL = 3, 2
# With more than this part still waiting at its end, a run cannot show whether it keeps up.
LITTLE_LEFT = 0.05
_WORST_NAMED = 3
_ARRIVALS = {"poisson": "Poisson", "constant": "evenly spaced", "bursty": "bursty"}
_CAUSES = {
    "dropped_full": "a full buffer",
    "dropped_late": "the deadline",
    "dropped_no_link": "users that their cell's satellite does not reach",
}


def show_delay(seconds: float, digits: int = _DIGITS_OF_A_DELAY) -> str:
    rounded = float(f"{seconds:.{digits}g}")
    # Minutes would be hard to compare with the seconds beside them.
    return f"{show_number(rounded)} s" if rounded >= 1 else show(rounded, "time", _DIGITS_OF_A_DELAY)


def show_megabits(megabits: float) -> str:
    for unit, size in (("Gbit", 1e3), ("Mbit", 1), ("kbit", 1e-3)):
        if megabits >= size:
            return f"{show_number(megabits / size, SHOWN_DIGITS)} {unit}"
    return f"{show_number(megabits * 1e6)} bit"


def show_loss(part: float) -> str:
    """Never 0.0% for what is above 0."""
    return "<0.1%" if 0 < part < 0.001 else percent(part)


def subtitle(comparison: Comparison) -> str:
    first, mission = comparison.first, comparison.mission
    assert mission.cycle
    assert mission.cycle.slot
    slots = counted(round(first.duration / mission.cycle.slot), "slot")
    parts = [counted(len(mission.beams), mission.noun), f"{show(first.duration, 'time', SHOWN_DIGITS)} in {slots}"]
    if mission.period is not None:
        parts.insert(0, f"{mission.period_noun} {mission.period}")
    if first.warm_up:
        parts.append(f"the first {show(first.warm_up, 'time', SHOWN_DIGITS)} not counted")
    seeds = len(comparison.replications[0].runs)
    parts.append(f"seed {first.seed}" if seeds == 1 else f"{seeds:,} seeds")
    return printable(", ".join(parts))


def lines(comparison: Comparison) -> list[Line]:
    """What all runs have in common."""
    first, mission = comparison.first, comparison.mission
    rate = show(comparison.replications[0].metrics.arrived / (first.duration - first.warm_up), "rate", SHOWN_DIGITS)
    load = f", at {first.load:g} times the demand" if first.load != 1 else ""
    found = [("Traffic", f"{rate} came{load}, {_how_it_came(comparison)}"), ("Queues", _queues(mission))]
    if comparison.unreachable:
        unreachable = show(comparison.unreachable, "rate", SHOWN_DIGITS)
        found.append(("Unreachable", f"a further {unreachable} reaches no {mission.noun}, and is in no figure here"))
    if in_gaps := part_with_no_satellite(comparison):
        found.append(("No satellite", f"{show_loss(in_gaps)} of the traffic came to cells while they had none"))
    if dwells := sorted({dwell for one in comparison.replications if (dwell := one.runs[0].dwell)}):
        found.append(("Policies", f"decide every {listed([show(dwell, 'time') for dwell in dwells], 'or')}"))
    return found


def part_with_no_satellite(comparison: Comparison) -> float:
    metrics = comparison.replications[0].metrics
    return metrics.arrived_with_no_satellite / (metrics.arrived or 1)


def _how_it_came(comparison: Comparison) -> str:
    traffic = comparison.mission.traffic
    size = f"{traffic.packet:,} bit" if traffic.packet % 8 else f"{traffic.packet // 8:,} B"
    if comparison.first.has_own_arrivals:
        return f"as it was given, in packets of up to {size}"
    text = f"as {_ARRIVALS[traffic.arrivals]} arrivals of {size} packets"
    if traffic.arrivals == "bursty":
        text += f", on for {show(traffic.burst, 'time')} at a time and for {float(traffic.duty) * 100:g}% in all"
    return text


def _queues(mission: Mission) -> str:
    buffer, deadline = mission.traffic.buffer, mission.traffic.deadline
    size = "of any length" if buffer is None else f"of up to {show_megabits(float(Fraction(buffer, 10**6)))}"
    late = "no deadline" if deadline is None else f"a deadline of {show(deadline, 'time')}"
    return f"one for each {mission.noun}, {size}, with {late}"


# For each column: its title, its key, and how a value and the half width of its interval are shown.
_Shown = Callable[[float], str]
_COLUMNS: list[tuple[str, str, _Shown, _Shown]] = [
    (
        "throughput",
        "throughput",
        lambda rate: show(rate, "rate", SHOWN_DIGITS),
        lambda rate: show(float(f"{rate:.{_DIGITS_OF_AN_INTERVAL}g}"), "rate"),
    ),
    ("sent", "sent_part", percent, "{:.1%}".format),
    ("lost", "loss", show_loss, "{:.1%}".format),
    *(
        (title, key, show_delay, lambda seconds: show_delay(seconds, _DIGITS_OF_AN_INTERVAL))
        for title, key in (("mean delay", "delay_mean"), ("95%", "delay_p95"), ("99%", "delay_p99"))
    ),
    ("Jain", "jain", "{:.3f}".format, "{:.3f}".format),
]


def table(comparison: Comparison) -> tuple[list[str], list[list[str]]]:
    """A row for each plan or policy. With several seeds, a further row has the intervals."""
    rows = []
    for one in comparison.replications:
        means, intervals = [printable(one.name)], [""]
        for _, key, shown, shown_interval in _COLUMNS:
            value, half_width = getattr(one.metrics, key), one.half_widths.get(key)
            if key.startswith("delay") and one.metrics.queues_grow:
                value, half_width = None, None
            means.append("-" if value is None else shown(value))
            intervals.append("" if half_width is None else f"±{shown_interval(half_width)}")
            if key == "delay_mean" and one.metrics.queues_grow:
                means[-1] = GROWING
        rows += [means, intervals] if one.half_widths else [means]
    return ["", *(title for title, *_ in _COLUMNS)], rows


def under_the_table(comparison: Comparison) -> str:
    remarks = []
    if len(comparison.replications[0].runs) > 1:
        remarks.append(f"Each figure is the mean over the seeds, with its {CONFIDENCE:.0%} confidence interval.")
    if any(one.metrics.queued_before > LITTLE_LEFT * one.metrics.arrived for one in comparison.replications):
        remarks.append("Sent and lost are parts of what came together with what the warm-up left waiting.")
    return " ".join(remarks)


def fall_behind(one: Replications) -> Bools:
    """For each beam: whether it has traffic, and the part that it sends says more than its delay."""
    beams = one.beams
    has_much_left = beams["sent_part"] < 1 - LITTLE_LEFT
    is_behind = beams["queue_grows"] | (beams["dropped"] > 0) | has_much_left | np.isnan(beams["delay_mean"])
    return np.asarray(is_behind & ~np.isnan(beams["sent_part"]))


def worst_first(one: Replications) -> list[int]:
    """The beams with traffic. Those that fall behind come first, by the part that they send; then the rest by delay."""
    beams = one.beams
    order = np.lexsort((-np.nan_to_num(beams["delay_mean"]), np.where(fall_behind(one), beams["sent_part"], 2)))
    return [beam for beam in order.tolist() if not np.isnan(beams["sent_part"][beam])]


def worst_beams(comparison: Comparison) -> list[Line]:
    """For each plan or policy."""
    mission, noun, found = comparison.mission, comparison.mission.noun, []
    for one in comparison.replications:
        fares = how_each_fares(one)
        worst = [f"{noun} {name_and_place(mission, beam)} {fares[beam]}" for beam in worst_first(one)[:_WORST_NAMED]]
        parts = [", ".join(worst) or "no packet came", *_troubles(one, mission)]
        found.append((printable(one.name), printable(". ".join(parts))))
    return found


def how_each_fares(one: Replications) -> list[str]:
    """For each beam, what follows its name."""
    found = []
    for sent, delay, is_behind in zip(one.beams["sent_part"], one.beams["delay_mean"], fall_behind(one), strict=True):
        if np.isnan(sent):
            found.append("has no traffic")
        else:
            found.append(f"sends {percent(sent)}" if is_behind else f"waits {show_delay(delay)}")
    return found


def _troubles(one: Replications, mission: Mission) -> list[str]:
    metrics, found = one.metrics, []
    seeds = sum(run.metrics.queues_grow for run in one.runs)
    if metrics.queues_grow:
        growing = counted(int(one.beams["queue_grows"].sum()), mission.noun)
        some = f", with {seeds:,} of the seeds" if seeds < len(one.runs) else ""
        found.append(f"The queue keeps growing in {growing}{some}")
    elif seeds:
        found.append(f"With {seeds:,} of the seeds a queue was still growing at the end")
    if causes := [cause for key, cause in _CAUSES.items() if getattr(metrics, key)]:
        found.append(f"In all, {show_megabits(metrics.dropped)} is lost to {listed(causes)}")
    if metrics.outage_slots:
        lit = one.beams["lit"].sum() * (one.runs[0].duration - one.runs[0].warm_up)
        assert mission.cycle
        part = show_loss(metrics.outage_slots * float(mission.cycle.slot or 0) / lit)
        found.append(
            f"In {counted(max(round(metrics.outage_slots), 1), 'slot')} a lit {mission.noun} is in outage ({part})"
        )
    return found


def table_of_loads(comparison: Comparison) -> tuple[list[str], list[list[str]]]:
    """The mean delay of each plan or policy at each load. A loss stands beside it."""
    rows = []
    for load in sorted({point.load for points in comparison.curves.values() for point in points}):
        rows.append([f"{load:g}"])
        for points in comparison.curves.values():
            metrics = dict(points).get(load)
            cell = show_delay(metrics.delay_mean) if metrics and metrics.delay_mean else "-"
            if metrics and metrics.loss:
                cell += f", {show_loss(metrics.loss)} lost"
            rows[-1].append(GROWING if metrics and metrics.queues_grow else cell)
    return ["load", *map(printable, comparison.curves)], rows


def table_of_beams(one: Replications, noun: str, most: int | None = None) -> tuple[list[str], list[list[str]]]:
    """From the worst."""
    beams, rows = one.beams, []
    for beam in worst_first(one)[:most]:
        delays = ["-"] * 3
        if beams["queue_grows"][beam]:
            delays[0] = ONE_GROWING
        elif not np.isnan(beams["delay_mean"][beam]):
            delays = [show_delay(beams[key][beam]) for key in ("delay_mean", "delay_p95", "delay_p99")]
        rate = show(beams["throughput"][beam], "rate", SHOWN_DIGITS)
        parts = percent(beams["sent_part"][beam]), show_loss(beams["loss"][beam])
        rows.append([printable(beams["name"][beam]), rate, *parts, *delays, percent(beams["lit"][beam])])
    return [noun, "throughput", "sent", "lost", "mean delay", "95%", "99%", "lit"], rows
