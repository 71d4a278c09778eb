"""A mission: everything that follows from a spec, with names resolved and units converted."""

import math
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from datetime import datetime
from fractions import Fraction
from functools import cached_property, wraps
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeVar

import numpy as np

from bhl.model.diagnostics import Diagnostic, Span, listed, plural, quoted, suggestion
from bhl.model.given import Spec
from bhl.model.graph import Bools, Floats, Graph, Ints, Rows
from bhl.model.objectives import BALANCED, DEFAULT_FAIRNESS, Fairness, Goal, ObjectiveName, default_objective
from bhl.model.position import Position
from bhl.model.quantities import common_scale, figure, show, show_amount, show_number
from bhl.model.scenario import Scenario

if TYPE_CHECKING:
    from bhl.model.polygons import Area


@dataclass(frozen=True, slots=True)
class Beam:
    """`rate` is what the beam carries while lit: its own, else the payload's, else None. With a link: alone."""

    name: str
    demand: Fraction = Fraction(0)
    rate: Fraction | None = None
    committed: Fraction = Fraction(0)
    at: Position | None = None
    radius: float | None = None
    colour: str | None = None
    # Its own level, if that is not the waveform's.
    protection: str | None = None
    # If it came as a polygon: a shapely MultiPolygon of longitudes and latitudes.
    footprint: "Area | None" = field(default=None, repr=False, kw_only=True)

    @property
    def need(self) -> Fraction:
        return self.demand / self.rate if self.rate else self.demand

    @property
    def committed_share(self) -> Fraction:
        return self.committed / self.rate if self.rate else self.committed


@dataclass(frozen=True)
class Cluster:
    name: str
    beams: tuple[int, ...]
    n_max: int
    # In a step of a constellation, the cells that one satellite serves are a cluster with its name and its `n_max`.
    is_satellite: bool = field(default=False, repr=False, kw_only=True)

    @property
    def shown(self) -> str:
        return f"{'satellite' if self.is_satellite else 'cluster'} {quoted(self.name)}"


@dataclass(frozen=True)
class Cycle:
    """Times are in seconds. `slot` may be unknown when no other time is given."""

    slots: int
    slot: Fraction | None = None
    switching: Fraction = Fraction(0)
    min_dwell: Fraction = Fraction(0)
    max_revisit: Fraction | None = None
    # For each protection level in use: the shortest dwell that a receiver can acquire, with its postamble and guard.
    bursts: tuple[tuple[str, Fraction], ...] = field(default=(), repr=False)
    # Whether beams with no demand are lit too, so that terminals there can log on.
    visits_all: bool = field(default=False, repr=False, kw_only=True)

    @property
    def switching_slots(self) -> Fraction:
        return self.switching / (self.slot or 1)

    @cached_property
    def min_weight(self) -> int:
        """The lightest entry that keeps `min_dwell` and outlasts its switching time."""
        return max(math.floor(self.switching_slots) + 1, math.ceil(self.min_dwell / (self.slot or 1)))

    @property
    def max_dark(self) -> int | None:
        """`max_revisit` in whole slots."""
        return None if self.max_revisit is None else math.floor(self.max_revisit / (self.slot or 1))

    def show(self, slots: float | Fraction) -> str:
        count = f"{show_number(slots)} {plural('slot', slots)}"
        return f"{count} ({show(slots * self.slot, 'time')})" if self.slot else count


@dataclass(frozen=True)
class Waveform:
    format: int
    symbol_rate: Fraction
    protection: str = "standard"
    pilots: bool = True

    @property
    def is_fixed(self) -> bool:
        """Whether every superframe has the same length, and so is one slot."""
        return self.format <= 4


@dataclass(frozen=True)
class Window:
    """The time for which a constellation is planned, and the rules that only it has. Times are in seconds."""

    # In UTC. With only shells, the date may not be known, and `has_a_date` is then False.
    start: datetime
    has_a_date: bool
    step: Fraction
    steps: int
    # The most beams that one satellite lights at once.
    n_max: int | None
    min_hold: Fraction
    # The mask, the shells and the elements. They are here so that missions under different skies are not equal.
    sky: tuple[object, ...] = field(repr=False)


@dataclass(frozen=True)
class Traffic:
    """How packets come and wait. Only a simulation looks at it. Sizes are in bits, and times in seconds."""

    # 1500 bytes, the most that Ethernet carries.
    packet: int = 12_000
    arrivals: Literal["poisson", "bursty", "constant"] = "poisson"
    # For bursty arrivals: the mean length of a burst, and the part of the time that is in one.
    burst: Fraction = Fraction(3, 100)
    duty: Fraction = Fraction(1, 5)
    # Of each beam's queue.
    buffer: int | None = None
    deadline: Fraction | None = None


