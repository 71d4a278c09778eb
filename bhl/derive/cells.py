"""The users of a constellation's cells."""

from functools import partial

import numpy as np

from bhl.derive.cell_shapes import shapes_of_cells
from bhl.derive.footprints import Footprints
from bhl.derive.reach import OUTSIDE, Account
from bhl.derive.system import System
from bhl.derive.users import (
    Demands,
    look_swapped,
    named_beams,
    other_beams_warning,
    outside_warning,
    rounded_amounts,
    sums_by_beam,
)
from bhl.link.options import CellUsers
from bhl.model.diagnostics import failure
from bhl.model.faults import Faults
from bhl.model.given import Spec, UserTable
from bhl.model.graph import Ints


def demand_of_cells(spec: Spec, system: System, faults: Faults) -> tuple[CellUsers, Demands]:
    """Raises BhlError."""
    assert system.sky
    centres, usual_gt = system.sky.link.centres, system.sky.link.budget.gt
    account, added = Account(spec), []
    parts = [CellUsers(np.zeros(0, np.int64), np.zeros((0, 2)), np.zeros(0), np.zeros(0))]
    for table in spec.users:
        cells, are_swapped = system.known_users.result_for(table, partial(_cells_of, spec, system.footprints))
        if len(outside := np.flatnonzero((cells == OUTSIDE) & (table.demands > 0))):
            faults.report(*outside_warning(table, outside, "outside every cell", are_swapped))
        faults.report(*other_beams_warning(table, spec, cells))
        account.add_users(table, cells)
        added += rounded_amounts(sums_by_beam(cells, table.demands, len(centres)), table)
        places = centres[cells] if table.places is None else table.places
        gt = np.full(len(cells), usual_gt) if table.gt is None else table.gt
        parts.append(CellUsers(cells, places, table.demands, gt).picked(cells != OUTSIDE))
    users = _joined(parts)

    # A demand that is restated is shared among the cell's users as their own was.
    of_users = sums_by_beam(users.cells, users.demands, len(centres))
    is_shared = account.is_restated & (of_users > 0)
    factors = np.divide(account.given, of_users, out=np.ones(len(centres)), where=is_shared)
    own = CellUsers(np.arange(len(centres)), centres, account.given * ~is_shared, np.full(len(centres), usual_gt))
    users = _joined([users._replace(demands=users.demands * factors[users.cells]), own])
    users = users.picked(users.demands > 0)
    return users.picked(np.argsort(users.cells, kind="stable")), Demands(added, account.reach())


def _joined(parts: list[CellUsers]) -> CellUsers:
    return CellUsers(*map(np.concatenate, zip(*parts, strict=True)))


def _cells_of(spec: Spec, footprints: Footprints, table: UserTable) -> tuple[Ints, bool]:
    """Each user's cell; and whether most have none, but would with their coordinates the other way round."""
    if table.places is not None and not table.on_globe:
        message = "with a constellation, the users are on the globe"
        raise failure("mixed-positions", message, table.span, "give lat and lon")
    named = named_beams(table, spec)
    if named is not None:
        return named, False
    assert table.places is not None
    shapes = shapes_of_cells(spec, footprints, table.span)
    cells = shapes.covering(table.places)
    return cells, look_swapped(table.places, cells, shapes.covering)
