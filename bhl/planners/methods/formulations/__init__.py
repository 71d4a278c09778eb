"""The paper's integer programs F1, F2, F3 and F3S: building them, writing them out, and solving them."""

import math
import time

from bhl.model.clock import OutOfTime
from bhl.model.diagnostics import BhlError, note, proof
from bhl.model.spelling import option
from bhl.planners.construction.decomposition import decompose
from bhl.planners.methods.formulations.fitting import fitted
from bhl.planners.task import Outcome, Task

# Beyond this, a solver's tolerance on a 0/1 variable is worth a whole unit of weight, and its proofs are void.
_LARGEST_TRUSTED = 100_000


def plan(task: Task) -> Outcome:
    # PuLP takes a quarter of a second to import, and reading a solution back does not need it.
    from bhl.planners.methods.formulations import models, solvers

    mission = task.mission
    try:
        began = time.monotonic()
        model = models.build(mission, task.method, task.dp2_bound, clock=task.clock)
        # PuLP takes about as long again to hand the model over, and cannot be stopped meanwhile.
        task.clock.check(time.monotonic() - began)
    except OutOfTime:
        demands = models.demands_of(mission)
        late = note("not-proved", "the model could not be built in the time given, so this is DP2's plan")
        left_out = models.remarks_on(mission, task.method, demands)
        return Outcome(fitted(decompose(mission, demands), task, False), "DP2", diagnostics=(*left_out, late))
    answer = solvers.solve(model, task)
    remarks = list(model.remarks)
    # What is proved of the model holds for the mission only if they are the same problem.
    same = not mission.cycle and mission.shared == (task.method == "f1") and max(model.demands) <= _LARGEST_TRUSTED
    if answer.infeasible and same and mission.max_patterns:
        cause = f"no plan meets the demands in {mission.max_patterns} patterns"
        raise BhlError([proof("too-many-patterns", cause, mission.origins.of("payload.max_patterns"))])
    draft = model.draft() if answer.solved else []
    fallback = decompose(mission, model.demands)
    bound = math.ceil(answer.bound - 1e-6) if same else None
    if not draft or (len(fallback) < len(draft) and not answer.optimal):
        remarks.append(note("not-proved", "the solver found no plan that is better than DP2's, so this is DP2's"))
        return Outcome(fitted(fallback, task, False), "DP2", bound, tuple(remarks))
    if answer.optimal and same:
        bound = len(draft)
    if answer.optimal and not same:
        message = (
            f"the model's optimum is {len(draft)} patterns, but the plan is derived from it and is not proved optimal"
        )
        remarks.append(note("not-proved", message, hint=f"{option('method', 'exact')} solves the mission itself"))
    return Outcome(fitted(draft, task, task.method == "f1"), task.solver or "HiGHS", bound, tuple(remarks))
