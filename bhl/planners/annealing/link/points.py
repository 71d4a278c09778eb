"""A sketch of the link for the kernel: a few points for each beam, and the interferers that matter there."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bhl.link.reception import Link
from bhl.model.conflicts import Conflicts
from bhl.model.graph import Floats, Ints
from bhl.model.levels import ratio
from bhl.model.mission import Mission
from bhl.model.position import unit_vectors
from bhl.planners.annealing.link.kernel.state import DROPPED_BITS, OUTAGE
from bhl.planners.annealing.link.parameters import Detail

# A guard has next to no demand, and only shows an outage.
_GUARD_WEIGHT = 1e-12
# More users of one beam than this say nothing new of where its demand lies.
_MOST_SAMPLED = 2000
# Terminals whose G/T differs by this many dB are as far apart as the two sides of the beam.
_DECIBELS_ACROSS = 6
# In dB: the table of airtimes runs between these SINRs, beyond which no MODCOD changes.
_HIGHEST_SINR, _LOWEST_SINR = 45, -20


class BeamPoints(NamedTuple):
    """For each point: its part of the beam's demand, and over its signal, the noise and each beam's interference."""

    weights: Floats
    noise: Floats
    interference: Floats
    # Whether the points are the users themselves.
    is_exact: bool


def points_of(link: Link, beam: int, interferers: Ints, detail: Detail) -> BeamPoints:
    """Users that lie together become one point, at their mean. Guards are the users that are worst off."""
    users = np.arange(link.starts[beam], link.starts[beam + 1])
    is_exact = len(users) <= detail.points
    users = users[:: math.ceil(len(users) / _MOST_SAMPLED)]
    weights = link.terminals.demands[users] / link.terminals.demands[users].sum()
    # A row for each user: its noise, and then each beam's interference.
    levels = np.column_stack([1 / link.terminals.signals[users], link.interference(users, interferers)])
    if is_exact:
        return BeamPoints(weights, levels[:, 0], levels[:, 1:], True)
    groups = _groups(link.terminals.places[users], link.terminals.gt[users], weights, detail.points)
    totals = np.array([weights[group].sum() for group in groups])
    means = np.array([weights[group] @ levels[group] for group in groups]) / totals[:, None]
    strongest = np.argsort(-levels.max(axis=0), kind="stable")[: detail.guards]
    guards = np.unique(levels[:, [0, *strongest]].argmax(axis=0)) if detail.guards else np.zeros(0, np.int64)
    levels = np.concatenate([means, levels[guards]])
    return BeamPoints(np.concatenate([totals, np.full(len(guards), _GUARD_WEIGHT)]), levels[:, 0], levels[:, 1:], False)


def _groups(places: Floats, gt: Floats, weights: Floats, count: int) -> list[Ints]:
    """Cuts the most spread-out group in two at its mean, until there are enough."""
    where = np.nan_to_num(unit_vectors(places[:, 0], places[:, 1]))
    features = np.column_stack([where / (np.ptp(where, axis=0).max() or 1), gt / _DECIBELS_ACROSS])

    def described(group: Ints) -> tuple[float, Ints, NDArray[np.bool_]]:
        offsets = features[group] - np.average(features[group], axis=0, weights=weights[group])
        spreads = weights[group] @ offsets**2
        return float(spreads.sum()), group, offsets[:, spreads.argmax()] > 0

    groups = [described(np.arange(len(weights)))]
    while len(groups) < count:
        groups.sort(key=lambda found: found[0])
        _, group, side = groups[-1]
        if side.all() or not side.any():
            break
        groups[-1:] = [described(group[side]), described(group[~side])]
    return [group for _, group, _ in groups]


class LinkSketch:
    """The arrays that the kernel's state describes, for the beams with demand. All annealers of a mission share them.

    `duties` are the parts of the cycle for which the beams are expected to be lit.
    """

    def __init__(self, mission: Mission, detail: Detail, duties: Floats) -> None:
        link, conflicts = Link.of(mission), Conflicts(mission, mission.active)
        size = conflicts.size
        self.blocks = np.full((size, size), -1, np.int32)
        mean_coupling = np.zeros((size, size), np.float32)
        # Whether it has every user and every interferer.
        self.is_exact = True
        # The first block is all 0, and as long as any.
        coupling = [np.zeros(detail.points + detail.guards + 1, np.float32)]
        weights, noise, background = [], [], []
        used = len(coupling[0])
        for victim, beam in enumerate(mission.active):
            points = points_of(link, beam, conflicts.beams, detail)
            mean_coupling[victim] = points.weights @ points.interference
            levels = points.interference.max(axis=0)
            followed = np.argsort(-levels, kind="stable")[: min(detail.interferers, np.count_nonzero(levels))]
            self.blocks[followed, victim] = used + len(points.weights) * np.arange(len(followed))
            coupling.append(points.interference[:, followed].T.astype(np.float32).ravel())
            used += len(coupling[-1])
            weights.append(points.weights)
            noise.append(points.noise)
            background.append(points.interference @ np.where(self.blocks[:, victim] < 0, duties, 0))
            self.is_exact &= points.is_exact and len(followed) == np.count_nonzero(levels)
        self.first_point = np.cumsum([0, *map(len, weights)])
        self.coupling, self.point_weights, self.noise, self.background = (
            np.concatenate(arrays).astype(np.float32) for arrays in (coupling, weights, noise, background)
        )
        self.mutual_coupling = mean_coupling + mean_coupling.T
        self.mutual_coupling[conflicts.excludes] = np.inf
        self.clusters, self.limits = conflicts.further_limits
        self.first_index, self.airtimes = _airtime_table(link, detail)


def _airtime_table(link: Link, detail: Detail) -> tuple[int, NDArray[np.float32]]:
    """The bits that the table starts at, and symbols a bit by the set of MODCODs and the inverse SINR's leading bits.

    Each item is for the lowest SINR that has those bits, so the kernel never counts on more than a user gets.
    """
    first, last = (
        int(np.float32(ratio(-sinr)).view(np.int32)) >> DROPPED_BITS for sinr in (_HIGHEST_SINR, _LOWEST_SINR)
    )
    inverses = ((np.arange(first, last + 1, dtype=np.int32) + 1) << DROPPED_BITS).view(np.float32).astype(np.float64)
    # A point that stands for several users has their mean airtime, in which the MODCODs' steps are smoothed out.
    offsets = ratio(np.linspace(-detail.smoothing, detail.smoothing, 21)) if detail.smoothing else np.ones(1)
    airtimes = []
    for number, modcods in enumerate(link.modcod_sets):
        a_beam = int(np.argmax(link.set_of_beam == number))
        efficiencies = modcods.efficiencies(np.maximum(offsets[:, None] / inverses, ratio(modcods.least_sinr)))
        airtimes.append(np.where(link.in_outage(1 / inverses, a_beam), OUTAGE, (1 / efficiencies).mean(axis=0)))
    return first, np.array(airtimes, np.float32)
