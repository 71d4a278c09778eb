"""What each satellite could give each cell in a step, with no interference."""

from typing import NamedTuple

import numpy as np

from bhl.link.batches import in_batches
from bhl.link.sky import Sky, View
from bhl.model.graph import Bools, Floats, Ints, Rows


class CellUsers(NamedTuple):
    """All demand in the cells, sorted by cell. A cell's own demand is one user at its centre."""

    cells: Ints
    places: Floats
    demands: Floats
    # In dB/K.
    gt: Floats

    def picked(self, which: np.ndarray) -> "CellUsers":
        return CellUsers(*(column[which] for column in self))


class Options(NamedTuple):
    """An item for each cell that needs a satellite and each satellite that can serve it, sorted by cell."""

    cells: Ints
    # The satellite's column in the step's view.
    columns: Ints
    # In Mbps: the demand of the users that it gives a link, and what it carries to them when the cell is lit alone.
    demands: Floats
    rates: Floats
    # The C/N at the cell's centre, as a ratio.
    signals: Floats

    @property
    def firsts(self) -> Ints:
        """Where each cell's options start."""
        return np.flatnonzero(np.diff(self.cells, prepend=-1))

    def picked(self, which: np.ndarray) -> "Options":
        return Options(*(column[which] for column in self))


def options_of(sky: Sky, view: View, users: CellUsers, needs_a_satellite: Bools) -> Options:
    cells, columns = np.nonzero(view.can_serve & needs_a_satellite[:, None])
    starts = np.searchsorted(users.cells, np.arange(len(view.can_serve) + 1))
    by_cell = Rows(starts, np.arange(len(users.cells)))
    demands, airtimes = np.zeros((2, len(cells)))

    def work_out(batch: slice) -> None:
        rows, options = by_cell.gather(cells[batch])
        some = users.picked(rows)
        terminals = sky.terminals(some.cells, some.places, some.gt, view.positions[columns[batch]][options])
        linked = sky.has_a_link(terminals)
        efficiencies = sky.link.efficiencies(terminals.signals[linked], some.cells[linked])
        demands[batch] = np.bincount(options[linked], some.demands[linked], len(cells[batch]))
        airtimes[batch] = np.bincount(options[linked], some.demands[linked] / efficiencies, len(cells[batch]))

    in_batches(work_out, len(cells), int(np.diff(starts).max()))
    signals = sky.terminals(cells, sky.link.centres[cells], None, view.positions[columns]).signals
    efficiencies = np.divide(demands, airtimes, out=sky.link.efficiencies(signals, cells), where=airtimes > 0)
    return Options(cells, columns, demands, efficiencies * sky.link.mbps_per_bit, signals)
