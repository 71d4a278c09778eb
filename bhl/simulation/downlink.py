"""A mission in the kernel's arrays: its rules, and all that its rates follow from."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from bhl.model.conflicts import Conflicts
from bhl.model.graph import Floats, Ints, Rows
from bhl.model.mission import Mission
from bhl.simulation.dwells import Dwells
from bhl.simulation.kernel.state import BEAM
from bhl.simulation.parameters import PARAMETERS

if TYPE_CHECKING:
    from bhl.simulation.link_arrays import LinkArrays

BITS_A_MEGABIT = 1_000_000


class Downlink:
    """Of a still satellite, or of one step of a window once each cell has its satellite. Runs share it.

    `arrays` and `settings` are by their names in the kernel's state and in its `control`.
    """

    def __init__(self, mission: Mission, dwells: Dwells) -> None:
        assert mission.cycle
        assert mission.cycle.slot
        self.mission, size = mission, len(mission.beams)
        # What a rate of 1 Mbps carries in a slot.
        self.bits_a_slot = float(mission.cycle.slot * BITS_A_MEGABIT)
        # Each beam's mean rate of arrivals, in Mbps.
        self.traffic: Floats = mission.demands if mission.weighting is None else mission.demands - mission.weighting

        self.beams = beams = np.zeros(size, BEAM)
        beams["may_be_lit"], beams["takes_turns"] = True, mission.demands > 0
        beams["protection"], beams["shortest_dwell"] = dwells.protections, list(map(dwells.shortest, range(size)))
        beams["rate_alone"] = [float(beam.rate or 0) * self.bits_a_slot for beam in mission.beams]
        # Weighted demand stands for users that need the beam for longer, so real bits leave more slowly.
        beams["rate_alone"] *= np.divide(self.traffic, mission.demands, out=np.ones(size), where=mission.demands > 0)
        # For a constellation: by each cell's name, that of its satellite.
        self.serving: dict[str, str] | None = None
        if mission.window:
            self._follow_the_serving()

        conflicts = Conflicts(mission, range(size))
        self.settings: dict[str, Any] = {
            "n_max": conflicts.n_max,
            "shares_power": mission.power == "shared",
            "is_independent": mission.independent,
            "has_link": bool(mission.link),
            "beams_interact": bool(mission.link) or mission.shared,
        }
        self.arrays = {"beams": beams, "carrying": dwells.carrying, "overheads": dwells.overheads, **_rules(conflicts)}
        self.link: LinkArrays | None = None
        if mission.link:
            from bhl.simulation import link_arrays  # Only a mission with a link imports it.

            self.link = link_arrays.LinkArrays(mission, dwells, self.bits_a_slot)
            self.settings |= self.link.settings
            self.arrays |= self.link.arrays
            for key, values in self.link.of_beams.items():
                beams[key] = values

    def _follow_the_serving(self) -> None:
        """All of a cell's traffic comes, whichever satellite it has. With none, the traffic waits."""
        from bhl.link.steering import NO_SATELLITE
        from bhl.link.step import StepLink

        link = StepLink.of(self.mission)
        self.traffic, self.serving = link.step.whole.demands, link.serving_by_name
        self.beams["may_be_lit"] = has_a_satellite = link.serving != NO_SATELLITE
        is_served = has_a_satellite & (self.traffic > 0)
        self.beams["part_with_no_link"][is_served] = 1 - self.mission.demands[is_served] / self.traffic[is_served]

    @property
    def most_lit(self) -> int:
        """No pattern has more beams."""
        of_satellites = sum(min(one.n_max, len(one.beams)) for one in self.mission.satellites)
        return int(of_satellites or self.settings["n_max"])

    @cached_property
    def all_patterns(self) -> list[Ints]:
        """Of the beams that have a rate. It is empty if they are too many for max-weight to try."""
        conflicts = Conflicts(self.mission, np.flatnonzero(self.beams["rate_alone"]))
        return [conflicts.beams[flags] for flags in conflicts.patterns(PARAMETERS.most_listed)]

    @cached_property
    def estimates(self) -> dict[str, Any]:
        """The further arrays that max-weight needs."""
        if self.link:
            return self.link.estimates()
        return {"couplings": np.full((1, len(self.beams)), self.mission.shared, np.float32)}


def _rules(conflicts: Conflicts) -> dict[str, Any]:
    members = [cluster.members for cluster in conflicts.clusters]
    numbers = np.repeat(np.arange(len(members)), list(map(len, members)))
    clusters = Rows.of(conflicts.size, np.concatenate([np.zeros(0, np.int64), *members]), numbers)
    return {
        "first_neighbour": conflicts.neighbours.starts,
        "neighbours": conflicts.neighbours.items,
        "first_cluster": clusters.starts,
        "clusters": clusters.items,
        "limits": np.array([cluster.limit for cluster in conflicts.clusters], np.int64),
    }
