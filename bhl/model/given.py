"""What the user gave, from text, tables or Python, before anything is derived from it.

Each value has been checked by itself. Whether the values make a mission together is for `validity` to say.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from bhl.model.diagnostics import Diagnostic, Source, Span
from bhl.model.graph import Floats, Graph
from bhl.model.position import Position

if TYPE_CHECKING:
    from bhl.model.raster import Raster

# What the name of an H3 cell looks like: 15 hexadecimal digits, or the same as a whole number.
H3_NAME = re.compile(r"8[0-9a-fA-F]{14}|[56][0-9]{17}")
# The statements that lay beams out by themselves.
GRIDS = ("beams hex", "beams h3")


class Amount(NamedTuple):
    """A demand or a rate: in Mbps, or a bare number."""

    value: Fraction
    is_rate: bool


class Angle(NamedTuple):
    """An angle where a length could stand too."""

    degrees: Fraction


class GainGrid(NamedTuple):
    """A measured pattern. `gains` are ratios to its peak, with a row for each latitude; both axes rise."""

    latitudes: Floats
    longitudes: Floats
    gains: Floats


class UvGrid(NamedTuple):
    """The same over direction cosines about the antenna's axis: a row for each v, to the north, and u to the east."""

    v: Floats
    u: Floats
    gains: Floats


class Gains(NamedTuple):
    """`gains from`: a grid for each beam, or a matrix of ratios with a row and a column for each."""

    grids: tuple[GainGrid | UvGrid, ...] | None
    matrix: Floats | None
    span: Span | None
    # Each beam's highest gain as its file has it, in dB, where the gains have been scaled to that.
    peaks: Floats | None = None
    # How to have the grids' latitudes and longitudes read the other way round.
    hint_to_swap: str = ""
    # In GHz: those that the files say their patterns are for.
    frequencies: tuple[float, ...] = ()


class Given(NamedTuple):
    """A value, and where it was written if it came from a file. A value of None was at fault, and is reported."""

    value: Any
    span: Span | None = None


class Settings(dict[str, Given]):
    def value(self, key: str, default: Any = None) -> Any:
        if key not in self or self[key].value is None:
            return default
        return self[key].value


class Block(NamedTuple):
    """The settings of a statement such as `payload { ... }`, and where the statement starts."""

    settings: Settings
    span: Span | None = None


class GivenBeam(NamedTuple):
    """Beside the keys of `beam`, its settings may have a `footprint`: a polygon, from a file or as an H3 cell."""

    name: str
    settings: Settings
    span: Span | None = None


class GivenCluster(NamedTuple):
    """`members` are numbers of beams. `settings` holds the other keys."""

    name: str
    members: tuple[int, ...]
    settings: Settings
    span: Span | None = None


class GivenShell(NamedTuple):
    """`constellation NAME { ... }`."""

    name: str
    settings: Settings
    span: Span | None = None


class Elements(NamedTuple):
    """One satellite's mean elements, as a TLE or an OMM has them. Angles are in degrees."""

    name: str
    # In the catalogue. It is empty if the file gives none.
    number: str
    # In UTC.
    epoch: datetime
    # In revolutions a day.
    mean_motion: float
    eccentricity: float
    inclination: float
    ascending_node: float
    argument_of_perigee: float
    mean_anomaly: float
    # The drag term, per radius of the Earth.
    bstar: float


class ElementFile(NamedTuple):
    """`constellation from`."""

    elements: tuple[Elements, ...]
    span: Span | None


class ListedPairs(NamedTuple):
    """Adjacency that names its pairs."""

    graph: Graph
    span: Span | None = None


class NearPairs(NamedTuple):
    """Adjacency from geometry: centres within a distance in km, or with no distance, footprints that overlap."""

    distance: Fraction | None
    span: Span | None = None


class UnreadBeams(NamedTuple):
    """A column that names each user's beam, and is not read. `hint` says how to settle whether it should be."""

    title: str
    names: Sequence[str]
    span: Span
    hint: str


@dataclass(frozen=True, eq=False)
class UserRaster:
    """A `users from` statement that names a raster. Its pixels become a table once the beams are known."""

    raster: "Raster"
    # The demand of one counted thing.
    each: float
    in_rates: bool
    settings: Settings
    span: Span | None


class OfARaster(NamedTuple):
    """What a table that was made from a raster has beside its rows, which are the pixels within the beams."""

    # The demand of all other pixels.
    outside: float
    # Places for a map, each of which stands for the same demand.
    dots: Floats


