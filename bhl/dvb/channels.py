"""Which transmission channel serves which beam in each entry of a plan.

A beam that stays lit keeps its channel. Around the end of the cycle that is not always possible: with the entries ab,
bc and ca, each two of three beams are lit together, and there are two channels. Such a beam is *handed over* there.
"""

import random
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bhl.model.diagnostics import Diagnostic, warning
from bhl.model.graph import Ints
from bhl.model.mission import Mission
from bhl.model.plan import Plan
from bhl.model.schedule import Schedule

IDLE = -1
# Beyond so many cells of entries by channels, or so many beams, no time is spent on giving each beam one channel.
_MOST_CELLS, _MOST_BEAMS = 50_000, 2000
# Steps back that the colouring may take. Small plans are settled well within them.
_MOST_STEPS_BACK = 300
# Passes that move dwells to their beam's usual channel, and random exchanges that may free a beam to be mended.
_PASSES, _SHAKES = 3, 300


class Assignment(NamedTuple):
    """`table` has a row for each entry and a column for each channel, with a beam's number or IDLE."""

    names: list[str]
    table: Ints

    def stretches(self, channel: int) -> list[tuple[int, int, int]]:
        """Each beam that the channel serves in turn, with its first entry and the one after its last."""
        column = self.table[:, channel]
        edges = [0, *(np.flatnonzero(np.diff(column)) + 1).tolist(), len(column)]
        return [(int(column[first]), first, end) for first, end in pairwise(edges) if column[first] != IDLE]

    @property
    def handed_over(self) -> list[int]:
        return _handed_over(self.table)


def owners(mission: Mission) -> list[int]:
    """The clusters that own their channels: those that share no beam with another. Satellites always do."""
    if mission.window:
        return [number for number, cluster in enumerate(mission.clusters) if cluster.is_satellite]
    shared = np.diff(mission.memberships.starts) > 1
    return [number for number, cluster in enumerate(mission.clusters) if not shared[list(cluster.beams)].any()]


def assign(patterns: Sequence[Ints], mission: Mission) -> Assignment:
    """`patterns` has the beams of each entry."""
    group = np.full(len(mission.beams), -1)
    for number in owners(mission):
        group[list(mission.clusters[number].beams)] = number
    by_group: dict[int, list[Ints]] = {}
    for entry, pattern in enumerate(patterns):
        groups = group[pattern]
        for number in np.unique(groups).tolist():
            by_group.setdefault(number, [pattern[:0]] * len(patterns))[entry] = pattern[groups == number]
    names: list[str] = []
    tables = [np.zeros((len(patterns), 0), np.int64)]
    for number in sorted(by_group, key=lambda number: (number < 0, number)):
        tables.append(_table(by_group[number], len(mission.beams)))
        names += _names(mission.clusters[number].name if number >= 0 else None, tables[-1].shape[1], set(names))
    return Assignment(names, np.hstack(tables))


def assignment_of(plan: Plan, mission: Mission) -> Assignment:
    """The plan must be valid."""
    numbers = {name: mission.names.find(name) for entry in plan.entries for name in entry.beams}
    return assign([np.array([numbers[name] for name in beams], np.int64) for beams, _ in plan.entries], mission)


def assignment_in(schedule: Schedule, mission: Mission) -> Assignment:
    """The schedule must be valid."""
    starts = np.array([dwell.start for dwell in schedule.dwells])
    table = np.full((len(starts), len(schedule.channels)), IDLE)
    for column, channel in zip(table.T, schedule.channels, strict=True):
        for dwell in channel.dwells:
            if dwell.beams:
                column[(starts - dwell.start) % schedule.cycle_symbols < dwell.symbols] = mission.names.find(
                    dwell.beams[0]
                )
    return Assignment([channel.name for channel in schedule.channels], table)


def handover_warnings(assignment: Assignment, mission: Mission) -> list[Diagnostic]:
    """Where channels switch together, a beam pays a switch at the end of the cycle on any channel."""
    beams = assignment.handed_over
    if not beams or not mission.independent:
        return []
    message = (
        f"no way was found for {mission.show_beams(beams)} to keep one channel around the end of the cycle; "
        "a schedule has a switch there, which the figures do not count"
    )
    return [
        warning(
            "channel-handover",
            message,
            mission.origins.of("payload.hopping"),
            "another order of the entries may mend it",
        )
    ]


def _names(cluster: str | None, count: int, taken: set[str]) -> list[str]:
    if cluster is not None and count == 1 and cluster not in taken:
        return [cluster]
    prefix = "" if cluster is None else f"{cluster}."
    free = (name for number in range(1, count + len(taken) + 1) if (name := f"{prefix}{number}") not in taken)
    return [next(free) for _ in range(count)]


def _table(patterns: list[Ints], beams: int) -> Ints:
    width, usual_channels = max(map(len, patterns)), np.full(beams, IDLE)
    is_small = len(patterns) * width <= _MOST_CELLS
    if is_small and width > 1:
        _colour(patterns, width, usual_channels)
    table = _sweep(patterns, width, usual_channels)
    if is_small:
        _mend_handovers(table)
        for _ in range(_PASSES):
            _prefer_usual_channels(table, beams)
    return table


