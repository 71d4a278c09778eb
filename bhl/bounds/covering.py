"""A bound that sees more than cliques do, by column generation.

The linear program asks for the shortest mix of patterns, in fractions of a slot, that lights each beam for its time.
Its dual gives each beam a price. If no pattern's beams cost more than 1 together, then no plan is shorter than the
price of all the times. That holds for any prices, so the bound is true wherever the work stops.
"""

import math
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from bhl.bounds import programs
from bhl.bounds.patterns import Flags, Patterns
from bhl.model.graph import Floats
from bhl.model.mission import Mission

# The program slows steeply beyond this many beams. A larger mission is bounded by its busiest part.
MOST_BEAMS = 300
# The budgets of work: simplex steps times beams, and beams looked at in exact pricing. Each takes about 4 s.
_SIMPLEX_WORK, _PRICING_WORK = 8_000_000, 1_500_000_000
# One proof may take this part of the budget for pricing, so that a hard one leaves room for others.
_PART_FOR_ONE_PROOF = 0.25
# Quick searches for each new set of prices, and their steps for each beam that a pattern can hold.
_SEARCHES, _STEPS_A_BEAM, _LEAST_STEPS = 8, 6, 100
# A pattern is worth adding if it costs this much more than 1. HiGHS's own tolerance is 1e-7.
_WORTH_ADDING = 1e-6
# Prices are lowered by this part, which is far more than rounding can have added to any sum of them.
_SAFETY = 1e-10
# The program forgets idle patterns when it has this many for each beam, since they slow every step.
_MOST_PATTERNS_A_BEAM = 6


class Covering:
    """The program for one mission. Its patterns are kept from one question to the next, and so is its budget."""

    def __init__(self, mission: Mission, patterns: Iterable[Sequence[int]], stop: Callable[[], bool]) -> None:
        """`patterns` are some to start from, and `stop` says whether time is up."""
        self.mission, self.stop = mission, stop
        self.patterns = Patterns(mission, _busiest(mission))
        self.beams = self.patterns.beams
        self.columns: list[Flags] = []
        self.simplex_work, self.pricing_work = _SIMPLEX_WORK, _PRICING_WORK
        self.chance = np.random.default_rng(0)
        self.program = programs.new_program()
        # Adding columns keeps the last basis feasible, which is where the primal simplex method starts.
        self.program.setOptionValue("simplex_strategy", 4)
        programs.add_rows(self.program, np.zeros(len(self.beams)), programs.INFINITY)
        self._add(np.eye(len(self.beams), dtype=np.bool_))
        self._add(np.isin(self.beams, pattern) for pattern in patterns)

    @property
    def has_all_beams(self) -> bool:
        return len(self.beams) == len(self.mission.active)

    @property
    def is_spent(self) -> bool:
        return self.simplex_work <= 0 or self.stop()

    def prices(self, times: Floats, known: float) -> Floats | None:
        """Prices for all beams at which no pattern costs over 1 and the times cost over `known`, if it finds any."""
        best, scale = None, float(times.max())
        self._ask_for(times[self.beams] / scale)
        while True:
            length, duals = self._improve(enough=known / scale)
            if length * scale <= known or self.pricing_work <= 0 or self.stop():
                return best
            allowed = min(self.pricing_work, int(_PART_FOR_ONE_PROOF * _PRICING_WORK))
            work = np.array([allowed])
            pattern, ceiling = self.patterns.dearest(duals, 1.0, work)
            self.pricing_work -= allowed - int(work[0])
            prices = np.zeros(len(times))
            prices[self.beams] = duals / ceiling * (1 - _SAFETY)
            if (bound := math.fsum(prices * times)) > known:
                best, known = prices, bound
            if pattern is None or duals @ pattern <= 1 + _WORTH_ADDING or self.is_spent:
                return best
            self._add([pattern])

    def whole_plan(self, times: Floats) -> list[tuple[tuple[int, ...], int]]:
        """Patterns with whole weights that light each beam for at least its whole time, in about the least length.

        It keeps what is whole in the program's answer, or else rounds its heaviest pattern up, and asks again.
        """
        left = times[self.beams].copy()
        weights: dict[tuple[int, ...], int] = {}
        goal = 0.0
        while left.any() and not self.stop():
            scale = float(left.max())
            self._ask_for(left / scale)
            length, _ = self._improve(enough=goal / scale)
            # While the rest fits into the same whole length as before, no new pattern is needed.
            goal = math.ceil(length * scale - _WORTH_ADDING)
            values = np.array(self.program.getSolution().col_value) * scale
            kept = np.floor(values + _WORTH_ADDING)
            if not kept.any():
                kept[values.argmax()] = 1
            for column in np.flatnonzero(kept).tolist():
                pattern = tuple(self.beams[self.columns[column] & (left > 0)].tolist())
                weights[pattern] = weights.get(pattern, 0) + int(kept[column])
                left = np.maximum(left - kept[column] * self.columns[column], 0)
            goal -= kept.sum()
        return [] if left.any() else [(pattern, weight) for pattern, weight in weights.items() if pattern]

    def _ask_for(self, times: Floats) -> None:
        rows = np.arange(len(times), dtype=np.int32)
        self.program.changeRowsBounds(len(rows), rows, times, np.full(len(rows), programs.INFINITY))

    def _improve(self, enough: float) -> tuple[float, Floats]:
        """Adds patterns until the length is short enough or the quick search finds none. Gives it and the prices."""
        steps = max(_LEAST_STEPS, _STEPS_A_BEAM * min(int(self.patterns.limits[0]), len(self.beams) // 3))
        while True:
            self.program.run()
            info, solution = self.program.getInfo(), self.program.getSolution()
            self.simplex_work -= (info.simplex_iteration_count + _SEARCHES) * len(self.beams)
            length, duals = info.objective_function_value, np.maximum(solution.row_dual, 0)
            if length <= enough * (1 + _WORTH_ADDING) or self.is_spent:
                return length, duals
            draws = self.chance.integers(1 << 30, size=(_SEARCHES, steps))
            found = [one for one in self.patterns.dear(duals, draws) if duals @ one > 1 + _WORTH_ADDING]
            if not found:
                return length, duals
            self._forget_idle(np.array(solution.col_dual))
            self._add(found)

    def _add(self, patterns: Iterable[Flags]) -> None:
        for pattern in {pattern.tobytes(): pattern for pattern in patterns if pattern.any()}.values():
            self.columns.append(pattern)
            programs.add_column(self.program, 1, programs.INFINITY, np.flatnonzero(pattern), 1)

    def _forget_idle(self, reduced_costs: Floats) -> None:
        """Drops the half that is furthest from being used. The single beams stay, so that there is always an answer."""
        size = len(self.beams)
        if len(reduced_costs) <= _MOST_PATTERNS_A_BEAM * size:
            return
        dropped = reduced_costs > max(float(np.median(reduced_costs[size:])), _WORTH_ADDING)
        dropped[:size] = False
        self.program.deleteCols(int(dropped.sum()), np.flatnonzero(dropped).astype(np.int32))
        self.columns = [column for column, gone in zip(self.columns, dropped, strict=True) if not gone]


def _busiest(mission: Mission) -> list[int]:
    """The beams with demand; if they are too many, those whose neighbourhoods need most."""
    if len(mission.active) <= MOST_BEAMS:
        return mission.active
    rows = mission.adjacency.rows
    around = mission.needs + np.bincount(rows.owners(), mission.needs[rows.items], len(mission.beams))
    return sorted(sorted(mission.active, key=lambda beam: -around[beam])[:MOST_BEAMS])