class SomeLink:
    """A link budget, from which the rates follow. The model knows only whether a mission has one.

    `link.reception.Link.of` gives it to those who work with it.
    """


class Reach(NamedTuple):
    """All that a spec and its tables ask for, and the parts of it that no beam reaches. None is weighted."""

    offered: float
    # The demand of users beyond every beam, and the demand that has no link even when its beam is lit alone.
    outside: float = 0
    no_link: float = 0
    # In a step of a constellation: the demand of the cells that no satellite serves.
    no_satellite: float = 0

    @property
    def unreachable(self) -> float:
        return figure(self.outside + self.no_link + self.no_satellite)


@dataclass(frozen=True)
class Origins:
    """Where a mission's parts were written, and what was noticed while reading them."""

    # Keys are a statement ("cycle"), a setting ("cycle.slots") or "cluster.NAME"; "" is the spec itself.
    # What was given in Python or on the command line has no place.
    settings: Mapping[str, Span | None] = field(default_factory=dict)
    # Keys are a beam's number and one of its settings, or "name" for its declaration.
    beams: Mapping[tuple[int, str], Span | None] = field(default_factory=dict)
    # Each adjacency statement with its pairs, and the pairs that were written out one by one.
    statements: Sequence[tuple[Span | None, Graph]] = ()
    pairs: Mapping[tuple[int, int], Span] = field(default_factory=dict)
    # Pairs that were written out more than once, which only the lints mention.
    repeats: tuple[Diagnostic, ...] = ()
    warnings: tuple[Diagnostic, ...] = ()
    # The absolute paths of the spec and of its tables.
    files: tuple[str, ...] = ()

    def of(self, *keys: str) -> Span | None:
        """The place of the first key that was written, else the start of the spec."""
        return next((self.settings[key] for key in (*keys, "") if key in self.settings), None)

    def of_beam(self, beam: int, key: str = "name") -> Span | None:
        return self.beams.get((beam, key)) or self.beams.get((beam, "name"))

    def of_pair(self, one: int, other: int) -> Span | None:
        low, high = sorted((one, other))
        if (low, high) in self.pairs:
            return self.pairs[low, high]
        return next((span for span, graph in self.statements if high in graph.neighbours[low]), None)


class Names:
    """Finds a beam's number by its name. `7` and `007` find each other when only one is declared."""

    def __init__(self, names: Iterable[str]) -> None:
        self.names = list(names)
        self.index = {name: number for number, name in enumerate(self.names)}
        self._hints: dict[str, str] = {}

    @property
    def count(self) -> int:
        return len(self.names)

    def show(self, beam: int) -> str:
        return show_beam(self.names[beam])

    @cached_property
    def _unpadded(self) -> dict[str, int]:
        return {name.lstrip("0"): number for name, number in self.index.items() if name.isdigit()}

    def find(self, name: str) -> int | None:
        found = self.index.get(name)
        return self._unpadded.get(name.lstrip("0")) if found is None and name.isdigit() else found

    def resembles(self, name: str) -> bool:
        """Whether it is a beam's name, or would be but for its case, accents and spaces."""
        return self.find(name) is not None or _folded(name) in self._folded

    def alike(self, name: str) -> int | None:
        """The beam of this name, or else the only one that it resembles."""
        found, resembling = self.find(name), self._folded.get(_folded(name), [])
        return resembling[0] if found is None and len(resembling) == 1 else found

    @cached_property
    def _folded(self) -> dict[str, list[int]]:
        found: dict[str, list[int]] = {}
        for name, number in self.index.items():
            found.setdefault(_folded(name), []).append(number)
        found.pop("", None)
        return found

    def unknown(self, name: str, span: Span | None) -> Diagnostic:
        # A suggestion compares the name with every beam, so only the first few names get one.
        if name not in self._hints and len(self._hints) * len(self.index) < 50_000:
            declared = f"the beams are {listed(list(self.index))}" if self.index else ""
            self._hints[name] = suggestion(name, self.index) or declared
        return Diagnostic("unknown-beam", f"no beam is called {quoted(name)}", span, self._hints.get(name, ""))


def _folded(name: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name))).casefold()


def clean_name(text: str) -> str:
    """A name without outer spaces and with its accents composed, so that equal names compare equal."""
    return unicodedata.normalize("NFC", text.strip())


_NO_PERIODS: Scenario["Mission"] = Scenario.of({})


