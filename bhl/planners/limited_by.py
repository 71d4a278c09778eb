"""What keeps a compiled plan from the load bound, for the report's line "Limited by"."""

from bhl.bounds.losses import WORTH_NAMING, certain_losses, setting
from bhl.bounds.slots import efficiency_by_cliques, efficiency_by_prices
from bhl.model.plan import Limit, Metrics
from bhl.model.spelling import option
from bhl.planners.catalogue import METHODS
from bhl.planners.drafts import Draft
from bhl.planners.task import Outcome, Task
from bhl.supply.figures import Supply


def limits_of(task: Task, outcome: Outcome, draft: Draft, metrics: Metrics) -> tuple[Limit, ...]:
    """The losses that bounds prove, then the plan's own switching, then the limit that it has run up against."""
    mission = task.mission
    losses = {loss.name: loss for loss in certain_losses(mission)}
    prices = task.for_the_worst_beam.prices if task.for_the_worst_beam else outcome.prices
    ceiling = efficiency_by_prices(mission, prices)
    effect = "further turns that the adjacency forces"
    losses["adjacency"] = Limit("adjacency", effect, efficiency_by_cliques(mission) - ceiling)
    if mission.link:
        ceiling = task.efficiency_bound()
        losses["link"] = Limit("link", "interference between nearby beams", efficiency_by_cliques(mission) - ceiling)

    # Only a search can be taken to have done what the limits allow.
    if METHODS[task.method].searches and task.objective.kind.is_about_supply:
        supply = Supply(task.plan(draft), mission)
        unexplained = _unexplained(task, metrics, ceiling)
        charged = losses["switching"].cost if "switching" in losses else 0
        more = min(ceiling * supply.switching_loss - charged, unexplained)
        if more > 0:
            losses["switching"] = Limit("switching", setting(mission, "switching"), charged + more)
            unexplained -= more
        if tight := _tight_limit(task, outcome, supply):
            name, effect = tight
            losses[name] = Limit(name, effect, unexplained + (losses[name].cost if name in losses else 0))
        elif mission.link and not task.clock.cut_short:
            effect = "distant interference (an estimate)"
            losses["distant"] = Limit("link", effect, unexplained)
    named = [loss for loss in losses.values() if loss.cost >= WORTH_NAMING]
    return tuple(sorted(named, key=lambda loss: -loss.cost))


def _unexplained(task: Task, metrics: Metrics, ceiling: float) -> float:
    if not task.mission.link:
        return task.objective.shortfall(metrics, metrics.bound or 0, ceiling)
    # The bound on traffic is too loose to tell anything by. With a fairness, the plan for the worst beam tells instead.
    first = task.for_the_worst_beam
    return ceiling - max(metrics.efficiency, task.score(first.draft).metrics.efficiency if first else 0)


def _tight_limit(task: Task, outcome: Outcome, supply: Supply) -> tuple[str, str] | None:
    """A limit that the bounds do not see in full, and that the plan has used up."""
    mission, cycle, metrics = task.mission, task.mission.cycle, supply.metrics
    if outcome.efficiency_beyond_the_error - metrics.efficiency >= WORTH_NAMING:
        return "max_error", option("max_error", task.objective.max_error)
    if metrics.patterns == mission.max_patterns:
        return "max_patterns", f"max_patterns = {mission.max_patterns}"
    if not cycle:
        return None
    # A beam that is lit once would be dark for the rest of the cycle.
    if (
        cycle.max_dark is not None
        and (1 - supply.lighting.time_lit[mission.active].min()) * cycle.slots > cycle.max_dark
    ):
        return "max_revisit", setting(mission, "max_revisit")
    if cycle.min_dwell and min(entry.weight for entry in supply.plan.entries) == cycle.min_weight > 1:
        return "min_dwell", setting(mission, "min_dwell")
    return None
