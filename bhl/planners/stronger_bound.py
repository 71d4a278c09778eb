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
        # Under shared power the beams draw on one cycle, however they are put together.
        if mission.shared or not self._apply_the_prices() or incumbent.is_final:
            return
        length = mission.cycle.slots if mission.cycle else shortest_length(mission, incumbent.prices)
        prices = self._columns.prices(self.slots, length)
        if prices is not None:
            incumbent.prices.append(prices)
            self._apply_the_prices()

    def _apply_the_prices(self) -> bool:
        """Brings the bound and the slots up to date. False if prices say nothing of the objective."""
        objective, incumbent = self.task.objective, self.incumbent
        relaxed = objective.relaxed(self.mission, incumbent.prices)
        if relaxed:
            incumbent.bound, self.slots = objective.tighter(incumbent.bound, relaxed.bound), relaxed.slots
        return relaxed is not None

    def rounded_plan(self) -> Draft:
        """After `tighten`: a draft that lights each beam for its slots, and may be a little too long. Or nothing."""
        if not len(self.slots) or self.incumbent.is_final or not self._columns.has_all_beams:
            return []
        return self._columns.rounded_plan(self.slots.round())
