"""A bound that sees more than cliques do, by column generation.

The master program asks for the shortest mix of patterns, in fractions of a slot, that lights each beam for its time.
Its dual gives each beam a price. If no pattern's beams cost more than 1 together, then no plan is shorter than the
price of all the times. That holds for any prices, so the bound is true wherever the work stops.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from bhl.bounds import programs
from bhl.bounds.pricing import Pricing
from bhl.model.conflicts import Conflicts
from bhl.model.graph import Bools, Floats
from bhl.model.mission import Mission

# A pattern is worth adding if it costs this much more than 1. HiGHS's own tolerance is 1e-7.
_WORTH_ADDING = 1e-6
# Prices are lowered by this part, which is far more than rounding can have added to any sum of them.
_SAFETY = 1e-10


class ColumnGenerationParameters(NamedTuple):
    # The program slows steeply beyond this many beams. A larger mission is bounded by its busiest part.
    most_beams: int = 300
    # The budget of simplex steps times beams, which takes about 4 s.
    simplex_work: int = 8_000_000
    # The budget of beams looked at in exact pricing, which takes as long.
    pricing_work: int = 1_500_000_000
    # One proof may take this part of that, so that a hard one leaves room for others.
    part_for_one_proof: float = 0.25
    # Quick searches for each new set of prices. Several new columns at once save solving the program again.
    searches: int = 8
    # Their steps for each beam that a pattern can hold, which lets every beam be replaced a few times.
    steps_a_beam: int = 6
    least_steps: int = 100
    # The program drops unused patterns when it has this many for each beam, since they slow every step.
    most_patterns_a_beam: int = 6


PARAMETERS = ColumnGenerationParameters()


class ColumnGeneration:
    """The program for one mission. Its patterns are kept from one question to the next, and so is its budget."""

    def __init__(self, mission: Mission, patterns: Iterable[Sequence[int]], stop: Callable[[], bool]) -> None:
        """`patterns` are some to start from, and `stop` says whether time is up."""
        self.mission, self.stop = mission, stop
        self.conflicts = Conflicts(mission, _busiest(mission))
        self.pricing, self.beams = Pricing(self.conflicts), self.conflicts.beams
        self.columns: list[Bools] = []
        self.simplex_work, self.pricing_work = PARAMETERS.simplex_work, PARAMETERS.pricing_work
        self.rng = np.random.default_rng(0)
        self.program = programs.new_program_for_columns()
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
        # The program's times are scaled to at most 1, which suits the solver's tolerances.
        best, scale = None, float(times.max())
        self._set_times(times[self.beams] / scale)
        while True:
            length, duals = self._add_columns(enough=known / scale)
            if length * scale <= known or self.pricing_work <= 0 or self.stop():
                return best
            allowed = min(self.pricing_work, int(PARAMETERS.part_for_one_proof * PARAMETERS.pricing_work))
            work = np.array([allowed])
            pattern, heaviest = self.pricing.heaviest(duals, 1.0, work)
            self.pricing_work -= allowed - int(work[0])
            # Scaled by the heaviest pattern's weight, the duals are prices at which none costs over 1.
            prices = np.zeros(len(times))
            prices[self.beams] = duals / heaviest * (1 - _SAFETY)
            if (bound := math.fsum(prices * times)) > known:
                best, known = prices, bound
            if pattern is None or duals @ pattern <= 1 + _WORTH_ADDING or self.is_spent:
                return best
            self._add([pattern])

    def rounded_plan(self, times: Floats) -> list[tuple[tuple[int, ...], int]]:
        """Patterns with whole weights that light each beam for at least its whole time, in about the least length.

        It keeps what is whole in the program's answer, or else rounds its heaviest pattern up, and asks again.
        """
        left = times[self.beams].copy()
        weights: dict[tuple[int, ...], int] = {}
        goal = 0.0
        while left.any() and not self.stop():
            scale = float(left.max())
            self._set_times(left / scale)
            length, _ = self._add_columns(enough=goal / scale)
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

    def _set_times(self, times: Floats) -> None:
        rows = np.arange(len(times), dtype=np.int32)
        self.program.changeRowsBounds(len(rows), rows, times, np.full(len(rows), programs.INFINITY))

    def _add_columns(self, enough: float) -> tuple[float, Floats]:
        """Adds patterns until the length is short enough or the quick search finds none. Gives it and the prices."""
        # A pattern of a lattice holds at most a third of the beams.
        size = min(self.conflicts.n_max, len(self.beams) // 3)
        steps = max(PARAMETERS.least_steps, PARAMETERS.steps_a_beam * size)
        while True:
            self.program.run()
            info, solution = self.program.getInfo(), self.program.getSolution()
            self.simplex_work -= (info.simplex_iteration_count + PARAMETERS.searches) * len(self.beams)
            length, duals = info.objective_function_value, np.maximum(solution.row_dual, 0)
            if length <= enough * (1 + _WORTH_ADDING) or self.is_spent:
                return length, duals
            draws = self.rng.integers(1 << 30, size=(PARAMETERS.searches, steps))
            found = [one for one in self.pricing.heavy(duals, draws) if duals @ one > 1 + _WORTH_ADDING]
            if not found:
                return length, duals
            self._drop_unused(np.array(solution.col_dual))
            self._add(found)

    def _add(self, patterns: Iterable[Bools]) -> None:
        for pattern in {pattern.tobytes(): pattern for pattern in patterns if pattern.any()}.values():
            self.columns.append(pattern)
            programs.add_column(self.program, 1, programs.INFINITY, np.flatnonzero(pattern), 1)

    def _drop_unused(self, reduced_costs: Floats) -> None:
        """Drops the half that is furthest from being used. The single beams stay, so that there is always an answer."""
        size = len(self.beams)
        if len(reduced_costs) <= PARAMETERS.most_patterns_a_beam * size:
            return
        dropped = reduced_costs > max(float(np.median(reduced_costs[size:])), _WORTH_ADDING)
        dropped[:size] = False
        self.program.deleteCols(int(dropped.sum()), np.flatnonzero(dropped).astype(np.int32))
        self.columns = [column for column, gone in zip(self.columns, dropped, strict=True) if not gone]


def _busiest(mission: Mission) -> list[int]:
    """The beams with demand; if they are too many, those whose neighbourhoods need most."""
    if len(mission.active) <= PARAMETERS.most_beams:
        return mission.active
    rows = mission.adjacency.rows
    around = mission.needs + np.bincount(rows.owners(), mission.needs[rows.items], len(mission.beams))
    return sorted(sorted(mission.active, key=lambda beam: -around[beam])[: PARAMETERS.most_beams])