def _colour(patterns: list[Ints], width: int, usual_channels: Ints) -> None:
    """Gives the beams channels of their own, so that no two which are lit together share one, as far as it can.

    It is DSATUR: the beam with the fewest channels left goes next, with some steps back where none is left.
    """
    beams = np.unique(np.concatenate(patterns))
    if len(beams) > _MOST_BEAMS:
        return
    lit = np.zeros((len(patterns), len(beams)), np.float32)
    for row, pattern in zip(lit, patterns, strict=True):
        row[np.searchsorted(beams, pattern)] = 1
    meetings = (lit.T @ lit).astype(np.int64)
    np.fill_diagonal(meetings, 0)
    ties = np.count_nonzero(meetings, axis=1) / len(beams)
    # How often each beam would meet another on each channel.
    clashes, chosen = np.zeros((len(beams), width), np.int64), np.full(len(beams), IDLE)
    barred = np.zeros(len(beams), np.int64)
    trail: list[tuple[int, list[int]]] = []
    steps_back = 0

    def put(beam: int, channel: int, sign: int) -> None:
        barred[:] -= clashes[:, channel] > 0
        clashes[:, channel] += sign * meetings[beam]
        barred[:] += clashes[:, channel] > 0
        chosen[beam] = channel if sign > 0 else IDLE

    while len(trail) < len(beams):
        beam = int(np.where(chosen == IDLE, barred + ties, -1).argmax())
        # Channels that no beam has yet are all alike, so one of them is enough to try.
        free = np.flatnonzero(clashes[beam, : chosen.max() + 2] == 0).tolist()
        while not free and steps_back < _MOST_STEPS_BACK and any(others for _, others in trail):
            steps_back += 1
            beam, free = trail.pop()
            put(beam, int(chosen[beam]), -1)
        free = free or np.flatnonzero(clashes[beam] == clashes[beam].min())[:1].tolist()
        put(beam, free[0], 1)
        trail.append((beam, free[1:]))
    usual_channels[beams] = chosen


def _sweep(patterns: list[Ints], width: int, usual_channels: Ints) -> Ints:
    """Entry by entry, a beam keeps its channel, or else takes its usual one if that is free, or else any."""
    table, present = np.full((len(patterns), width), IDLE), np.full(len(usual_channels), IDLE)
    for entry, pattern in enumerate(patterns):
        row = table[entry]
        stays = present[pattern] != IDLE
        row[present[pattern[stays]]] = pattern[stays]
        new = pattern[~stays]
        wanted, firsts = np.unique(usual_channels[new], return_index=True)
        granted = (wanted != IDLE) & (row[wanted] == IDLE)
        row[wanted[granted]] = new[firsts[granted]]
        others = np.delete(new, firsts[granted])
        channels = np.flatnonzero(row == IDLE)[: len(others)]
        row[channels] = others
        usual_channels[others] = np.where(usual_channels[others] == IDLE, channels, usual_channels[others])
        present[patterns[entry - 1]] = IDLE
        present[row[row != IDLE]] = np.flatnonzero(row != IDLE)
    return table


def _handed_over(table: Ints) -> list[int]:
    first, last = table[0], table[-1]
    return list(first[(first != IDLE) & (first != last) & np.isin(first, last)].tolist())


def _breaks(table: Ints, channels: list[int]) -> NDArray[np.bool_]:
    """For each entry, whether no beam stays on any of these channels from the entry before."""
    columns = table[:, channels]
    return np.asarray(((columns != np.roll(columns, 1, axis=0)) | (columns == IDLE)).all(axis=1))


def _mend_handovers(table: Ints) -> None:
    """Two channels can exchange all that follows a moment at which both switch. That mends one beam, and harms none.

    Where they never switch at once, a random exchange with a third may make them.
    """
    rng, best, fewest = random.Random(0), table.copy(), len(table[0]) + 1
    for _ in range(_SHAKES):
        stuck: list[int] = []
        for beam in _handed_over(table):
            [head], [tail] = np.flatnonzero(table[0] == beam), np.flatnonzero(table[-1] == beam)
            if head != tail and not _exchange_tails(table, int(head), int(tail), rng):
                stuck += [int(head), int(tail)]
        if (count := len(_handed_over(table))) < fewest:
            best, fewest = table.copy(), count
        if not count or table.shape[1] == 2:
            break
        for _ in range(table.shape[1]) if stuck else ():
            one, other = rng.choice(stuck), rng.randrange(table.shape[1])
            if one != other and _exchange_tails(table, one, other, rng):
                break
    table[:] = best


def _exchange_tails(table: Ints, one: int, other: int, rng: random.Random) -> bool:
    moments = np.flatnonzero(_breaks(table, [one, other])[1:]) + 1
    if len(moments):
        start = rng.choice(moments.tolist())
        table[start:, [one, other]] = table[start:, [other, one]]
    return bool(len(moments))


def _prefer_usual_channels(table: Ints, beams: int) -> None:
    """Two channels exchange what lies between two moments at which both switch, if more beams get their usual one."""
    usual_channels = np.full(beams + 1, IDLE)
    entries, channels = np.nonzero(table != IDLE)
    for (beam, channel), _ in reversed(
        Counter(zip(table[entries, channels].tolist(), channels.tolist(), strict=True)).most_common()
    ):
        usual_channels[beam] = channel
    for entry, channel in zip(entries.tolist(), channels.tolist(), strict=True):
        usual = int(usual_channels[table[entry, channel]])
        if usual in (IDLE, channel):
            continue
        breaks = _breaks(table, [channel, usual])
        stretch = breaks.cumsum() % max(breaks.sum(), 1)
        rows = np.flatnonzero(stretch == stretch[entry])[:, None]
        present = usual_channels[table[rows, [channel, usual]]]
        if (present == [usual, channel]).sum() > (present == [channel, usual]).sum():
            table[rows, [channel, usual]] = table[rows, [usual, channel]]
