"""The sky over the cells of a constellation, step by step: which satellites can serve which cells, and for how long."""

from typing import Any, NamedTuple

import numpy as np

from bhl.link.reception import Link
from bhl.link.steering import NO_SATELLITE, Steering
from bhl.link.terminals import Terminals
from bhl.model.graph import Bools, Floats, Ints
from bhl.model.levels import ratio
from bhl.model.mission import Window
from bhl.orbits import sight
from bhl.orbits.fleet import Fleet
from bhl.orbits.frames import Ground

# How long a satellite stays is followed for at most so many steps. A low one sets within 60 steps of 15 s.
_FURTHEST_AHEAD = 240


class View(NamedTuple):
    """One step. It has only the satellites that are in sight of some cell."""

    # Their numbers in the fleet, which rise, and where they are at the step's middle.
    satellites: Ints
    positions: Floats
    # [cell, satellite]: whether it is in sight, and whether it then gives a link at the cell's centre when lit alone.
    in_sight: Bools
    can_serve: Bools

    def columns(self, satellites: Ints) -> Ints:
        """Where satellites of the fleet stand in this view. NO_SATELLITE for one that is not in it."""
        padded = np.append(self.satellites, NO_SATELLITE)
        columns = np.searchsorted(self.satellites, satellites)
        return np.where((padded[columns] == satellites) & (satellites != NO_SATELLITE), columns, NO_SATELLITE)

    def allows(self, cells: Ints, satellites: Ints) -> Bools:
        """Whether each of these satellites of the fleet can serve its cell."""
        columns = self.columns(satellites)
        found: Bools = columns != NO_SATELLITE
        found[found] = self.can_serve[cells[found], columns[found]]
        return found


class Sky:
    """`link` has the budget, and each cell's EIRP, fade and MODCODs.

    It keeps the views from the step in hand to the furthest that has been looked ahead to, and no others.
    """

    def __init__(self, window: Window, fleet: Fleet, mask: sight.Mask, steering: Steering, link: Link) -> None:
        self.window, self.fleet, self.mask, self.steering, self.link = window, fleet, mask, steering, link
        self._views: dict[int, View] = {}

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_views": {}}

    def view(self, step: int) -> View:
        self._views = {at: view for at, view in self._views.items() if step <= at <= step + _FURTHEST_AHEAD}
        return self._ahead(step)

    def _ahead(self, step: int) -> View:
        if step not in self._views:
            self._views[step] = self._look(step)
        return self._views[step]

    def instants(self, step: int) -> list[Floats]:
        """Where all satellites are at the step's start, middle and end."""
        return [self.fleet.positions((step + part) * float(self.window.step)) for part in (0, 0.5, 1)]

    def _look(self, step: int) -> View:
        cells, (start, middle, end) = self.steering.cells, self.instants(step)
        near = sight.near(cells, middle, self.mask)
        in_sight = sight.in_sight(cells, [start[near], middle[near], end[near]], self.mask)
        satellites, in_sight = near[in_sight.any(axis=0)], in_sight[:, in_sight.any(axis=0)]

        seeing, seen = np.nonzero(in_sight)
        centres = self.terminals(seeing, self.link.centres[seeing], None, middle[satellites][seen])
        can_serve = in_sight.copy()
        can_serve[seeing, seen] = self.has_a_link(centres)
        return View(satellites, middle[satellites], in_sight, can_serve)

    def terminals(self, cells: Ints, places: Floats, gt: Floats | None, positions: Floats) -> Terminals:
        """Each has a demand of 1, and is served by the satellite at its position. With no `gt`, it has the link's."""
        link, seen = self.link, sight.rays(*Ground.at(places), positions)
        gt = np.full(len(cells), link.budget.gt) if gt is None else gt
        fades = link.fades[cells] + self.steering.rain(places, seen)
        paths = ratio(link.budget.path(seen.ranges, gt, fades))
        signals = paths * link.powers[cells] * self.steering.gains(seen, cells, positions)
        return Terminals(cells, places, np.ones(len(cells)), gt, fades, paths, signals, np.zeros_like(cells))

    def has_a_link(self, terminals: Terminals) -> Bools:
        """When its cell is lit alone."""
        return np.asarray(~self.link.in_outage(terminals.signals, terminals.serving_beams))

    def elevations(self, view: View, cells: Any = slice(None)) -> Floats:
        """[cell, satellite], in degrees, at the step's middle."""
        vectors, zeniths = self.steering.cells.picked(cells)
        return sight.rays(vectors[:, None], zeniths[:, None], view.positions).elevations

    def steps_left(self, step: int) -> Ints:
        """[cell, satellite] of the step's view: for how many steps on end it can serve, up to the window's last."""
        view = self.view(step)
        still, left = view.can_serve.copy(), view.can_serve.astype(np.int64)
        for later in range(step + 1, min(step + _FURTHEST_AHEAD, self.window.steps)):
            ahead = self._ahead(later)
            columns = ahead.columns(view.satellites)
            stays = columns != NO_SATELLITE
            still[:, ~stays] = False
            still[:, stays] &= ahead.can_serve[:, columns[stays]]
            if not still.any():
                break
            left += still
        return left


def best_of(view: View, merits: Floats) -> Ints:
    """For each cell: of the satellites that can serve it, the fleet's number of that with the highest merit."""
    found = np.full(len(merits), NO_SATELLITE)
    has_one = view.can_serve.any(axis=1)
    if has_one.any():
        found[has_one] = view.satellites[np.where(view.can_serve, merits, -np.inf)[has_one].argmax(axis=1)]
    return found
