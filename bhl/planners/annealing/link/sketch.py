"""A sketch of the link for the kernel: a few points for each beam, and the interferers that matter there."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bhl.link.reception import Link
from bhl.model.clock import Clock
from bhl.model.conflicts import Conflicts
from bhl.model.graph import Floats, Ints
from bhl.model.levels import ratio
from bhl.model.mission import Mission
from bhl.planners.annealing.link.grouping import groups_of
from bhl.planners.annealing.link.kernel.state import DROPPED_BITS, OUTAGE
from bhl.planners.annealing.link.parameters import Detail

# A guard has next to no demand, and only shows an outage.
_GUARD_WEIGHT = 1e-12
# More users of one beam than this say nothing new of where its demand lies.
_MOST_SAMPLED = 2000
# In dB: the table of airtimes runs between these SINRs, beyond which no MODCOD changes.
_HIGHEST_SINR, _LOWEST_SINR = 45, -20
# The noise of a beam with a constant rate. It is a power of two, so that its multiples have columns of their own.
_CONSTANT_NOISE = 2**-10


class _Points(NamedTuple):
    """Of one beam. For each point: its part of the demand, and over its signal, the noise and each interference."""

    weights: Floats
    noise: Floats
    interference: Floats


class _Airtimes(NamedTuple):
    """Symbols a bit, by the set of MODCODs and the leading bits of the inverse SINR, from `first_index` on."""

    first_index: int
    table: NDArray[np.float32]
    # For each beam: its row, and its airtime when it is lit alone.
    rows: Ints
    alone: Floats


class LinkSketch:
    """The arrays that the kernel's state describes, for the beams with demand. Annealers share them."""

    def __init__(self, conflicts: Conflicts, detail: Detail, airtimes: _Airtimes) -> None:
        """`add` is then called for each beam in turn, and `finish` at the end."""
        size, self.airtimes, self._conflicts = conflicts.size, airtimes, conflicts
        self.blocks = np.zeros((size + 1, size), np.int32)
        self.followed = np.zeros((size, min(detail.interferers, size)), np.int32)
        self.first_block = np.zeros(size, np.int64)
        self.mutual_coupling = np.zeros((size, size), np.float32)
        self.clusters, self.limits = conflicts.further_limits
        self.first_victim, self.victims = np.zeros(0, np.int64), np.zeros(0, np.int32)
        self._lists_victims = detail.lists_victims
        self.has_adjacency = bool(conflicts.excludes.any())
        # Whether it has every user and every interferer.
        self.is_exact = True
        # The first block is all 0, and as long as any.
        self._coupling = [np.zeros(detail.points + detail.guards + 1, np.float32)]
        self._used = len(self._coupling[0])
        self._points: list[Floats] = []

    def add(self, victim: int, points: _Points, duties: Floats) -> None:
        """`duties` are the parts of the cycle for which the beams are expected to be lit."""
        levels, most = points.interference.max(axis=0), self.followed.shape[1]
        followed = np.sort(np.argpartition(-levels, most - 1)[:most]) if most else np.zeros(0, np.int64)
        starts = self._used + len(points.weights) * np.arange(most)
        self.followed[victim], self.first_block[victim] = followed, self._used
        self.blocks[followed, victim] = np.where(levels[followed] > 0, starts, 0)
        self._coupling.append(points.interference[:, followed].T.astype(np.float32).ravel())
        self._used += len(self._coupling[-1])
        self.mutual_coupling[victim] = points.weights @ points.interference
        others = duties.copy()
        others[followed] = 0
        self._points.append(np.array([points.weights, points.noise, points.interference @ others]))
        self.is_exact &= bool(np.count_nonzero(levels) <= most)

    def finish(self) -> None:
        self.first_point = np.cumsum([0, *(beam.shape[1] for beam in self._points)])
        self.point_weights, self.noise, self.background = np.hstack(self._points).astype(np.float32)
        self.coupling = np.concatenate(self._coupling)
        self.mutual_coupling += self.mutual_coupling.T.copy()
        self.mutual_coupling[self._conflicts.excludes] = np.inf
        self._coupling, self._points = [], []
        if self._lists_victims:
            victims = np.repeat(np.arange(len(self.followed), dtype=np.int32), self.followed.shape[1])
            interferers = self.followed.ravel()
            order = np.argsort(interferers, kind="stable")
            order = order[self.blocks[interferers[order], victims[order]] > 0]
            self.victims = victims[order]
            self.first_victim = np.searchsorted(interferers[order], np.arange(len(self.followed) + 1))


