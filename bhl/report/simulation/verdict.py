"""Which plans and policies keep up with the traffic: the last word of a report, and the first of a page."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bhl.model.diagnostics import listed, printable, warnings_in
from bhl.model.mission import Mission
from bhl.model.quantities import SHOWN_DIGITS, percent, show
from bhl.report import verdicts
from bhl.report.headline import Headline, KeyFigure, Outcome
from bhl.report.simulation import words
from bhl.report.simulation.words import show_delay, show_loss
from bhl.simulation.comparison import Comparison, Replications

# A run keeps up if it loses at most this part of all traffic, and no beam loses more than that part of its own.
_LITTLE_LOST, _LITTLE_LOST_BY_A_BEAM = 0.001, 0.05


class _Sorted(NamedTuple):
    """Each plan or policy is in one of these."""

    growing: list[Replications]
    losing: list[Replications]
    undecided: list[Replications]
    keeping_up: list[Replications]


def _sorted(comparison: Comparison) -> _Sorted:
    found = _Sorted([], [], [], [])
    for one in comparison.replications:
        if one.metrics.queues_grow:
            found.growing.append(one)
        elif (one.metrics.loss or 0) > _LITTLE_LOST or (one.beams["loss"] > _LITTLE_LOST_BY_A_BEAM).any():
            found.losing.append(one)
        elif _left_waiting(one) > words.LITTLE_LEFT:
            found.undecided.append(one)
        else:
            found.keeping_up.append(one)
    return found


def line(comparison: Comparison) -> words.Line:
    return verdicts.with_doubts(_text(comparison), warnings_in(comparison.diagnostics))


def _text(comparison: Comparison) -> str:
    if comparison.replications[0].metrics.sent_part is None:
        return "No packet came in the run"
    return printable(". ".join(_sentences(comparison)))


def headline(comparison: Comparison) -> Headline:
    doubts = verdicts.doubts(warnings_in(comparison.diagnostics))
    if comparison.replications[0].metrics.sent_part is None:
        return Headline("unknown", _text(comparison), "", [], doubts)
    outcome, answer = _answer(comparison)
    return Headline(outcome, answer, f"{_text(comparison)}.", _key_figures(comparison), doubts)


def _answer(comparison: Comparison) -> tuple[Outcome, str]:
    runs, count = _sorted(comparison), len(comparison.replications)
    if not runs.keeping_up:
        return ("unknown", "The run is too short to tell") if runs.undecided else ("bad", "Not all traffic is carried")
    if comparison.unreachable:
        return "bad", "Some demand is unreachable"
    if len(runs.keeping_up) == count:
        return "good", "The traffic is carried"
    # A rival that fails is no fault of the mission, and yet the one that the reader cares for may be among them.
    return "unknown", f"{len(runs.keeping_up):,} of {count:,} {'keeps' if len(runs.keeping_up) == 1 else 'keep'} up"


def _key_figures(comparison: Comparison) -> list[KeyFigure]:
    """Of the first run, which is the user's own plan if there is one, and of the best other one."""
    runs, first = _sorted(comparison), comparison.replications[0]
    found = _figures_of(first, runs)
    if others := [one for one in comparison.replications if one is not first]:
        keeping_up = [one for one in others if one in runs.keeping_up]
        if keeping_up:
            return found + _figures_of(min(keeping_up, key=lambda one: one.metrics.delay_mean or 0), runs)
        return found + _figures_of(max(others, key=lambda one: one.metrics.sent), runs)
    if not first.metrics.queues_grow and first.metrics.delay_p99 is not None:
        found.append(KeyFigure(show_delay(first.metrics.delay_p99), "or less is the delay of 99% of the packets"))
    return [*found, KeyFigure(show_loss(first.metrics.loss or 0), "of the traffic is lost", first in runs.losing)]


def _figures_of(one: Replications, runs: _Sorted) -> list[KeyFigure]:
    name, metrics = printable(one.name), one.metrics
    delay = KeyFigure("Queues grow", f"under {name}", True)
    if not metrics.queues_grow:
        delay = KeyFigure(show_delay(metrics.delay_mean) if metrics.delay_mean else "-", f"mean delay under {name}")
    rate = show(metrics.throughput, "rate", SHOWN_DIGITS)
    is_wrong = one in runs.growing or one in runs.losing
    return [delay, KeyFigure(rate, f"is sent under {name}: {percent(metrics.sent_part or 0)} of the traffic", is_wrong)]


def _sentences(comparison: Comparison) -> Iterator[str]:
    growing, losing, undecided, keeping_up = _sorted(comparison)
    if keeping_up:
        traffic = "the traffic within reach" if comparison.unreachable else "the traffic"
        verb = "keeps" if len(keeping_up) == 1 else "keep"
        yield f"{_names(keeping_up)} {verb} up with {traffic}{_lowest_delay(keeping_up)}"
    if keeping_up or undecided or len(comparison.replications) == 1:
        yield from (_what_it_loses(one, comparison.mission) for one in losing)
    else:
        most = max(comparison.replications, key=lambda one: one.metrics.sent)
        yield f"None keeps up with the traffic; {most.name} sends most, {percent(most.metrics.sent_part or 0)}"
    if undecided:
        left = percent(max(map(_left_waiting, undecided)))
        waiting = f"Under {_names(undecided)} up to {left} was still waiting at the end"
        yield f"{waiting}, so this run cannot tell what keeps up"
    if growing and comparison.mission.periods:
        yield f"Under {_names(growing)} queues were still growing at the end"
    elif growing:
        yield f"Under {_names(growing)} queues keep growing, so a longer run would show a longer delay"
    if in_gaps := words.part_with_no_satellite(comparison):
        yield f"Whatever is lit, {show_loss(in_gaps)} of the traffic must first wait for a satellite"


def _left_waiting(one: Replications) -> float:
    return 1 - (one.metrics.sent_part or 0) - (one.metrics.loss or 0)


def _what_it_loses(one: Replications, mission: Mission) -> str:
    worst = int(np.nanargmax(one.beams["loss"]))
    of_the_worst = f"{mission.show_beams([worst])} loses {show_loss(one.beams['loss'][worst])}"
    return f"{one.name} loses {show_loss(one.metrics.loss or 0)} of the traffic, and {of_the_worst}"


def _names(some: list[Replications]) -> str:
    return listed([one.name for one in some])


def _lowest_delay(some: list[Replications]) -> str:
    delays = {one.name: show_delay(one.metrics.delay_mean or 0) for one in some}
    lowest = show_delay(min(one.metrics.delay_mean or 0 for one in some))
    best = [name for name, delay in delays.items() if delay == lowest]
    if len(best) == len(some):
        return f", at a mean delay of {lowest}"
    return f"; the lowest mean delay is {lowest}, under {listed(best)}"
