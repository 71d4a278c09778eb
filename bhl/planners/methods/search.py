"""The default method. It starts from DP2's plan, or from a better one that it is given, and is never worse than that.

The engines import Numba or HiGHS, so each is imported only when its turn comes.
"""

from collections.abc import Callable, Generator, Sequence
from typing import NamedTuple

from bhl.checks.rules import inexact_beams
from bhl.model.mission import Mission
from bhl.planners.construction import slots, starts
from bhl.planners.construction.colouring import splitter
from bhl.planners.construction.decomposition import decompose_demands
from bhl.planners.construction.filling import filled
from bhl.planners.drafts import Draft, for_power, merged, numbered
from bhl.planners.methods.dp2 import Heuristic
from bhl.planners.standards import Standard
from bhl.planners.task import Outcome, Scored, Task


class SearchParameters(NamedTuple):
    # Up to so many beams, an integer program over all patterns takes less time than loading a kernel.
    most_beams_when_tiny: int = 7
    # With longer plans, the tolerance of its solver is worth a tenth of a slot.
    longest_when_tiny: int = 100_000
    # Without a cycle, `nested_patterns` is tried with up to so many beams for each of DP2's patterns. It takes about
    # a pattern a beam, and so cannot win beyond that.
    beams_a_pattern: int = 4
    # DP2 makes several attempts. It may go on with them for this part of the time, which annealing puts to better use.
    time_of_the_start: float = 0.1


PARAMETERS = SearchParameters()


class SearchStart(NamedTuple):
    to_beat: Scored
    # What to anneal from, for fixed power. With a cycle it is the user's plan, and may be empty or of any length.
    draft: Draft


# None says that it has given up, which the last of a list never does.
Engine = Callable[[Task, SearchStart], Outcome | None]


def plan(heuristic: Heuristic, engines: Sequence[Engine], task: Task) -> Outcome:
    start = _start_with_a_cycle(task, heuristic) if task.mission.cycle else _start_without_a_cycle(task)
    # A plan with the fewest patterns may still be made more efficient.
    is_done = task.is_settled(start.to_beat, task.bound) and task.objective.kind.is_about_supply
    outcome = Outcome(start.to_beat.draft)
    if not is_done and not task.clock.is_up():
        answers = (engine(task, start) for engine in engines)
        outcome = next(answer for answer in answers if answer is not None)
    if outcome.engine:
        return outcome
    return outcome._replace(
        engine=task.for_the_worst_beam.engine if task.for_the_worst_beam else "its first plan, with no search"
    )


# The engines


def suits_an_integer_program(mission: Mission) -> bool:
    """Whether `solve_for_all_patterns` suits it. That knows constant rates only, and no order of the entries."""
    cycle = mission.cycle
    if len(mission.active) > PARAMETERS.most_beams_when_tiny or mission.link or (cycle and cycle.max_dark is not None):
        return False
    length = cycle.slots if cycle else sum(mission.whole_demands)
    return length <= PARAMETERS.longest_when_tiny


def solve_for_all_patterns(task: Task, start: SearchStart) -> Outcome | None:
    from bhl.planners.methods import tiny

    return tiny.solve(task, start.to_beat, tiny.PARAMETERS)


def anneal_a_cycle(task: Task, start: SearchStart) -> Outcome:
    from bhl.planners.annealing.constant_rates import parameters, with_a_cycle

    return with_a_cycle.anneal(task, start.to_beat, start.draft, parameters.PARAMETERS)


def anneal_exact_demands(task: Task, start: SearchStart) -> Outcome:
    from bhl.planners.annealing.constant_rates import parameters, without_a_cycle

    return without_a_cycle.anneal(task, start.to_beat, start.draft, parameters.PARAMETERS)


def anneal_with_varying_rates(task: Task, start: SearchStart) -> Outcome:
    """What a slot gives a beam depends on the others that are lit, or on when the beam last switched."""
    from bhl.planners.annealing.link import parameters, search

    has_a_good_start = bool(start.draft or task.for_the_worst_beam)
    return search.anneal(task, start.to_beat, has_a_good_start, parameters.PARAMETERS)


def warm_start(task: Task, previous: Draft, standard: Standard) -> Generator[list[Draft], None, None]:
    from bhl.planners.annealing.constant_rates import parameters, warm_start

    return warm_start.tries(task, previous, standard, parameters.PARAMETERS)


def warm_start_with_varying_rates(
    task: Task, previous: Draft, standard: Standard
) -> Generator[list[Draft], None, None]:
    from bhl.planners.annealing.link import parameters, warm_start

    return warm_start.tries(task, previous, standard, parameters.PARAMETERS)


# Where they start


def _start_with_a_cycle(task: Task, heuristic: Heuristic) -> SearchStart:
    mission, cycle = task.mission, task.mission.cycle
    assert cycle
    if task.for_the_worst_beam:
        drafts = [task.for_the_worst_beam.draft]
    elif task.to_repair and not task.score(task.to_repair).errors:
        drafts = [task.to_repair]
    else:
        with task.clock.only(PARAMETERS.time_of_the_start):
            drafts = [heuristic(task).draft]
    given = _made_legal(task)
    if given:
        drafts += filter(None, [slots.fit(given, cycle), _as_given(task)])
    if task.for_the_worst_beam:
        # A plan for the worst beam alone leaves room for more traffic.
        drafts += [filled(draft, mission) for draft in drafts]
    return SearchStart(task.best(drafts), given)


def _start_without_a_cycle(task: Task) -> SearchStart:
    """It anneals from the exact plan with the fewest patterns."""
    mission = task.mission
    sparsest = decompose_demands(mission)
    drafts = [for_power(sparsest, mission)]
    if len(mission.active) <= PARAMETERS.beams_a_pattern * len(sparsest) and not task.clock.is_up():
        sparsest = min(sparsest, starts.nested_patterns(mission, mission.whole_demands), key=len)
        drafts.append(for_power(sparsest, mission))
    if given := _as_given(task):
        drafts.append(given)
        if not mission.shared and len(given) < len(sparsest) and not task.score(given).errors:
            sparsest = merged(given)
    return SearchStart(task.best(drafts), sparsest)


def _as_given(task: Task) -> Draft | None:
    """The user's plan, if it could stand as the answer."""
    draft = numbered(task.given_plan, task.mission)
    if not draft or (not task.mission.cycle and inexact_beams(task.plan(draft), task.mission)):
        return None
    return draft


def _made_legal(task: Task) -> Draft:
    """The user's plan with each pattern split until the payload can light it."""
    split, cycle = splitter(task.mission).split, task.mission.cycle
    draft = [(part, weight) for pattern, weight in numbered(task.given_plan, task.mission) for part in split(pattern)]
    # Under a revisit limit, equal entries are apart for a reason.
    return draft if cycle and cycle.max_dark is not None else merged(draft)
