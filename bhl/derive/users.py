"""The demand that users add to the beams."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from bhl.derive.footprints import Footprints
from bhl.derive.known_users import KnownUsers
from bhl.derive.reach import OUTSIDE, Account
from bhl.model import quantities
from bhl.model.diagnostics import BhlError, Diagnostic, counted, failure, quoted, warning
from bhl.model.faults import Faults
from bhl.model.given import Amount, Given, Spec, UserTable
from bhl.model.graph import Floats, Ints
from bhl.model.levels import ratio
from bhl.model.limits import MOST_DECIBELS
from bhl.model.mission import Names, Reach
from bhl.model.position import surface

# More dots than this hide a map.
_MOST_ON_A_MAP = 5000
# Totals keep this many digits of the largest. Sums of short decimals then come out exact, and what edge_loss adds
# is not carried to 16 digits.
_DIGITS = 10
# Enough users to tell whether a table's coordinates are swapped.
_SWAP_TRIAL = 1000
_MOST_UNKNOWN = 20
HINT_TO_IGNORE = "if they are not wanted, add { outside = ignore } after the file's name"


class Demands(NamedTuple):
    """What users and a link make of the demand that the beams are given."""

    # Each beam's number with an amount that it gains, once for each table that has users in it.
    from_users: Sequence[tuple[int, Given]] = ()
    reach: Reach | None = None
    # How much of each beam's gain is no traffic, but weighting for edge loss and weak terminals.
    weighting: Floats | None = None
    # The part of a beam's own demand that has a link, for the beams where that is not all.
    linked_parts: Mapping[int, Fraction] = {}


class _ServedUsers(NamedTuple):
    """What follows from where a table's users are. The arrays have an item for each."""

    serving_beams: Ints
    # How much longer than the best terminal at its beam's centre each needs the beam.
    weights: Floats
    # Whether most lie outside every footprint, but would not with their coordinates the other way round.
    look_swapped: bool = False


def demand_of_users(spec: Spec, footprints: Footprints, known: KnownUsers, faults: Faults) -> Demands:
    if not spec.users:
        return Demands()
    added, weighting, account = [], np.zeros(len(spec.beams)), Account(spec)
    for table in spec.users:
        with faults.attempt("users"):
            if table.settings.value("edge_loss", 0) > MOST_DECIBELS:
                message = f"edge_loss is at most {MOST_DECIBELS} dB"
                raise failure("bad-value", message, table.settings["edge_loss"].span)
            if footprints.available:
                serving_beams, weights, are_swapped = known.result_for(table, partial(_served, spec, footprints))
                if len(outside := np.flatnonzero(serving_beams == OUTSIDE)):
                    faults.report(*outside_warning(table, outside, "outside every footprint", are_swapped))
                account.add_users(table, serving_beams)
                faults.report(*other_beams_warning(table, spec, serving_beams))
                totals = sums_by_beam(serving_beams, table.demands * weights, len(spec.beams))
                added += rounded_amounts(totals, table)
                weighting += totals - sums_by_beam(serving_beams, table.demands, len(spec.beams))
    weighting[account.is_restated] = 0
    return Demands(added, account.reach(), weighting if weighting.any() else None)


