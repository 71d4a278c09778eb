"""What the users of a mission receive when a set of beams is lit. Every lit beam of a user's colour interferes."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property, partial
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from bhl.link import kept_interference
from bhl.link.antennas import Antenna
from bhl.link.batches import in_batches
from bhl.link.budget import Budget, Derived
from bhl.link.kept_interference import KeptInterference, Sites
from bhl.link.modcods import ROUNDING, Modcods
from bhl.link.satellite import GEOSTATIONARY_ALTITUDE, Satellite
from bhl.link.terminals import Terminals
from bhl.model.graph import Bools, Floats, Ints, Rows
from bhl.model.levels import ratio
from bhl.model.mission import Mission, SomeLink

# Patterns whose reception is remembered. A plan is checked, measured and drawn, and each step asks again.
_MOST_REMEMBERED = 20_000
# This many of a beam's users are enough to tell which other beams interfere there.
_SAMPLE = 12
# With many beams the sample is smaller, so that it takes no more gains than this, or about 0.2 s.
_MOST_SAMPLED_GAINS = 5_000_000
# Scoring a plan takes about so long for each user and beam, on two cores of a usual machine.
_SECONDS_A_GAIN, _SECONDS_A_KEPT_GAIN = 20e-9, 8e-9


class Reception(NamedTuple):
    """For each beam of a pattern, in its order. A beam with no users has no efficiency and an infinite SINR."""

    # Bits a symbol, when its users share the dwell so that each gets the same part of its demand.
    efficiencies: Floats
    # The lowest SINR of its users, as a ratio, and that user's number among the terminals.
    sinrs: Floats
    worst_users: Ints


class _Received(NamedTuple):
    """What a batch of users receives, with an item for each of their beams in each pattern that lights it."""

    rows: Ints
    patterns: Ints
    airtimes: Floats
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
    # The values that the spec gave in a data sheet's terms.
    derived: tuple[Derived, ...] = field(default=(), compare=False, repr=False)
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

    def arguments(self) -> dict[str, Any]:
        """Those that it was made from, by name."""
        return {part.name: getattr(self, part.name) for part in fields(self) if part.init}

    def __getstate__(self) -> dict[str, Any]:
        return {**self.arguments(), "_known": {}}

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
        return (self.efficiencies(sinrs, beams) == 0) | (sinrs < ratio(self.budget.min_sinr) * ROUNDING)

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

    def sight(self, places: Floats, serving_beams: Ints) -> tuple[Floats, Floats]:
        """Ranges and elevations. Without places, each range is the altitude."""
        if self.satellite and self.has_places:
            return self.satellite.sees(places)[1:]
        altitude = self.satellite.altitude if self.satellite else GEOSTATIONARY_ALTITUDE
        return np.full(len(places), altitude), np.full(len(places), np.nan)

    def terminals_at(self, serving_beams: Ints, places: Floats, demands: Floats, gt: Floats | None) -> Terminals:
        gt = np.full(len(serving_beams), self.budget.gt) if gt is None else gt
        ranges, elevations = self.sight(places, serving_beams)
        fades = self.fades[serving_beams] + self.budget.rain(places, elevations)
        paths = ratio(self.budget.path(ranges, gt, fades))
        signals = paths * self.powers[serving_beams] * self.antenna.own_gains(places, serving_beams)
        return Terminals(serving_beams, places, demands, gt, fades, paths, signals, np.zeros_like(serving_beams))

    def with_terminals(self, parts: Sequence[Terminals]) -> Self:
        """With these in place of its own. It keeps their interference, if that fits in memory."""
        terminals = Terminals.joined(parts)
        terminals = terminals.picked(np.argsort(terminals.serving_beams, kind="stable"))
        terminals = terminals._replace(site_numbers=np.arange(len(terminals.demands)))
        fits = len(terminals.demands) * len(self.eirps) <= kept_interference.MOST_CELLS
        return replace(self, terminals=terminals, sites=(terminals,) if fits else None, kept=KeptInterference())

    def interference(self, users: Ints | slice, beams: Ints) -> Floats:
        """As `interference_at`, for some of the link's own terminals."""
        if self.sites is None:
            return self.interference_at(self.terminals.picked(users), beams)
        return self.kept.at(self.sites, self._interference_at_all_sites)[self.terminals.site_numbers[users]][:, beams]

    def _interference_at_all_sites(self) -> Floats:
        sites, beams = Terminals.joined(self.sites or ()), np.arange(len(self.eirps))
        found = np.empty((len(sites.places), len(beams)))

        def work_out(batch: slice) -> None:
            found[batch] = self.interference_at(sites.picked(batch), beams)

        in_batches(work_out, len(found), len(beams))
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

    @property
    def transmitters(self) -> Ints:
        """For each beam: a number that is the same for the beams of one satellite."""
        return np.zeros(len(self.eirps), np.int64)

    def sharers(self, beams: Ints, lit: Bools) -> Floats:
        """[beam, pattern]: the number of ways in which its satellite's power is split. `lit` has that shape too."""
        if not self.shared:
            return np.ones(lit.shape)
        _, satellites = np.unique(self.transmitters[beams], return_inverse=True)
        counts = np.zeros((satellites.max(initial=0) + 1, lit.shape[1]))
        np.add.at(counts, satellites, lit)
        return np.asarray(np.maximum(counts, 1)[satellites])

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
        beams, victims = np.arange(len(self.eirps)), np.flatnonzero(self.demands)
        found = np.zeros((len(beams), len(beams)), np.float32)
        size = max(min(_SAMPLE, _MOST_SAMPLED_GAINS // found.size), 1)
        users = np.linspace(self.starts[victims], self.starts[victims + 1] - 1, size, axis=1).astype(np.int64)
        # Where a beam has fewer users than the sample, each counts once.
        is_new = np.diff(users, axis=1, prepend=-1) > 0

        def work_out(batch: slice) -> None:
            sample = users[batch][is_new[batch]]
            weights = self.terminals.demands[sample] * (self.terminals.serving_beams[sample] == victims[batch, None])
            found[victims[batch]] = weights / weights.sum(axis=1, keepdims=True) @ self.interference(sample, beams)

        in_batches(work_out, len(victims), size * len(beams))
        return found

    @property
    def seconds_to_score(self) -> float:
        """Roughly what a plan with many entries takes, for sharing out a time limit."""
        a_gain = _SECONDS_A_GAIN if self.sites is None else _SECONDS_A_KEPT_GAIN
        return a_gain * len(self.terminals.demands) * len(self.eirps)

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

    def receive(self, beams: Ints, lit: Bools) -> Reception:
        """`lit` and the arrays of the result have a row for each of the beams, and a column for each pattern."""
        rows = np.flatnonzero(lit.any(axis=1))
        users, owners = Rows(self.starts, np.arange(self.starts[-1])).gather(beams[rows])
        receive = partial(self._receive_batch, beams, lit, lit / self.sharers(beams, lit))
        batches = in_batches(lambda batch: receive(users[batch], rows[owners[batch]]), len(users), max(lit.shape))

        airtime, found = np.zeros(lit.shape), Reception(*(np.full(lit.shape, none) for none in (0.0, np.inf, -1)))
        # The users of one beam may lie in several batches.
        for row, pattern, part, sinrs, worst_users in batches:
            airtime[row, pattern] += part
            lower = sinrs < found.sinrs[row, pattern]
            found.sinrs[row[lower], pattern[lower]] = sinrs[lower]
            found.worst_users[row[lower], pattern[lower]] = worst_users[lower]
        np.divide(self.demands[beams, None], airtime, out=found.efficiencies, where=airtime > 0)
        return found

    def _receive_batch(self, beams: Ints, lit: Bools, powers: Floats, users: Ints, rows: Ints) -> "_Received":
        """`powers` has the part of its EIRP that each beam has in each pattern. `rows` has each user's row in it."""
        own_rows = np.unique(rows)
        patterns = np.flatnonzero(lit[own_rows].any(axis=0))
        others = np.flatnonzero(np.isin(self.colours[beams], self.colours[beams[own_rows]]) & lit[:, patterns].any(1))
        interference = self.interference(users, beams[others]) @ powers[others][:, patterns]
        # An item is a user in a pattern that lights its beam. Those of one beam in one pattern stand together.
        is_item = lit[:, patterns][rows].T
        pattern, user = np.nonzero(is_item)
        sinrs = 1 / (interference.T[is_item] + 1 / self.terminals.signals[users][user])
        if self.shared:
            sinrs *= powers[rows[user], patterns[pattern]]
        with np.errstate(divide="ignore"):
            airtime = self.terminals.demands[users][user] / self.efficiencies(sinrs, beams[rows][user])
        firsts = np.flatnonzero(np.diff(pattern * len(beams) + rows[user], prepend=-1))
        lowest = np.minimum.reduceat(sinrs, firsts)
        at_lowest = np.flatnonzero(sinrs == np.repeat(lowest, np.diff(firsts, append=len(sinrs))))
        worst = users[user[at_lowest[np.searchsorted(at_lowest, firsts)]]]
        return _Received(rows[user[firsts]], patterns[pattern[firsts]], np.add.reduceat(airtime, firsts), lowest, worst)

    def worst_interferer(self, user: int, pattern: Ints) -> tuple[int, float] | None:
        """The beam of the pattern that interferes most with the user, and its signal over the user's own."""
        [levels] = self.interference(np.array([user]), pattern)
        if self.shared:
            sharers = self.sharers(pattern, np.ones((len(pattern), 1), np.bool_))[:, 0]
            levels *= sharers[pattern == self.terminals.serving_beams[user]] / sharers
        return (int(pattern[levels.argmax()]), float(levels.max())) if levels.any() else None


def _same(one: Any, other: Any) -> bool:
    if isinstance(one, np.ndarray) and isinstance(other, np.ndarray):
        return np.array_equal(one, other, equal_nan=True)
    if isinstance(one, tuple) and isinstance(other, tuple):
        return len(one) == len(other) and all(map(_same, one, other))
    return type(one) is type(other) and bool(one == other)
