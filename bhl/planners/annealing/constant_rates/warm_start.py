"""Annealing the previous period's plan for new demands, with a cost on every slot that changes."""

from collections.abc import Generator

from bhl.planners.annealing.constant_rates import schedules
from bhl.planners.annealing.constant_rates.annealer import Start, has_room_for, new_annealer
from bhl.planners.annealing.constant_rates.parameters import Parameters
from bhl.planners.annealing.pair import annealer_pair
from bhl.planners.drafts import Draft
from bhl.planners.standards import Standard
from bhl.planners.task import Task


def tries(
    task: Task, previous: Draft, standard: Standard, parameters: Parameters
) -> Generator[list[Draft], None, None]:
    """The drafts of each try. A later try goes on from the one before, and minds changes less."""
    if not has_room_for(len(previous), task.mission):
        return
    slots = sum(weight for _, weight in previous)
    with annealer_pair(task) as pair:
        annealers = [new_annealer(pair, Start(previous, slots), parameters) for _ in range(2)]
        for annealer in annealers:
            annealer.stay_close_to(previous)
        for change_costs in parameters.warm_start.change_costs:
            annealings = [
                schedules.close_to_the_previous(annealer, standard, slots, change_cost)
                for annealer, change_cost in zip(annealers, change_costs, strict=True)
            ]
            pair.run(annealings, "staying close to the previous plan")
            yield [draft for annealer in annealers if (draft := annealer.best())]
