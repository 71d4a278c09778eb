"""What the users of a mission receive when a set of beams is lit. Every lit beam of a user's colour interferes."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, fields
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bhl.link.antennas import Antenna
from bhl.link.budget import Budget
from bhl.link.kept_interference import KeptInterference, Sites
from bhl.link.modcods import Modcods
from bhl.link.satellite import GEOSTATIONARY_ALTITUDE, Satellite
from bhl.link.terminals import Terminals
from bhl.model.graph import Floats, Ints
from bhl.model.levels import ratio
from bhl.model.mission import Mission, SomeLink

# Users times beams that are worked on at once. Their temporary arrays then stay in the processor's cache.
_CELLS_AT_ONCE = 100_000
# Below this many users times beams, a second thread costs more than it saves.
_CELLS_FOR_THREADS = 2_000_000
# Patterns whose reception is remembered. A plan is checked, measured and drawn, and each step asks again.
_MOST_REMEMBERED = 20_000
# This many of a beam's users are enough to tell which other beams interfere there.
_SAMPLE = 12


class Reception(NamedTuple):
    """For each beam of a pattern, in its order. A beam with no users has no efficiency and an infinite SINR."""

    # Bits a symbol, when its users share the dwell so that each gets the same part of its demand.
    efficiencies: Floats
    # The lowest SINR of its users, as a ratio, and that user's number among the terminals.
    sinrs: Floats
    worst_users: Ints


@dataclass(frozen=True, eq=False)
class Link(SomeLink):
    """A still satellite's beams, and the terminals that they serve."""

    budget: Budget
    satellite: Satellite | None
    antenna: Antenna
    # A set of MODCODs for each protection level that is in use, and for each beam the number of its set.
    modcod_sets: tuple[Modcods, ...]
    set_of_beam: Ints
    # For each beam: its EIRP in dBW, the number of its colour, its fade in dB, and where it points, or NaN.
    eirps: Floats
    colours: Ints
    fades: Floats
    centres: Floats
    # Sorted by their serving beam.
    terminals: Terminals
    # Whether the lit beams split the EIRP.
    shared: bool = False
    # The most of a lit beam's symbols that can be payload.
    payload_part: float = 1
    # None if the sites are too many for their interference to be kept.
    sites: Sites | None = field(default=None, compare=False, repr=False)
    kept: KeptInterference = field(default_factory=KeptInterference, compare=False, repr=False)
    _known: dict[bytes, Reception] = field(default_factory=dict, init=False, compare=False, repr=False)

    @classmethod
    def of(cls, mission: Mission) -> "Link":
        """Of a mission that has one."""
        assert isinstance(mission.link, cls)
        return mission.link

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Link):
            return NotImplemented
        return self is other or _same(self._given(), other._given())

    def __hash__(self) -> int:
        return hash(self.budget)

    def _given(self) -> tuple[Any, ...]:
        own = [
            getattr(self, part.name)
            for part in fields(self)
            if part.compare and part.name not in ("antenna", "terminals")
        ]
        # A terminal's number among the sites says only where its interference is kept.
        terminals = self.terminals._replace(site_numbers=np.zeros(0, np.int64))
        return (*own, terminals, *vars(self.antenna).values())

    def __getstate__(self) -> dict[str, Any]:
        return {**{part.name: getattr(self, part.name) for part in fields(self)}, "_known": {}}

    @cached_property
    def starts(self) -> Ints:
        """Beam b's users are the terminals from `starts[b]` up to `starts[b + 1]`."""
        return np.searchsorted(self.terminals.serving_beams, np.arange(len(self.eirps) + 1))

    @cached_property
    def powers(self) -> Floats:
        return ratio(self.eirps)

    def modcods_of(self, beam: int) -> Modcods:
        return self.modcod_sets[int(self.set_of_beam[beam])]

    def least_sinr(self, beam: int) -> float:
        """In dB: a user of the beam is in outage below this."""
        return max(self.modcods_of(beam).least_sinr, self.budget.min_sinr)

    def efficiencies(self, sinrs: Floats, beams: Ints | int) -> Floats:
        """Bits a symbol at each SINR. `beams` has the beam of each, or broadcasts to that."""
        found = self.modcod_sets[0].efficiencies(sinrs)
        for number, modcods in enumerate(self.modcod_sets[1:], 1):
            found = np.where(self.set_of_beam[beams] == number, modcods.efficiencies(sinrs), found)
        return found

    def in_outage(self, sinrs: Floats, beams: Ints | int) -> Any:
        return (self.efficiencies(sinrs, beams) == 0) | (sinrs < ratio(self.budget.min_sinr) * (1 - 1e-12))

    @cached_property
    def sends_whole_frames(self) -> bool:
        """Whether a dwell carries nothing in the symbols that are left after its last whole frame."""
        return any(modcod.frame for modcods in self.modcod_sets for modcod in modcods.table)

    def frames(self, sinrs: Floats, beams: Ints) -> Ints:
        """The symbols of a frame at each beam's SINR. 0 where there is no MODCOD, or where frames may be split."""
        found = np.zeros(len(beams), np.int64)
        for number, modcods in enumerate(self.modcod_sets):
            lengths = np.array([0, *(modcod.frame for modcod in modcods.table)])
            found = np.where(self.set_of_beam[beams] == number, lengths[modcods.choices(sinrs)], found)
        return found

    @property
    def mbps_per_bit(self) -> float:
        """What an efficiency of one bit a symbol carries."""
        return self.budget.symbol_rate * self.payload_part / 1e6

    @cached_property
    def has_places(self) -> bool:
        """A matrix of gains can do without them."""
        return self.satellite is not None and not np.isnan(self.centres).any()

    def sight(self, places: Floats) -> tuple[Floats, Floats]:
        """Ranges and elevations. Without places, each range is the altitude."""
        if self.satellite and self.has_places:
            return self.satellite.sees(places)[1:]
        altitude = self.satellite.altitude if self.satellite else GEOSTATIONARY_ALTITUDE
        return np.full(len(places), altitude), np.full(len(places), np.nan)

    def terminals_at(self, serving_beams: Ints, places: Floats, demands: Floats, gt: Floats | None) -> Terminals:
        gt = np.full(len(serving_beams), self.budget.gt) if gt is None else gt
        ranges, elevations = self.sight(places)
        fades = self.fades[serving_beams] + self.budget.rain(places, elevations)
        paths = ratio(self.budget.path(ranges, gt, fades))
        signals = paths * self.powers[serving_beams] * self.antenna.own_gains(places, serving_beams)
        return Terminals(serving_beams, places, demands, gt, fades, paths, signals, np.zeros_like(serving_beams))

    def interference(self, users: Ints | slice, beams: Ints) -> Floats:
        """As `interference_at`, for some of the link's own terminals."""
        if self.sites is None:
            return self.interference_at(self.terminals.picked(users), beams)
        return self.kept.at(self.sites, self._interference_at_all_sites)[self.terminals.site_numbers[users]][:, beams]

    def _interference_at_all_sites(self) -> Floats:
        sites, beams = Terminals.joined(self.sites or ()), np.arange(len(self.eirps))
        found, step = np.empty((len(sites.places), len(beams))), _CELLS_AT_ONCE // len(beams) + 1
        for start in range(0, len(found), step):
            found[start : start + step] = self.interference_at(sites.picked(slice(start, start + step)), beams)
        return found

    def interference_at(self, some: Terminals, beams: Ints) -> Floats:
        """Each beam's signal at each user, over the user's own. It is 0 for its own beam, and for other colours."""
        found = self.antenna.gains(some.places, some.serving_beams, beams)
        found *= self.powers[beams]
        found *= (some.paths / some.signals)[:, None]
        is_own = some.serving_beams[:, None] == beams
        is_another_colour = self.colours[some.serving_beams][:, None] != self.colours[beams]
        found[is_own | is_another_colour] = 0
        return found

    def sinrs(self, users: Ints | slice, interference: Floats, sizes: Ints) -> Floats:
        """From the summed `interference` at each user in each of some patterns, which light `sizes` beams."""
        noise = (1 / self.terminals.signals[users])[:, None]
        return np.asarray(1 / (interference + (noise * sizes if self.shared else noise)), np.float64)

    def airtime(self, users: Ints | slice, sinrs: Floats) -> Floats:
        """The symbols that each user's demand takes at each of its SINRs. Infinite if it has no MODCOD."""
        efficiencies = self.efficiencies(sinrs, self.terminals.serving_beams[users][:, None])
        with np.errstate(divide="ignore"):
            return np.asarray(self.terminals.demands[users][:, None] / efficiencies, np.float64)

    @cached_property
    def demands(self) -> Floats:
        return np.bincount(self.terminals.serving_beams, self.terminals.demands, len(self.eirps)).astype(np.float64)

    @cached_property
    def efficiencies_alone(self) -> Floats:
        """Each beam's bits a symbol when no other is lit; 0 for a beam with no users."""
        airtime = self.airtime(slice(None), self.terminals.signals[:, None])[:, 0]
        total = np.bincount(self.terminals.serving_beams, airtime, len(self.eirps))
        return np.divide(self.demands, total, out=np.zeros(len(total)), where=total > 0)

    @cached_property
    def coupling(self) -> NDArray[np.float32]:
        """[victim, interferer]: the mean I/C, as a ratio, at a sample of the victim's users."""
        beams = np.arange(len(self.eirps))
        found = np.zeros((len(beams), len(beams)), np.float32)
        for beam in np.flatnonzero(self.demands).tolist():
            users = np.unique(np.linspace(self.starts[beam], self.starts[beam + 1] - 1, _SAMPLE).astype(np.int64))
            found[beam] = np.average(self.interference(users, beams), axis=0, weights=self.terminals.demands[users])
        return found

    def receptions(self, patterns: Sequence[Ints]) -> list[Reception]:
        """The work is one gain for each user and each beam that is ever lit with its own."""
        keys = [pattern.tobytes() for pattern in patterns]
        found = {key: self._known[key] for key in keys if key in self._known}
        new = {key: pattern for key, pattern in zip(keys, patterns, strict=True) if key not in found}
        if new:
            found.update(zip(new, self._receive(list(new.values())), strict=True))
        if len(self._known) + len(found) > _MOST_REMEMBERED:
            self._known.clear()
        self._known.update(found)
        return [found[key] for key in keys]

    def _receive(self, patterns: list[Ints]) -> list[Reception]:
        lit = np.zeros((len(self.eirps), len(patterns)), np.bool_)
        for number, pattern in enumerate(patterns):
            lit[pattern, number] = True
        found = self.receive(np.arange(len(self.eirps)), lit)
        return [Reception(*(column[pattern, at] for column in found)) for at, pattern in enumerate(patterns)]

    def receive(self, beams: Ints, lit: NDArray[np.bool_]) -> Reception:
        """`lit` and the arrays of the result have a row for each of the beams, and a column for each pattern."""
        found = Reception(np.zeros(lit.shape), np.full(lit.shape, np.inf), np.full(lit.shape, -1))
        rows = np.flatnonzero(lit.any(axis=1) & (self.demands[beams] > 0)).tolist()
        receive = partial(self._receive_beam, beams, lit, lit.sum(axis=0), found)
        if np.diff(self.starts)[beams].sum() * max(lit.shape) < _CELLS_FOR_THREADS:
            list(map(receive, rows))
        else:
            with ThreadPoolExecutor(2) as pool:
                list(pool.map(receive, rows))
        return found

    def _receive_beam(self, beams: Ints, lit: Any, sizes: Ints, found: Reception, row: int) -> None:
        beam, own = int(beams[row]), np.flatnonzero(lit[row])
        beside = lit[:, own]
        others = np.flatnonzero(beside.any(axis=1) & (self.colours[beams] == self.colours[beam]))
        lit_beside = beside[others].astype(np.float64)
        airtime = np.zeros(len(own))
        for users in self._batches(beam, max(len(others), len(own))):
            sinrs = self.sinrs(users, self.interference(users, beams[others]) @ lit_beside, sizes[own])
            airtime += self.airtime(users, sinrs).sum(axis=0)
            lowest = sinrs.min(axis=0)
            lower = lowest < found.sinrs[row, own]
            found.sinrs[row, own[lower]] = lowest[lower]
            found.worst_users[row, own[lower]] = users.start + sinrs.argmin(axis=0)[lower]
        found.efficiencies[row, own] = self.demands[beam] / airtime

    def _batches(self, beam: int, width: int) -> Iterator[slice]:
        first, end, step = int(self.starts[beam]), int(self.starts[beam + 1]), _CELLS_AT_ONCE // width + 1
        return (slice(start, min(start + step, end)) for start in range(first, end, step))

    def worst_interferer(self, user: int, pattern: Ints) -> tuple[int, float] | None:
        """The beam of the pattern that interferes most with the user, and its signal over the user's own."""
        [levels] = self.interference(np.array([user]), pattern)
        return (int(pattern[levels.argmax()]), float(levels.max())) if levels.any() else None


def _same(one: Any, other: Any) -> bool:
    if isinstance(one, np.ndarray) and isinstance(other, np.ndarray):
        return np.array_equal(one, other, equal_nan=True)
    if isinstance(one, tuple) and isinstance(other, tuple):
        return len(one) == len(other) and all(map(_same, one, other))
    return type(one) is type(other) and bool(one == other)
