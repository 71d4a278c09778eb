"""The plans of a tiny window, from all servings that there are.

A serving's value is that of its lit cycle, which takes some tenths of a second to find. So each is first taken to reach
a bound, which comes from the rates of all its patterns. The best path through the steps is found, and the servings on
it are lit. That goes on until the best path has only servings that are lit. It is done once for the highest value, and
once for the fewest handovers near that.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from bhl.bounds.all_patterns import reachable
from bhl.link.steering import NO_SATELLITE
from bhl.link.step import Step, served_by
from bhl.model.graph import Ints
from bhl.model.mission import Mission
from bhl.planners.constellation import lighting
from bhl.planners.drafts import Draft
from bhl.planners.objectives import Throughput
from bhl.planners.task import Task
from bhl.supply.handovers import Handovers, handed_over


class EnumerationParameters(NamedTuple):
    # A window is tiny with up to so many cells, steps, servings in all, and pairs of servings in consecutive steps.
    most_cells: int = 6
    most_steps: int = 8
    most_servings: int = 1500
    most_pairs: int = 20_000
    # So many splits of the slots may be tried for the bounds of all servings, and for that of one. Both take a second.
    most_plans: int = 30_000_000
    most_plans_of_a_serving: int = 400_000
    # Where the bounds are loose, the best of so many lit servings is taken in each step.
    most_lit: int = 12
    # The part of its objective that a window may give up for fewer handovers. The manual promises this.
    slack: float = 0.01
    # A plan that is not fair or leaves a cell dark counts this part of its traffic, and one that is not valid this part
    # of the demand. `min_hold` may leave no other.
    unfair: float = 1e-6
    invalid: float = -1e6


PARAMETERS = EnumerationParameters()

# A bound and the plan that reaches it may differ by this part, from the rounding of figures.
_ROUNDING = 1e-9


def is_tiny(steps: Sequence[str], mission_of: Callable[[str], Mission]) -> bool:
    if len(steps) > PARAMETERS.most_steps or len(mission_of(steps[0]).beams) > PARAMETERS.most_cells:
        return False
    servings = [_count_servings(mission_of(name)) for name in steps]
    pairs = sum(one * other for one, other in pairwise(servings))
    return sum(servings) <= PARAMETERS.most_servings and pairs <= PARAMETERS.most_pairs


def _count_servings(mission: Mission) -> int:
    step = Step.of(mission)
    return math.prod(step.view.can_serve[step.needs_a_satellite].sum(axis=1).tolist())


class Choice:
    """One serving of one step. Its `task` has those satellites. Until it has a `draft`, its `value` is a bound."""

    def __init__(self, task: Task, serving: Ints, most_plans: int) -> None:
        self.step, self.serving = Step.of(task.mission), serving
        self.task = replace(task, mission=served_by(task.mission, self.step, serving))
        self.reachable = reachable(self.task.mission, most_plans)
        self.draft: Draft | None = None
        # With a fairness: the best demand met of any serving in this step, up to 1.
        self.value = self.best_demand_met = 0.0

    def demand_met(self) -> float:
        """Of its plan for the worst cell."""
        task = replace(self.task, objective=Throughput(math.inf))
        scored = task.score(lighting.lit(task, None))
        return 0 if scored.errors else min(scored.metrics.demand_met or 0, 1)

    def estimate(self, best_demand_met: float) -> None:
        self.best_demand_met = best_demand_met
        # A plan that reaches its bound must not lose to the equal bound of another serving.
        self.value = max(map(self._value_of, *self.reachable)) * (1 - _ROUNDING)

    def light(self) -> None:
        self.draft = lighting.lit(self.task, None, self.best_demand_met)
        scored = self.task.score(self.draft)
        self.value = self._value_of(scored.metrics.served or 0, min(scored.metrics.demand_met or 0, 1))
        if scored.errors:
            self.value = PARAMETERS.invalid * self.task.mission.offered

    def _value_of(self, served: float, demand_met: float) -> float:
        objective = self.task.objective
        if demand_met == 0 or demand_met < objective.fairness * self.best_demand_met * (1 - _ROUNDING):
            return PARAMETERS.unfair * served
        return served * demand_met if objective.kind.finds_its_fairness else served


class _Path(NamedTuple):
    handovers: int
    value: float
    choices: tuple[Choice, ...]


def best_choices(tasks: Sequence[Task], steady: bool) -> Sequence[Choice]:
    """One for each step, with its draft."""
    servings = sum(_count_servings(task.mission) for task in tasks)
    most_plans = min(PARAMETERS.most_plans // servings, PARAMETERS.most_plans_of_a_serving)
    steps = [_choices_of(task, most_plans) for task in tasks]
    steps_to_hold = Handovers(tasks[0].mission).steps_to_hold

    def once_it_is_lit(pick: Callable[[list[_Path]], _Path]) -> _Path:
        while True:
            # With `min_hold`, the servings that are left may have no path through them.
            path = pick(_paths(list(map(_worth_trying, steps)), steps_to_hold) or _paths(steps, steps_to_hold))
            if all(choice.draft for choice in path.choices):
                return path
            for choice in path.choices:
                if not choice.draft:
                    choice.light()

    best = once_it_is_lit(lambda paths: max(paths, key=lambda path: (path.value, -path.handovers)))
    if not steady or best.value <= 0:
        return best.choices

    def fewest_handovers(paths: list[_Path]) -> _Path:
        near = [path for path in paths if path.value >= (1 - PARAMETERS.slack) * best.value] or [best]
        return min(near, key=lambda path: (path.handovers, -path.value))

    return once_it_is_lit(fewest_handovers).choices


def _worth_trying(choices: list[Choice]) -> list[Choice]:
    """Once enough have been lit or time is up, only those."""
    lit = [choice for choice in choices if choice.draft]
    if len(lit) >= PARAMETERS.most_lit or (lit and lit[0].task.clock.is_up()):
        return lit
    return choices


def _choices_of(task: Task, most_plans: int) -> list[Choice]:
    step = Step.of(task.mission)
    able = [step.view.satellites[can_serve].tolist() for can_serve in step.view.can_serve]
    of_each_cell = [own if needs else [NO_SATELLITE] for own, needs in zip(able, step.needs_a_satellite, strict=True)]
    choices = [Choice(task, np.array(serving), most_plans) for serving in product(*of_each_cell)]
    best = 0.0
    if task.objective.fairness:
        for choice in sorted(choices, key=lambda choice: -choice.reachable.demand_met.max())[: PARAMETERS.most_lit]:
            if choice.reachable.demand_met.max() > best * (1 + _ROUNDING):
                best = max(best, choice.demand_met())
    for choice in choices:
        choice.estimate(best)
    return choices


# A choice, and for each cell the steps for which it must still keep that satellite.
_State = tuple[Choice, tuple[int, ...]]


def _paths(steps: list[list[Choice]], steps_to_hold: int) -> list[_Path]:
    """Through all steps. For each number of handovers, the path with the highest value is among them."""
    free = (0,) * len(steps[0][0].serving)
    reached = {(choice, free): [_Path(0, choice.value, (choice,))] for choice in steps[0]}
    for choices in steps[1:]:
        following: dict[_State, list[_Path]] = {}
        for (before, holds), paths in reached.items():
            is_held = choices[0].step.view.allows(np.arange(len(free)), before.serving) & (np.array(holds) > 0)
            for choice in choices:
                is_handed_over = handed_over(before.serving, choice.serving)
                if (is_handed_over & is_held).any():
                    continue
                left = np.maximum(np.where(is_handed_over, steps_to_hold, holds) - 1, 0)
                following.setdefault((choice, tuple(left.tolist())), []).extend(
                    _Path(
                        path.handovers + int(is_handed_over.sum()), path.value + choice.value, (*path.choices, choice)
                    )
                    for path in paths
                )
        reached = {state: _not_beaten(paths) for state, paths in following.items()}
    return _not_beaten(path for paths in reached.values() for path in paths)


def _not_beaten(paths: Iterable[_Path]) -> list[_Path]:
    """Those that have a higher value than any with as few handovers."""
    kept: list[_Path] = []
    for path in sorted(paths, key=lambda path: (path.handovers, -path.value)):
        if not kept or path.value > kept[-1].value:
            kept.append(path)
    return kept
