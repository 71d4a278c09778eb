"""A schedule's channels, cut at every boundary into the entries of a plan."""

from bisect import bisect_right
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from bhl.formats.dwells import to_plan
from bhl.formats.overlay import overlay
from bhl.model.diagnostics import Diagnostic, Span, failure, quoted
from bhl.model.mission import Mission, show_beam
from bhl.model.plan import Locator, Plan
from bhl.model.schedule import Dwell, Schedule

# Symbols are counted in 64 bits.
_MOST_SYMBOLS = 2**60


@dataclass(frozen=True)
class Cut:
    """A dwell for each entry, which only says who is lit when. It is the locator of their plan too."""

    schedule: Schedule
    dwells: tuple[Dwell, ...]
    # For each entry and each of its beams: the channel and the dwell that light it, by their positions.
    origins: list[list[tuple[int, int]]]
    faults: list[Diagnostic]

    def __call__(self, entry: int, position: int | None) -> Span:
        assert self.schedule.locator
        origins = self.origins[entry] or [(0, 0)]
        if position is None:  # The dwell that has made the boundary.
            starts = [self.schedule.channels[channel].dwells[at].start for channel, at in self.origins[entry]]
            position = starts.index(self.dwells[entry].start) if self.dwells[entry].start in starts else 0
        return self.schedule.locator(*origins[position])


def cut(schedule: Schedule, also: list[int]) -> Cut:
    """`also` are further boundaries."""
    assert schedule.locator
    cycle, stretches = schedule.cycle_symbols, []
    if not 0 < cycle < _MOST_SYMBOLS:
        raise failure("bad-plan", "cycle_symbols is 0, or out of range", schedule.locator(0, 0))
    for number, channel in enumerate(schedule.channels):
        for at, dwell in enumerate(channel.dwells):
            start = dwell.start % cycle
            end = start + min(dwell.symbols, cycle)
            stretches.append((start, min(end, cycle), number, at))
            if end > cycle:
                stretches.append((0, end - cycle, number, at))
    starts, ends = np.array([stretch[:2] for stretch in stretches], np.int64).reshape(-1, 2).T
    boundaries, within = overlay(starts, ends, np.array([0, cycle, *(edge for edge in also if edge < cycle)]))
    dwells, origins = [], []
    faults: dict[tuple[int, int], Diagnostic] = {}
    for (start, end), covering in zip(pairwise(boundaries.tolist()), within.lists(), strict=True):
        lit: dict[str, tuple[int, int]] = {}
        for _, _, number, at in map(stretches.__getitem__, covering):
            for beam in schedule.channels[number].dwells[at].beams:
                if (first := lit.setdefault(beam, (number, at)))[0] != number:
                    one, other = (quoted(schedule.channels[channel].name) for channel in (first[0], number))
                    message = f"{show_beam(beam)} is on the channels {one} and {other} at once, from symbol {start:,}"
                    span, rule = schedule.locator(number, at), schedule.locator(*first)
                    faults.setdefault((number, at), Diagnostic("duplicate-beam", message, span, rule=rule))
        dwells.append(Dwell(start, end - start, tuple(lit), (), 0, end - start if lit else 0))
        origins.append(list(lit.values()))
    return Cut(schedule, tuple(dwells), origins, list(faults.values()))


def plan_of_schedule(schedule: Schedule, mission: Mission | None, locator: Locator) -> Plan:
    """The plan of its dwells, which any channels must agree with; or with no dwells, that of its channels."""
    if not schedule.channels:
        return to_plan(replace(schedule, independent=False), mission, locator)
    found = cut(schedule, [dwell.start for dwell in schedule.dwells])
    if schedule.dwells:
        plan, faults = to_plan(schedule, mission, locator), [*found.faults, *_disagreement(found, locator)]
    else:
        plan, faults = to_plan(replace(schedule, dwells=found.dwells, independent=True), mission, found), found.faults
    return replace(plan, diagnostics=(*plan.diagnostics, *faults))


def _disagreement(found: Cut, locator: Locator) -> list[Diagnostic]:
    dwells = found.schedule.dwells
    starts = [dwell.start for dwell in dwells]
    for entry, piece in enumerate(found.dwells):
        at = max(bisect_right(starts, piece.start) - 1, 0)
        if odd := set(piece.beams) ^ set(dwells[at].beams):
            message = f"at symbol {piece.start:,}, the dwells and the channels disagree about {show_beam(min(odd))}"
            return [
                Diagnostic(
                    "bad-plan",
                    message,
                    locator(at, None),
                    "change both, or keep only one of them",
                    rule=found(entry, None),
                )
            ]
    return []