@dataclass(frozen=True, eq=False)
class UserTable:
    """One `users from` statement. The arrays have an item for each user."""

    # Rows of (x, y): longitude and latitude on the globe, or km on a plane. Users with a beam need none.
    places: Floats | None
    on_globe: bool
    demands: Floats
    in_rates: bool
    # In dB/K.
    gt: Floats | None
    # Each user's serving beam by name, if the table says.
    beams: Sequence[str] | None
    settings: Settings
    span: Span | None
    # The table's name, and each user's line in it.
    file: str
    lines: Sequence[int]
    unread_beams: UnreadBeams | None = None
    of_a_raster: OfARaster | None = None

    @property
    def ignores_outside(self) -> bool:
        """Whether its users beyond every beam are not wanted, and so count nowhere."""
        return bool(self.settings.value("outside") == "ignore")

    def differs_only_in_demand(self, other: "UserTable") -> bool:
        """Whether it has the same users in the same order, as the periods of one table often do."""
        arrays = [(self.places, other.places), (self.gt, other.gt)]
        return (
            self.settings == other.settings
            and self.on_globe == other.on_globe
            and self.beams == other.beams
            and all(
                one is two or (one is not None and two is not None and np.array_equal(one, two)) for one, two in arrays
            )
        )

    def of_rows(self, rows: list[int]) -> "UserTable":
        unread = self.unread_beams
        return replace(
            self,
            unread_beams=unread and unread._replace(names=[unread.names[row] for row in rows]),
            places=None if self.places is None else self.places[rows],
            demands=self.demands[rows],
            gt=None if self.gt is None else self.gt[rows],
            beams=None if self.beams is None else [self.beams[row] for row in rows],
            lines=[self.lines[row] for row in rows],
        )

    def place(self, user: int) -> Span:
        return Span(Source(self.file), self.lines[user])

    def show_place(self, user: int) -> str:
        """A pixel has no line, and so is known by its position."""
        if self.of_a_raster and self.places is not None:
            return Position(self.places[user, 0], self.places[user, 1], globe=True).show()
        return str(self.place(user))


@dataclass(frozen=True, eq=False)
class Spec:
    """Beams are numbered from 0, in their order here."""

    beams: tuple[GivenBeam, ...]
    title: str = ""
    # By kind of statement: "payload", "cycle", "beams hex" and so on.
    blocks: Mapping[str, Block] = field(default_factory=dict)
    users: tuple[UserTable, ...] = ()
    rasters: tuple[UserRaster, ...] = ()
    adjacency: tuple[ListedPairs | NearPairs, ...] = ()
    clusters: tuple[GivenCluster, ...] = ()
    gains: Gains | None = None
    shells: tuple[GivenShell, ...] = ()
    element_files: tuple[ElementFile, ...] = ()
    # Whether the demands came as one list, which fits only this many beams.
    demand_is_listed: bool = False
    # The demand of every beam that has no other. The beams have it already, and a lattice that grows needs it.
    demand_of_all: Given | None = None
    # The beams whose given demand is all their demand, so that their users add nothing to it.
    restated: frozenset[str] = frozenset()

    # With demand that changes: a spec for each period, in order, and in each of those its name.
    periods: Mapping[str, "Spec"] = field(default_factory=dict)
    period: str | None = None
    # With a constellation: the one step of its window that is meant, if not all are.
    step: str | None = None

    # Where the text starts, where each pair that it writes out stands, and what it repeats.
    start: Span | None = None
    pair_places: Mapping[tuple[int, int], Span] = field(default_factory=dict)
    repeats: tuple[Diagnostic, ...] = ()
    # The absolute paths of the spec and of its tables, and the warnings from reading them.
    files: tuple[str, ...] = ()
    warnings: tuple[Diagnostic, ...] = ()

    @property
    def has_a_constellation(self) -> bool:
        return bool(self.shells or self.element_files)

    @property
    def place_of_the_constellation(self) -> Span | None:
        """That of one of its statements."""
        return (self.shells or self.element_files)[0].span

    @property
    def statements_of_users(self) -> list[UserTable | UserRaster]:
        return [*self.users, *self.rasters]

    def with_more_users(self, more: Sequence[UserTable | UserRaster]) -> "Spec":
        tables = [one for one in more if isinstance(one, UserTable)]
        rasters = [one for one in more if isinstance(one, UserRaster)]
        return replace(self, users=(*self.users, *tables), rasters=(*self.rasters, *rasters))

    def settings(self, kind: str) -> Settings:
        """The settings of one kind of statement; none if the spec lacks it."""
        return self.blocks[kind].settings if kind in self.blocks else Settings()
