"""The traffic that a plan for the worst beam leaves behind, for the report's line of that name."""

from bhl.bounds.losses import WORTH_NAMING
from bhl.model.plan import LeftBehind, Metrics
from bhl.model.quantities import figure
from bhl.planners.construction.filling import filled
from bhl.planners.drafts import Draft
from bhl.planners.objectives import keeps
from bhl.planners.task import Task
from bhl.supply.figures import Supply

# Only in a long day does this line add up to much time. It is left out once the limit is so many seconds past.
_SECONDS_FOR_ADVICE = 1


def left_behind(task: Task, draft: Draft, metrics: Metrics) -> LeftBehind | None:
    """What a plan for the worst beam alone could serve besides, at no cost to that beam beyond the goal's fairness."""
    mission = task.mission
    if not task.objective.kind.is_efficiency or metrics.served is None or keeps(metrics, 1):
        return None
    if task.clock.seconds_over > _SECONDS_FOR_ADVICE:
        return None
    certain = (Supply(task.plan(filled(draft, mission)), mission).metrics.served or 0) - metrics.served
    if certain < WORTH_NAMING * metrics.served:
        return None
    from bhl.bounds.served import most_served  # HiGHS is imported only when it is needed.

    possible = most_served(mission, task.objective.fairness * (metrics.demand_met or 0)).traffic - metrics.served
    return LeftBehind(figure(certain), figure(possible))
