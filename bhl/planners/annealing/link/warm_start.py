"""Annealing the previous period's plan for new demands under a link, with a cost on every slot that changes."""

from collections.abc import Generator
from contextlib import suppress

from bhl.bounds.load import load_bound
from bhl.model.clock import OutOfTime
from bhl.planners.annealing.link.attempt import Attempt, Start, work_for
from bhl.planners.annealing.link.parameters import Parameters
from bhl.planners.annealing.pair import annealer_pair
from bhl.planners.drafts import Draft
from bhl.planners.standards import Standard
from bhl.planners.task import Task


def tries(
    task: Task, previous: Draft, standard: Standard, parameters: Parameters
) -> Generator[list[Draft], None, None]:
    """The drafts of each try. A later try goes on from the one before, and minds changes less."""
    mission = task.mission
    assert mission.cycle
    for_traffic = standard.served is not None
    # In the kernel's own terms: the demand met, or the traffic times the slots.
    enough = standard.efficiency / load_bound(mission).load
    if standard.served is not None:
        enough = standard.served * mission.cycle.slots
    with annealer_pair(task) as pair, suppress(OutOfTime):
        attempts = [Attempt(pair, Start(previous, skips_the_hot_phase=True), for_traffic, parameters) for _ in range(2)]
        for attempt in attempts:
            attempt.annealer.stay_close(enough)
        for change_costs, part in parameters.warm_start:
            work = work_for(mission, parameters.effort) * part
            annealings = [
                attempt.staying_close(work, task.clock.part(0.5), change_cost)
                for attempt, change_cost in zip(attempts, change_costs, strict=True)
            ]
            pair.run(annealings, "staying close to the previous plan")
            yield [attempt.result() for attempt in attempts]
