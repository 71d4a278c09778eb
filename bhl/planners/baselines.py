"""Yardsticks for the benchmark: the paper's two, and planning for a link by adjacency alone."""

from bhl.planners.construction import slots
from bhl.planners.construction.colouring import splitter
from bhl.planners.drafts import Draft, for_power
from bhl.planners.solve import route_for
from bhl.planners.task import Task


def one_beam_a_pattern(task: Task) -> Draft | None:
    mission = task.mission
    if not mission.cycle:
        return [((beam,), mission.whole_demands[beam]) for beam in mission.active]
    return slots.fit([((beam,), mission.needs[beam]) for beam in mission.active], mission.cycle)


def by_adjacency(task: Task) -> Draft:
    """For a link: the search as it plans without one, on a derived adjacency and with constant rates."""
    from bhl.planners.methods.derived_adjacency import best_by_adjacency  # Only a link needs SciPy.

    return best_by_adjacency(task, lambda plain: plain.score(route_for(plain).planner(plain).draft)).draft


def even_split(task: Task) -> Draft | None:
    """The same time for every beam, whatever its demand. Slots that do not divide evenly are idle."""
    mission = task.mission
    draft = for_power([(pattern, 1) for pattern in splitter(mission).split(range(len(mission.beams)))], mission)
    if not mission.cycle:
        return draft
    turns, idle = divmod(mission.cycle.slots, sum(weight for _, weight in draft))
    if not turns:
        return None
    draft = [(pattern, weight * turns) for pattern, weight in draft]
    return [*draft, ((), idle)] if idle else draft