@dataclass(frozen=True)
class Mission:
    """Beams are numbered from 0 in their order of declaration; `adjacency` and clusters use the numbers."""

    beams: tuple[Beam, ...] = field(repr=False)
    adjacency: Graph = field(repr=False)
    title: str = ""
    n_max: int | None = None
    max_patterns: int | None = None
    power: Literal["fixed", "shared"] = "fixed"
    clusters: tuple[Cluster, ...] = ()
    cycle: Cycle | None = None
    waveform: Waveform | None = None
    # Whether demands are rates, in Mbps, or bare numbers.
    in_rates: bool = False
    # A sample of the users' positions, as rows of (x, y), for maps.
    users: Floats | None = field(default=None, compare=False, repr=False)
    origins: Origins = field(default_factory=Origins, compare=False, repr=False)
    goal: Goal = field(default_factory=Goal)
    link: SomeLink | None = field(default=None, repr=False)
    hopping: Literal["together", "independent"] = "together"
    # With demand that changes: the mission of each period, in order. This one then has each beam's highest demand.
    periods: Scenario["Mission"] = field(default_factory=lambda: _NO_PERIODS, repr=False)
    # In each of those, its name.
    period: str | None = field(default=None, compare=False)
    # How much of each beam's demand is no traffic, but weighting for edge loss and weak terminals.
    weighting: Floats | None = field(default=None, compare=False, repr=False, kw_only=True)
    # With users or a link, some demand may be in no beam's. Without them this is None.
    reach: Reach | None = field(default=None, repr=False, kw_only=True)
    # With a constellation. The beams are then cells, and `periods` has the steps. In a step, each cell has its highest
    # satellite until a plan says otherwise, and `n_max` is None since the limit is on each satellite.
    window: Window | None = field(default=None, repr=False, kw_only=True)
    traffic: Traffic = field(default=Traffic(), repr=False, kw_only=True)
    # What it was derived from. `dataclasses.replace` leaves this behind, since it would no longer be true.
    given: Spec | None = field(default=None, init=False, compare=False, repr=False)
    # The results of the functions that are marked `cached_on_mission`, and of those marked `cached_for_planning`.
    _results: dict[object, Any] = field(default_factory=dict, init=False, compare=False, repr=False)
    _for_planning: dict[object, Any] = field(default_factory=dict, init=False, compare=False, repr=False)

    def __post_init__(self) -> None:
        if not isinstance(self.periods, Scenario):  # A program may give them as a dict.
            object.__setattr__(self, "periods", Scenario.of(self.periods))

    def derived_from(self, spec: Spec) -> "Mission":
        mission = replace(self)
        object.__setattr__(mission, "given", spec)
        return mission

    def shortest_dwell(self, beam: int) -> int:
        """In slots: it keeps `min_dwell`, outlasts its switching time, and lets the beam's receivers acquire it."""
        assert self.cycle
        to_acquire = dict(self.cycle.bursts).get(self.protection_of(beam), Fraction(0))
        return max(self.cycle.min_weight, math.ceil(to_acquire / (self.cycle.slot or 1)))

    def forget_results(self) -> None:
        """Frees the large arrays that planning has left."""
        self._for_planning.clear()

    def __getstate__(self) -> dict[str, Any]:
        """A pickle leaves out what is cached."""
        return {**{part.name: getattr(self, part.name) for part in fields(self)}, "_results": {}, "_for_planning": {}}

    def __hash__(self) -> int:
        # Equal missions agree in these, and hashing every beam would be slow.
        return hash((len(self.beams), self.beams[:8], self.n_max, self.cycle))

    @property
    def shared(self) -> bool:
        """Whether the lit beams split one rate. With a link they split the EIRP, which the link takes care of."""
        return self.supply_model == "shared"

    @property
    def independent(self) -> bool:
        """Whether a beam's run of entries is one dwell. Without a cycle, nothing depends on that."""
        return self.hopping == "independent" and self.cycle is not None

    @property
    def shortest_entry(self) -> int:
        """In slots. Where channels switch by themselves, an entry may be a small part of each beam's dwell."""
        return self.cycle.min_weight if self.cycle and not self.independent else 1

    def protection_of(self, beam: int | None) -> str:
        """None stands for a beam that the spec lacks."""
        own = None if beam is None else self.beams[beam].protection
        return own or (self.waveform.protection if self.waveform else "standard")

    @property
    def supply_model(self) -> str:
        """How a plan turns into supply: at a "fixed" rate for each beam, at one "shared" rate, or by the "link".

        With a "constellation" it follows from the link too, once the plan has said which satellite serves each cell.
        """
        if self.window:
            return "constellation"
        return "link" if self.link else self.power

    @cached_property
    def names(self) -> Names:
        return Names(beam.name for beam in self.beams)

    @cached_property
    def active(self) -> list[int]:
        """The beams with demand."""
        return [number for number, beam in enumerate(self.beams) if beam.demand]

    @cached_property
    def must_be_lit(self) -> Bools:
        """For each beam: whether it has demand, or is to be visited without. A cell needs a satellite for that."""
        found: Bools = self.demands > 0
        if self.cycle and self.cycle.visits_all:
            visited = [beam for cluster in self.satellites for beam in cluster.beams] if self.window else slice(None)
            found[visited] = True
        return found

    @property
    def visited(self) -> Ints:
        """The beams that are lit though they have no demand."""
        return np.flatnonzero(self.must_be_lit & (self.demands == 0))

    @property
    def satellites(self) -> list[Cluster]:
        """In a step of a constellation: those that serve some cell."""
        return [cluster for cluster in self.clusters if cluster.is_satellite]

    @property
    def served(self) -> list[int]:
        """The name that programs written for format version 1 know `active` by."""
        return self.active

    @cached_property
    def has_rates(self) -> bool:
        return self.link is not None or any(beam.rate for beam in self.beams)

    @property
    def unreachable(self) -> float:
        """The demand that is in no beam's, since it lies outside them all or has no link."""
        return self.reach.unreachable if self.reach else 0

    @property
    def offered(self) -> float:
        """All that the spec and its tables ask for, with no weighting. In a day, each period has its own."""
        return self.reach.offered if self.reach else figure(math.fsum(self.demands))

    @property
    def objective(self) -> ObjectiveName:
        """The goal's objective, else the default."""
        return self.goal.implied or default_objective(has_link=bool(self.link), has_cycle=bool(self.cycle))

    @property
    def fairness(self) -> Fairness:
        """The goal's fairness, else the default."""
        if self.goal.fairness is None:
            return BALANCED if self.window else DEFAULT_FAIRNESS
        return self.goal.fairness

    @cached_property
    def has_one_rate(self) -> bool:
        """Whether needs are in the same proportions as demands."""
        return len({beam.rate for beam in self.beams if beam.demand}) == 1

    @cached_property
    def demands(self) -> Floats:
        return _frozen([float(beam.demand) for beam in self.beams])

    @cached_property
    def rates(self) -> Floats:
        return _frozen([float(beam.rate or 1) for beam in self.beams])

    @cached_property
    def needs(self) -> Floats:
        return _frozen((self.demands / self.rates).tolist())

    @cached_property
    def committed_slots(self) -> Floats:
        """The slots of a cycle, net of switching, that each beam's commitment takes."""
        slots = self.cycle.slots if self.cycle else 0
        return _frozen([float(beam.committed_share * slots) if beam.committed else 0.0 for beam in self.beams])

    @cached_property
    def scale(self) -> int:
        """The least factor that makes every demand whole."""
        return common_scale(beam.demand for beam in self.beams)

    @cached_property
    def whole_demands(self) -> list[int]:
        return [beam.demand.numerator * (self.scale // beam.demand.denominator) for beam in self.beams]

    @cached_property
    def memberships(self) -> Rows:
        """For each beam, the numbers of its clusters."""
        beams = [beam for cluster in self.clusters for beam in cluster.beams]
        numbers = [number for number, cluster in enumerate(self.clusters) for _ in cluster.beams]
        return Rows.of(len(self.beams), beams, numbers)

    @property
    def period_noun(self) -> str:
        return "step" if self.window else "period"

    @property
    def noun(self) -> str:
        """What messages call a beam."""
        return "cell" if self.window else "beam"

    def show_beams(self, numbers: Iterable[int]) -> str:
        names = [self.beams[number].name for number in numbers]
        return f"{plural(self.noun, len(names))} {listed([show_name(name) for name in names])}"

    def show_amount(self, amount: float | Fraction, digits: int = 6) -> str:
        """A demand or a supply."""
        return show_amount(amount, self.in_rates, digits)


def show_name(name: str) -> str:
    return name if name.isdigit() else quoted(name)


def show_beam(name: str) -> str:
    return f"beam {show_name(name)}"


_Result = TypeVar("_Result")


def cached_on_mission(function: Callable[[Mission], _Result]) -> Callable[[Mission], _Result]:
    """Works a costly result out once for each mission, and keeps it in the mission for as long as that lives."""
    return _cached(function, lambda mission: mission._results)


def cached_for_planning(function: Callable[[Mission], _Result]) -> Callable[[Mission], _Result]:
    """The same for a large result, which is kept only until `Mission.forget_results`."""
    return _cached(function, lambda mission: mission._for_planning)


def _cached(
    function: Callable[[Mission], _Result], results_of: Callable[[Mission], dict[object, Any]]
) -> Callable[[Mission], _Result]:
    @wraps(function)
    def cached(mission: Mission) -> _Result:
        results = results_of(mission)
        if function not in results:
            results[function] = function(mission)
        result: _Result = results[function]
        return result

    return cached


def _frozen(values: list[float]) -> Floats:
    array = np.array(values, np.float64)
    array.flags.writeable = False
    return array
