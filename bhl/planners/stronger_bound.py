"""Column generation for the search: a stronger bound where cliques leave a gap, and a plan to go on from."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from bhl.bounds.slots import shortest_length
from bhl.model.graph import Floats
from bhl.planners.drafts import Draft
from bhl.planners.incumbent import Incumbent

if TYPE_CHECKING:
    from bhl.bounds.column_generation import ColumnGeneration

# A lower bound asks for fewer slots of each beam, for which other prices may be better. They are sought this often.
_PRICINGS = 3


class StrongerBound:
    """Nothing is imported or built until it is first asked, so it costs nothing where the cliques' bound is reached."""

    def __init__(self, incumbent: Incumbent) -> None:
        self.incumbent, self.task, self.mission = incumbent, incumbent.task, incumbent.task.mission
        # The slots of each beam in a plan that would reach the bound.
        self.slots: Floats = np.zeros(0)

    @cached_property
    def _columns(self) -> "ColumnGeneration":
        from bhl.bounds.column_generation import ColumnGeneration

        self.task.progress("looking for a stronger bound")
        patterns = [pattern for pattern, _ in self.incumbent.best.draft]
        return ColumnGeneration(self.mission, patterns, self.task.clock.is_up)

    def tighten(self) -> None:
        """Improves the incumbent's bound as far as the work allows."""
        mission, incumbent = self.mission, self.incumbent
        if mission.shared:
            return  # The beams then draw on one cycle, however they are put together.
        for pricings_left in range(_PRICINGS, -1, -1):
            relaxed = self.task.objective.relaxed(mission, incumbent.prices)
            if relaxed is None:
                return
            incumbent.bound, self.slots = self.task.objective.tighter(incumbent.bound, relaxed.bound), relaxed.slots
            if not pricings_left or incumbent.is_final:
                return
            length = mission.cycle.slots if mission.cycle else shortest_length(mission, incumbent.prices)
            prices = self._columns.prices(self.slots, length)
            if prices is None:
                return
            incumbent.prices.append(prices)

    def rounded_plan(self) -> Draft:
        """After `tighten`: a draft that lights each beam for its slots, and may be a little too long. Or nothing."""
        if not len(self.slots) or self.incumbent.is_final or not self._columns.has_all_beams:
            return []
        return self._columns.rounded_plan(self.slots.round())
