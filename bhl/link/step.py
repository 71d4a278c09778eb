"""One step of a constellation. Once each cell has a satellite, it is a mission under a link like any other.

A *serving* is an array with the fleet's number of each cell's satellite, or NO_SATELLITE.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from bhl.link.options import CellUsers, Options, options_of
from bhl.link.reception import Link
from bhl.link.sky import Sky, View, best_of
from bhl.link.steering import NO_SATELLITE, Steered
from bhl.link.terminals import Terminals
from bhl.model.graph import Bools, Floats, Ints
from bhl.model.mission import Beam, Cluster, Mission, Reach
from bhl.model.quantities import figure


class Step:
    """What does not depend on which satellite serves a cell. `whole` is the mission with all the cells' demand."""

    def __init__(self, sky: Sky, number: int, whole: Mission, users: CellUsers) -> None:
        self.sky, self.number, self.whole, self.users = sky, number, whole, users
        self.view: View = sky.view(number)

    @classmethod
    def of(cls, mission: Mission) -> "Step":
        return StepLink.of(mission).step

    @cached_property
    def needs_a_satellite(self) -> Bools:
        """For each cell: whether it is to be lit, and some satellite can serve it."""
        assert self.whole.cycle
        is_wanted = (self.whole.demands > 0) | self.whole.cycle.visits_all
        return np.asarray(is_wanted & self.view.can_serve.any(axis=1))

    @cached_property
    def options(self) -> Options:
        return options_of(self.sky, self.view, self.users, self.needs_a_satellite)

    def highest(self) -> Ints:
        """The serving in which every cell that sees a satellite has its highest."""
        return best_of(self.view, self.sky.elevations(self.view))

    def possible(self, serving: Ints) -> Ints:
        """The serving without the satellites that cannot serve their cells."""
        return np.where(self.view.allows(np.arange(len(serving)), serving), serving, NO_SATELLITE)

    def serving_from(self, names: Mapping[str, str]) -> Ints:
        """Any name that is not known is left out."""
        serving = np.full(len(self.whole.beams), NO_SATELLITE)
        cells, satellites = self.whole.names, self.sky.fleet.numbers
        for cell, satellite in names.items():
            if (number := cells.find(cell)) is not None:
                serving[number] = satellites.get(satellite, NO_SATELLITE)
        return serving


@dataclass(frozen=True, eq=False, kw_only=True)
class StepLink(Link):
    antenna: Steered
    step: Step = field(compare=False, repr=False)
    # Every satellite in it can serve its cell.
    serving: Ints

    @classmethod
    def of(cls, mission: Mission) -> "StepLink":
        assert isinstance(mission.link, cls)
        return mission.link

    @cached_property
    def serving_by_name(self) -> dict[str, str]:
        """As a plan has it."""
        names, beams = self.step.sky.fleet.names, self.step.whole.beams
        pairs = zip(beams, self.serving.tolist(), strict=True)
        return {beam.name: names[satellite] for beam, satellite in pairs if satellite != NO_SATELLITE}

    @property
    def transmitters(self) -> Ints:
        return self.antenna.satellites

    def sight(self, places: Floats, serving_beams: Ints) -> tuple[Floats, Floats]:
        seen = self.antenna.seen_from(places, serving_beams)
        return seen.ranges, seen.elevations

    def terminals_at(self, serving_beams: Ints, places: Floats, demands: Floats, gt: Floats | None) -> Terminals:
        positions = self.antenna.positions[self.antenna.satellites[serving_beams]]
        return self.step.sky.terminals(serving_beams, places, gt, positions)._replace(demands=demands)


def as_served(mission: Mission, names: Mapping[str, str]) -> Mission:
    """The step's mission with the serving of a plan."""
    link = StepLink.of(mission)
    return mission if names == link.serving_by_name else served_by(mission, link.step, link.step.serving_from(names))


def served_by(mission: Mission, step: Step, serving: Ints) -> Mission:
    """The mission of the step with this serving. A cell whose satellite cannot serve it gets none."""
    whole = step.whole
    assert whole.reach
    serving = step.possible(serving)
    link = _link(step, serving)

    has_a_satellite = serving != NO_SATELLITE
    of_all_users = np.bincount(step.users.cells, step.users.demands, len(serving))
    linked_parts = np.divide(link.demands, of_all_users, out=np.zeros(len(serving)), where=of_all_users > 0)
    rates = link.efficiencies_alone * link.mbps_per_bit
    reach = Reach(
        whole.reach.offered,
        whole.reach.outside,
        no_link=figure(math.fsum((of_all_users - link.demands)[has_a_satellite])),
        no_satellite=figure(math.fsum(of_all_users[~has_a_satellite])),
    )
    found = replace(
        mission,
        beams=tuple(map(_cell, whole.beams, linked_parts.tolist(), rates.tolist())),
        clusters=(*whole.clusters, *_satellites(step, serving)),
        link=link,
        reach=reach,
    )
    return found.derived_from(mission.given) if mission.given else found


def _link(step: Step, serving: Ints) -> StepLink:
    sky, view = step.sky, step.view
    in_use = np.unique(serving[serving != NO_SATELLITE])
    rows = np.where(serving == NO_SATELLITE, NO_SATELLITE, np.searchsorted(in_use, serving))
    positions = view.positions[view.columns(in_use)]

    users = step.users.picked(rows[step.users.cells] != NO_SATELLITE)
    terminals = sky.terminals(users.cells, users.places, users.gt, positions[rows[users.cells]])
    terminals = terminals._replace(demands=users.demands).picked(sky.has_a_link(terminals))
    arguments: dict[str, Any] = sky.link.arguments() | {"antenna": Steered(sky.steering, positions, rows)}
    return StepLink(**arguments, step=step, serving=serving).with_terminals([terminals])


def _cell(whole: Beam, linked_part: float, rate: float) -> Beam:
    demand = whole.demand if linked_part == 1 else whole.demand * Fraction(str(figure(linked_part)))
    committed = whole.committed if demand else Fraction(0)
    return replace(whole, demand=demand, rate=Fraction(figure(rate)) or None, committed=committed)


def _satellites(step: Step, serving: Ints) -> list[Cluster]:
    found = []
    for satellite in np.unique(serving[serving != NO_SATELLITE]).tolist():
        cells = tuple(np.flatnonzero(serving == satellite).tolist())
        n_max = step.sky.window.n_max or len(cells)
        found.append(Cluster(step.sky.fleet.names[satellite], cells, n_max, is_satellite=True))
    return found
