"""Proofs that a mission has no plan at all."""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from bhl.bounds.entries import fewest_patterns, fewest_with_revisits
from bhl.bounds.load import bottleneck, on_one_rate
from bhl.bounds.slots import lost_under_shared_power, slots_for
from bhl.model.diagnostics import Diagnostic, counted, proof
from bhl.model.mission import Cycle, Mission
from bhl.model.quantities import show


def impossibilities(mission: Mission) -> list[Diagnostic]:
    found = list(_too_few_patterns(mission))
    if mission.cycle:
        found += list(_too_short(mission, mission.cycle)) or list(_overcommitted(mission, mission.cycle))
        found += _revisit_out_of_reach(mission, mission.cycle)
        found = found or list(_too_many_returns(mission, mission.cycle))
    return found


def _too_few_patterns(mission: Mission) -> Iterator[Diagnostic]:
    if mission.max_patterns is None:
        return
    fewest, reason = fewest_patterns(mission)
    if fewest > mission.max_patterns:
        cause = f"max_patterns is {mission.max_patterns}, but a plan needs at least {fewest}"
        yield proof("too-many-patterns", cause, mission.origins.of("payload.max_patterns"), reason)


def _too_short(mission: Mission, cycle: Cycle) -> Iterator[Diagnostic]:
    if len(mission.active) * cycle.min_weight <= cycle.slots:
        return
    fewest, reason = fewest_patterns(mission)
    if mission.independent:
        yield from _too_short_for_channels(mission, cycle, fewest)
    elif fewest * cycle.min_weight > cycle.slots:
        why = "min_dwell" if cycle.min_dwell > cycle.switching else "switching"
        each = f" of at least {cycle.show(cycle.min_weight)}, by {why}" if cycle.min_weight > 1 else ""
        cause = (
            f"the cycle has {counted(cycle.slots, 'slot')}, but lighting every beam with "
            f"demand takes {counted(fewest, 'entry')}{each}"
        )
        hint = f"the cycle needs at least {counted(fewest * cycle.min_weight, 'slot')}; {reason}"
        yield proof("cycle-too-short", cause, mission.origins.of("cycle.slots", "cycle.duration"), hint)


def _too_short_for_channels(mission: Mission, cycle: Cycle, fewest: int) -> Iterator[Diagnostic]:
    """Entries may be short, but each beam's dwell is not."""
    shortest = (
        min(cycle.min_weight, cycle.slots) if cycle.min_dwell <= cycle.slots * (cycle.slot or 0) else cycle.min_weight
    )
    group = bottleneck(mission, np.where(mission.demands > 0, float(shortest), 0.0))
    if (needed := max(math.ceil(group.load), fewest)) > cycle.slots:
        cause = (
            f"the cycle has {counted(cycle.slots, 'slot')}, but lighting every beam with demand "
            f"for {cycle.show(shortest)} takes {needed:,}"
        )
        span = mission.origins.of("cycle.slots", "cycle.duration")
        yield proof("cycle-too-short", cause, span, f"the limit is {group.describe(mission)}")


def _overcommitted(mission: Mission, cycle: Cycle) -> Iterator[Diagnostic]:
    committed = mission.committed_slots
    if not committed.any():
        return
    at_any_time = replace(mission, cycle=replace(cycle, max_revisit=None))
    group = bottleneck(mission, slots_for(at_any_time, np.zeros(len(committed))))
    if mission.shared:
        power = on_one_rate(committed)
        lost = lost_under_shared_power(mission)
        group = max(group, power._replace(load=power.load + lost), key=lambda found: found.load)
    if group.load > cycle.slots * (1 + 1e-12):
        beams = [beam for beam in group.beams if committed[beam]]
        over = group.load / cycle.slots - 1
        total = sum((mission.beams[beam].committed for beam in beams), Fraction(0))
        cause = (
            f"the committed rates of {mission.show_beams(beams)} take "
            f"{cycle.show(Fraction(group.load))} of a cycle of {cycle.slots:,}, which is {over:.1%} too much"
        )
        hint = (
            f"the limit is {group.describe(mission)}; commit about "
            f"{mission.show_amount(float(total) * over / (1 + over), 3)} less in all, or raise the rate"
        )
        span = mission.origins.of_beam(beams[0], "committed")
        yield proof("committed-rate", cause, span, hint, rule=group.origin(mission))


def _revisit_out_of_reach(mission: Mission, cycle: Cycle) -> Iterator[Diagnostic]:
    if cycle.max_dark is None or not cycle.slot:
        return
    fewest, reason = fewest_patterns(mission)
    span = mission.origins.of("cycle.max_revisit")
    # Any run of fewer than `fewest` patterns leaves some beam dark from its start to its end.
    wait = (fewest - 1) * mission.shortest_entry
    if wait > cycle.max_dark:
        cause = f"some beam waits at least {cycle.show(wait)} for the others' turns"
        yield proof(
            "revisit-too-long",
            cause,
            span,
            f"max_revisit must be at least {show(wait * cycle.slot, 'time')}; {reason}",
        )
    elif mission.max_patterns and fewest <= mission.max_patterns < (needed := fewest_with_revisits(mission)):
        cause = f"max_revisit takes at least {needed} patterns, but max_patterns is {mission.max_patterns}"
        rule = mission.origins.of("payload.max_patterns")
        yield proof("revisit-too-long", cause, span, "raise one of them", rule=rule)


def _too_many_returns(mission: Mission, cycle: Cycle) -> Iterator[Diagnostic]:
    """Each return of a beam takes the shortest entry and a switch, on top of what it is committed."""
    if not cycle.max_dark:
        return
    group = bottleneck(mission, slots_for(mission, np.zeros(len(mission.beams))))
    if group.load > cycle.slots:
        cause = (
            f"to return within max_revisit, {mission.show_beams(group.beams)} take "
            f"{cycle.show(Fraction(group.load))} of a cycle of {cycle.slots:,}"
        )
        hint = f"raise max_revisit; the limit is {group.describe(mission)}"
        span = mission.origins.of("cycle.max_revisit")
        yield proof("revisit-too-long", cause, span, hint, rule=group.origin(mission))
