"""A link in the small: a few points for each beam, and the beams that are loud enough there to be followed."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bhl.link.reception import Link
from bhl.model.graph import Floats, Ints
from bhl.model.levels import ratio
from bhl.model.mission import Mission
from bhl.model.position import unit_vectors
from bhl.planners.tuning import Detail, Points

# A guard has next to no demand, and only shows an outage.
_GUARD_PART = 1e-12


class BeamPoints(NamedTuple):
    """For each point: its part of the beam's demand, and over its signal, the noise and each beam's interference."""

    parts: Floats
    noise: Floats
    interference: Floats
    # Whether the points are the users themselves.
    is_exact: bool


def points_of(link: Link, beam: int, senders: Ints, detail: Detail) -> BeamPoints:
    """Users that lie together become one point, at their mean. Guards are the users that are worst off."""
    users = np.arange(link.starts[beam], link.starts[beam + 1])
    is_exact = len(users) <= detail.points
    users = users[:: math.ceil(len(users) / Points.most_sampled)]
    parts = link.terminals.demands[users] / link.terminals.demands[users].sum()
    levels = np.column_stack([1 / link.terminals.signals[users], link.interference(users, senders)])
    if is_exact:
        return BeamPoints(parts, levels[:, 0], levels[:, 1:], True)
    groups = _groups(link.terminals.places[users], link.terminals.gt[users], parts, detail.points)
    totals = np.array([parts[group].sum() for group in groups])
    means = np.array([parts[group] @ levels[group] for group in groups]) / totals[:, None]
    loudest = np.argsort(-levels.max(axis=0), kind="stable")[: detail.guards]
    guards = np.unique(levels[:, [0, *loudest]].argmax(axis=0)) if detail.guards else np.zeros(0, np.int64)
    levels = np.concatenate([means, levels[guards]])
    return BeamPoints(np.concatenate([totals, np.full(len(guards), _GUARD_PART)]), levels[:, 0], levels[:, 1:], False)


def _groups(places: Floats, gt: Floats, parts: Floats, count: int) -> list[Ints]:
    """Cuts the most spread-out group in two at its mean, until there are enough."""
    where = np.nan_to_num(unit_vectors(places[:, 0], places[:, 1]))
    # Terminals that differ by a few dB are as far apart as the two sides of the beam.
    features = np.column_stack([where / (np.ptp(where, axis=0).max() or 1), gt / Points.decibels_across])

    def described(group: Ints) -> tuple[float, Ints, NDArray[np.bool_]]:
        offsets = features[group] - np.average(features[group], axis=0, weights=parts[group])
        spreads = parts[group] @ offsets**2
        return float(spreads.sum()), group, offsets[:, spreads.argmax()] > 0

    groups = [described(np.arange(len(parts)))]
    while len(groups) < count:
        groups.sort(key=lambda found: found[0])
        _, group, side = groups[-1]
        if side.all() or not side.any():
            break
        groups[-1:] = [described(group[side]), described(group[~side])]
    return [group for _, group, _ in groups]


class SmallLink:
    """The arrays that the kernel reads, for the beams with demand, which are numbered afresh.

    `duties` are the parts of the cycle for which they are expected to be lit.
    """

    def __init__(self, mission: Mission, detail: Detail, duties: Floats) -> None:
        link, beams = Link.of(mission), np.array(mission.active)
        size = len(beams)
        self.blocks = np.full((size, size), -1, np.int32)
        self.loudness = np.zeros((size, size), np.float32)
        self.is_exact = True
        # The first block is all 0, and as long as any.
        coupling = [np.zeros(detail.points + detail.guards + 1, np.float32)]
        parts, noise, far = [], [], []
        used = len(coupling[0])
        for listener, beam in enumerate(beams.tolist()):
            points = points_of(link, beam, beams, detail)
            self.loudness[listener] = points.parts @ points.interference
            levels = points.interference.max(axis=0)
            near = np.argsort(-levels, kind="stable")[: min(detail.senders, np.count_nonzero(levels))]
            self.blocks[near, listener] = used + len(points.parts) * np.arange(len(near))
            coupling.append(points.interference[:, near].T.astype(np.float32).ravel())
            used += len(coupling[-1])
            parts.append(points.parts)
            noise.append(points.noise)
            far.append(points.interference @ np.where(self.blocks[:, listener] < 0, duties, 0))
            self.is_exact &= points.is_exact and len(near) == np.count_nonzero(levels)
        self.loudness += self.loudness.T
        self.starts = np.cumsum([0, *map(len, parts)])
        self.coupling, self.parts, self.noise, self.far = (
            np.concatenate(arrays).astype(np.float32) for arrays in (coupling, parts, noise, far)
        )


def airtime_table(link: Link, detail: Detail, shift: int, outage: float) -> tuple[int, NDArray[np.float32]]:
    """The bits that the table starts at, and symbols a bit by the set of MODCODs and the inverse SINR's leading bits.

    Each item is for the lowest SINR that has those bits, so the kernel never counts on more than a user gets.
    """
    first, last = (int(np.float32(ratio(-level)).view(np.int32)) >> shift for level in Points.table_decibels)
    inverses = ((np.arange(first, last + 1, dtype=np.int32) + 1) << shift).view(np.float32).astype(np.float64)
    # A point that stands for several users has their mean airtime, in which the MODCODs' steps are smoothed out.
    offsets = ratio(np.linspace(-detail.smoothing, detail.smoothing, 21)) if detail.smoothing else np.ones(1)
    airtimes = []
    for number, modcods in enumerate(link.modcod_sets):
        a_beam = int(np.argmax(link.set_of_beam == number))
        efficiencies = modcods.efficiencies(np.maximum(offsets[:, None] / inverses, ratio(modcods.least_sinr)))
        airtimes.append(np.where(link.in_outage(1 / inverses, a_beam), outage, (1 / efficiencies).mean(axis=0)))
    return first, np.array(airtimes, np.float32)