def sample_of_users(spec: Spec) -> Floats | None:
    shown = [table.of_a_raster.dots if table.of_a_raster else table.places for table in spec.users]
    tables = [places for places in shown if places is not None]
    samples = [places[:: len(places) // _MOST_ON_A_MAP + 1] for places in tables]
    return np.concatenate(samples) if samples else None


def named_beams(table: UserTable, spec: Spec) -> Ints | None:
    """Each user's beam, if the table says."""
    if table.beams is None:
        return None
    names = Names(beam.name for beam in spec.beams)
    numbers = {name: names.find(name) for name in dict.fromkeys(table.beams)}
    if unknown := [name for name, number in numbers.items() if number is None]:
        raise BhlError(names.unknown(name, table.place(table.beams.index(name))) for name in unknown[:_MOST_UNKNOWN])
    return np.fromiter(map(numbers.__getitem__, table.beams), np.int64, len(table.beams))


def sums_by_beam(serving_beams: Ints, demands: Floats, beams: int) -> Floats:
    """Users outside every beam count nowhere."""
    inside = serving_beams != OUTSIDE
    return np.bincount(serving_beams[inside], demands[inside], beams).astype(np.float64)


def _served(spec: Spec, footprints: Footprints, table: UserTable) -> _ServedUsers:
    named = named_beams(table, spec)
    edge_loss = float(table.settings.value("edge_loss", 0))
    if named is not None and not edge_loss:
        return _ServedUsers(named, np.ones(len(named)) if table.gt is None else ratio(table.gt.max() - table.gt))
    if table.places is None:
        raise failure("missing-position", "edge_loss needs each user's position", table.settings["edge_loss"].span)
    # These import SciPy, which is slow.
    from bhl.geometry.space import Space
    from bhl.geometry.users import Shapes, serve

    centres, globe = footprints.centres("users", table.span)
    if table.on_globe != globe:
        message = f"the users are on {surface(table.on_globe)}, but the beams are on {surface(globe)}"
        raise failure(
            "mixed-positions", message, table.span, f"give the users {_coordinates(globe)}, as the beams have"
        )
    shapes = Shapes(Space(globe), centres, footprints.radii("users", table.span), footprints.areas)
    serving_beams, weights = serve(shapes, table.places, edge_loss, table.gt, named)
    return _ServedUsers(serving_beams, weights, look_swapped(table.places, serving_beams, shapes.covering))


def look_swapped(places: Floats, serving_beams: Ints, covering: Callable[[Floats], Ints]) -> bool:
    """Whether most users have no beam, but would with their coordinates the other way round."""
    outside = np.flatnonzero(serving_beams == OUTSIDE)
    return len(outside) > len(places) / 2 and are_mostly_covered(places[outside, ::-1], covering)


def are_mostly_covered(places: Floats, covering: Callable[[Floats], Ints]) -> bool:
    """Judged by the first of them."""
    return bool((covering(places[:_SWAP_TRIAL]) != OUTSIDE).mean() > 0.5)


def outside_warning(
    table: UserTable, rows: Ints, where: str, looks_swapped: bool, detail: str = ""
) -> list[Diagnostic]:
    """Users that are not wanted get none, unless most would be covered with their coordinates the other way round."""
    if looks_swapped:
        hint = f"are {_coordinates(table.on_globe)} swapped? The other way round, most are covered"
    elif table.ignores_outside:
        return []
    else:
        hint = f"the first is at {table.show_place(int(rows[0]))}{detail}"
        if "outside" not in table.settings:
            hint += f"; {HINT_TO_IGNORE}"
    verb = "lies" if len(rows) == 1 else "lie"
    return [warning("users-outside", f"{some_users(table, rows)}, {verb} {where}", table.span, hint)]


def other_beams_warning(table: UserTable, spec: Spec, serving_beams: Ints) -> list[Diagnostic]:
    """If a column that is not read gives some users another beam than their positions do."""
    unread = table.unread_beams
    if unread is None:
        return []
    named = named_beams(replace(table, beams=unread.names), spec)
    rows = np.flatnonzero((named != serving_beams) & (table.demands > 0))
    if not len(rows):
        return []
    message = f"the column {quoted(unread.title)} is not read, and the positions give another beam or none to "
    return [warning("unused-column", message + some_users(table, rows), unread.span, unread.hint)]


def some_users(table: UserTable, rows: Ints) -> str:
    demand = quantities.show_amount(math.fsum(table.demands[rows]), table.in_rates)
    if table.of_a_raster:
        return f"some pixels of the raster, with a demand of {demand}"
    return f"{counted(len(rows), 'user')} of {len(table.demands):,}, with a demand of {demand}"


def _coordinates(globe: bool) -> str:
    return "lat and lon" if globe else "x and y"


def rounded_amounts(totals: Floats, table: UserTable) -> list[tuple[int, Given]]:
    scale = Fraction(10) ** (_DIGITS - 1 - math.floor(math.log10(totals.max() or 1)))
    amounts = []
    for beam in np.flatnonzero(totals).tolist():
        total = max(round(Fraction(totals[beam]) * scale), 1) / scale
        amounts.append((beam, Given(Amount(total, table.in_rates), table.span)))
    return amounts
