"""Column generation for the search: a stronger bound where cliques leave a gap, and plans to start from."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from bhl.bounds.slots import best_efficiency_at, shortest_length, slots_for, supplies_at
from bhl.model.graph import Floats
from bhl.planners.drafts import Draft
from bhl.planners.search.pair import AnnealerPair
from bhl.planners.tuning import Entries

if TYPE_CHECKING:
    from bhl.bounds.covering import Covering


class Relaxation:
    """Nothing is imported or built until it is first asked, so it costs nothing where the cliques' bound is reached."""

    def __init__(self, pair: AnnealerPair) -> None:
        self.pair, self.mission = pair, pair.task.mission
        first_stage = pair.task.first_stage
        self.prices: list[Floats] = list(first_stage.prices) if first_stage else []
        # The slots of each beam in a plan that would reach the bound.
        self.times: Floats = np.zeros(0)

    @cached_property
    def _covering(self) -> "Covering":
        from bhl.bounds.covering import Covering

        self.pair.task.progress("looking for a stronger bound")
        return Covering(self.mission, [pattern for pattern, _ in self.pair.best.draft], self.pair.task.clock.is_up)

    def tighten(self) -> None:
        """Lowers the pair's bound as far as the work allows."""
        if self.mission.shared:
            return  # The beams then draw on one cycle, however they are put together.
        for _ in range(Entries.pricings):
            length = self._aim_at_the_bound()
            if self.pair.finished or (prices := self._covering.prices(self.times, length)) is None:
                return
            self.prices.append(prices)
        self._aim_at_the_bound()

    def _aim_at_the_bound(self) -> float:
        """Brings the bound and `times` up to date with the prices, and gives the length that they should fit."""
        mission, pair = self.mission, self.pair
        if pair.task.objective == "served":
            from bhl.bounds.served import most_served

            traffic, self.times = most_served(mission, float(pair.task.floor), self.prices)
            pair.bound = min(pair.bound, traffic)
        else:
            pair.bound = best_efficiency_at(mission, self.prices)
        if not mission.cycle:
            self.times = np.array(mission.whole_demands, np.float64)
            return shortest_length(mission, self.prices)
        if pair.task.objective == "throughput":
            self.times = slots_for(mission, supplies_at(mission, pair.bound))
        return mission.cycle.slots

    def whole_plan(self) -> Draft:
        """After `tighten`: a draft that lights each beam for its time, and may be a little too long. Or nothing."""
        if not len(self.times) or self.pair.finished or not self._covering.has_all_beams:
            return []
        return self._covering.whole_plan(self.times.round())