def sketches_of_a_link(mission: Mission, details: Sequence[Detail], duties: Floats, clock: Clock) -> list[LinkSketch]:
    """One for each level of detail, from one pass over the users. Raises OutOfTime."""
    link, conflicts = Link.of(mission), Conflicts(mission, mission.active, with_satellites=False)
    counts = np.diff(link.starts)[conflicts.beams]
    steps = -(-counts // _MOST_SAMPLED)
    sampled = list(map(np.arange, link.starts[conflicts.beams], link.starts[conflicts.beams + 1], steps))
    firsts, terminals = np.cumsum([0, *map(len, sampled)]), link.terminals.picked(np.concatenate(sampled))
    sketches = [LinkSketch(conflicts, detail, _airtimes_of(link, conflicts.beams, detail)) for detail in details]
    groups = [groups_of(terminals, detail.points) for detail in details]
    for victim, users in enumerate(sampled):
        clock.check()
        own = slice(firsts[victim], firsts[victim + 1])
        weights = terminals.demands[own] / terminals.demands[own].sum()
        each = _Points(weights, 1 / terminals.signals[own], link.interference(users, conflicts.beams))
        for sketch, detail, group in zip(sketches, details, groups, strict=True):
            is_exact = counts[victim] <= detail.points
            sketch.add(victim, each if is_exact else _gathered(each, group[own], detail.guards), duties)
            sketch.is_exact &= is_exact
    for sketch in sketches:
        sketch.finish()
    return sketches


def _gathered(users: _Points, groups: Ints, guards: int) -> _Points:
    """Each group becomes one point, at its mean. *Guards* are the users that are worst off, as points of their own."""
    # A row for each point, with the part that each user has in it.
    parts = (np.flatnonzero(np.bincount(groups))[:, None] == groups) * users.weights
    weights = parts.sum(axis=1)
    parts /= weights[:, None]
    if guards:
        strongest = np.argsort(-users.interference.max(axis=0), kind="stable")[:guards]
        worst_off = np.unique([users.noise.argmax(), *users.interference[:, strongest].argmax(axis=0)])
        parts = np.concatenate([parts, worst_off[:, None] == np.arange(len(groups))])
        weights = np.concatenate([weights, np.full(len(worst_off), _GUARD_WEIGHT)])
    return _Points(weights, parts @ users.noise, parts @ users.interference)


def sketch_of_constant_rates(mission: Mission) -> LinkSketch:
    """A link with no interference. Its airtime is in proportion to the noise, so that shared power splits a rate."""
    conflicts = Conflicts(mission, mission.active)
    first_index, edges = _columns()
    size, table = conflicts.size, edges[None, :-1].astype(np.float32)
    airtimes = _Airtimes(first_index, table, np.zeros(size, np.int64), np.full(size, _CONSTANT_NOISE))
    sketch = LinkSketch(conflicts, Detail(points=1, guards=0, interferers=0, smoothing=0), airtimes)
    for beam in range(size):
        sketch.add(beam, _Points(np.ones(1), np.full(1, _CONSTANT_NOISE), np.zeros((1, size))), np.zeros(size))
    sketch.finish()
    return sketch


def _columns() -> tuple[int, Floats]:
    """The leading bits that a table of airtimes starts at, and the inverse SINRs between which its columns lie."""
    first, last = (
        int(np.float32(ratio(-sinr)).view(np.int32)) >> DROPPED_BITS for sinr in (_HIGHEST_SINR, _LOWEST_SINR)
    )
    return first, (np.arange(first, last + 2, dtype=np.int32) << DROPPED_BITS).view(np.float32).astype(np.float64)


def _airtimes_of(link: Link, beams: Ints, detail: Detail) -> _Airtimes:
    """Each column is for the lowest SINR that has its bits, so the kernel never counts on more than a user gets."""
    first_index, edges = _columns()
    sinrs, table = 1 / edges[1:], []
    for number, modcods in enumerate(link.modcod_sets):
        airtimes = 1 / modcods.efficiencies(np.maximum(sinrs, ratio(modcods.least_sinr)))
        if detail.smoothing:
            # A point that stands for several users has their mean airtime, in which the MODCODs' steps are smoothed.
            lower, upper = (np.searchsorted(edges[1:], edges[1:] * ratio(way * detail.smoothing)) for way in (-1, 1))
            sums = np.concatenate([[0], airtimes.cumsum()])
            airtimes = (sums[upper] - sums[lower]) / (upper - lower)
        a_beam = int(np.argmax(link.set_of_beam == number))
        table.append(np.where(link.in_outage(sinrs, a_beam), OUTAGE, airtimes))
    return _Airtimes(
        first_index, np.array(table, np.float32), link.set_of_beam[beams], 1 / link.efficiencies_alone[beams]
    )
