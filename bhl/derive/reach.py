"""The account of all demand: what is offered, and what of it no beam reaches."""

import math
from collections.abc import Iterable
from itertools import chain

import numpy as np

from bhl.model.given import Spec, UserTable
from bhl.model.graph import Floats, Ints
from bhl.model.mission import Reach
from bhl.model.quantities import figure

# In place of a beam's number, for a user that none covers.
OUTSIDE = -1


class Account:
    """What is offered is summed from the spec and its tables alone, so that no change to the payload can move it."""

    def __init__(self, spec: Spec) -> None:
        # For each beam: the demand that it is given, and whether that stands in place of its users' demand.
        self.given = np.array([float(beam.settings.value("demand", (0,))[0]) for beam in spec.beams])
        self.is_restated = np.array([beam.name in spec.restated for beam in spec.beams], np.bool_)
        self._offered: list[Floats] = [self.given]
        self._outside: list[Floats] = []
        self._no_link: list[Floats] = []

    def add_users(self, table: UserTable, serving_beams: Ints) -> None:
        is_outside = serving_beams == OUTSIDE
        self._offered.append(table.demands[~is_outside & ~self.is_restated[serving_beams]])
        if not table.ignores_outside:
            self._offered.append(table.demands[is_outside])
            self._outside.append(table.demands[is_outside])
        if table.of_a_raster:
            self._offered.append(np.array([table.of_a_raster.outside]))
            self._outside.append(np.array([table.of_a_raster.outside]))

    def add_without_a_link(self, demands: Floats) -> None:
        """They have been counted as offered."""
        self._no_link.append(demands)

    def reach(self) -> Reach:
        return Reach(_total(self._offered), _total(self._outside), _total(self._no_link))


def _total(parts: Iterable[Floats]) -> float:
    return figure(math.fsum(chain.from_iterable(part.tolist() for part in parts)))
