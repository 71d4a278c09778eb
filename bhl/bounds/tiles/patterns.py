"""Where the tiles lie, and what each of their patterns gives."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bhl.bounds.tiles.parameters import TileParameters
from bhl.link.reception import Link
from bhl.model.conflicts import Conflicts
from bhl.model.graph import Bools, Floats, Ints
from bhl.model.mission import Mission


class Tile(NamedTuple):
    """A row for each pattern that may be lit, and a column for each beam. Rates are parts of those when lit alone."""

    beams: Ints
    lit: Bools
    rates: Floats


def tiles_of(mission: Mission, parameters: TileParameters) -> Iterator[Tile]:
    """The busiest first. Each is scored when it is asked for."""
    users = np.diff(Link.of(mission).starts)
    for beams in _neighbourhoods(mission, parameters):
        size = len(beams)
        # Each user is in half of the patterns.
        while size > parameters.smallest and users[beams[:size]].sum() << (size - 1) > parameters.budget:
            size -= 1
        yield _tile(mission, beams[:size])


def _neighbourhoods(mission: Mission, parameters: TileParameters) -> Iterator[Ints]:
    """Each is a middle beam, and then the beams that are most strongly coupled with it."""
    active = np.array(mission.active)
    coupling = Link.of(mission).coupling[np.ix_(active, active)]
    coupling += coupling.T.copy()
    np.fill_diagonal(coupling, np.inf)
    inside = min(parameters.well_inside, len(active))
    needs = mission.needs[active][np.argpartition(-coupling, inside - 1, axis=1)[:, :inside]].sum(axis=1)
    well_inside: set[int] = set()
    covered: set[int] = set()
    chosen = 0
    for middle in np.argsort(-needs, kind="stable").tolist():
        if middle in (well_inside if chosen < parameters.busiest else covered):
            continue
        size = parameters.largest if chosen < parameters.busiest else parameters.size_of_further
        order = np.argsort(-coupling[middle], kind="stable")[:size]
        yield active[order]
        chosen += 1
        if chosen == parameters.busiest + parameters.further or len(active) <= parameters.largest:
            return
        well_inside.update(order[:inside].tolist())
        covered.update(order.tolist())


def _tile(mission: Mission, beams: Ints) -> Tile:
    link = Link.of(mission)
    lit = Conflicts(mission, beams).patterns()
    received = link.receive(beams, lit.T)
    allowed = ~(link.in_outage(received.sinrs.T, beams) & lit).any(axis=1)
    return Tile(beams, lit[allowed], (received.efficiencies.T / link.efficiencies_alone[beams])[allowed])
