"""One run of a plan or of a policy."""

from collections.abc import Callable, Mapping
from typing import Any

from numpy.typing import ArrayLike

from bhl.api.arguments import as_any_mission
from bhl.model.diagnostics import require_choice, wrong_type
from bhl.model.mission import Mission
from bhl.model.plan import Plan
from bhl.results.day import Day
from bhl.simulation.catalogue import PLAN, POLICIES
from bhl.simulation.course import Course
from bhl.simulation.engine import Engine, Terms
from bhl.simulation.figures import run_of
from bhl.simulation.kernel import state as layout
from bhl.simulation.run import Run
from bhl.studies.queues.plans import (
    CompiledPlans,
    GivenPlans,
    Plans,
    course_for_policies,
    course_of,
    given_servings,
    prepare,
)
from bhl.studies.queues.simulator import Simulator
from bhl.studies.queues.terms import Time, open_terms, with_a_length

Policy = str | Plan | Day | Mapping[str, Plan] | Callable[[Simulator], Any]

_NUMBERS = {
    "round-robin": layout.ROUND_ROBIN,
    "random": layout.RANDOM,
    "longest-queue": layout.LONGEST_QUEUE,
    "max-weight": layout.MAX_WEIGHT,
}


def simulate(
    mission: Mission,
    policy: Policy = PLAN,
    duration: Time | None = None,
    seed: int = 0,
    *,
    warm_up: Time = 0,
    dwell: Time | None = None,
    load: float = 1,
    arrivals: ArrayLike | None = None,
    serving: object = None,
    trace: bool = False,
    name: str | None = None,
) -> Run:
    """Runs packets through the mission's queues. All runs with one seed get the same arrivals.

    `policy` is a plan, a window's plans, a policy's name, or a function from the `Simulator` to the beams to light.
    Times are in seconds, or text such as "3 ms". `duration` is 10 s by default, or all of a window or of `arrivals`.
    `load` is a factor on all arrivals. For a constellation, `serving` gives the cells their satellites, as it does for
    `compile_day`; by default they are those of the compiled plan. With `trace`, the run keeps what was lit.

    Raises BhlError if the mission cannot be simulated, or if the policy lights what the rules forbid.
    """
    servings = given_servings(serving, as_any_mission(mission))
    compiled = CompiledPlans(mission, servings)
    plans: Plans | None = None
    if isinstance(policy, str):
        require_choice("policy", policy, POLICIES)
        plans = compiled if policy == PLAN else None
    elif isinstance(policy, Plan | Day | Mapping):
        plans = GivenPlans(policy, mission, servings, None)
    elif not callable(policy):
        raise wrong_type("policy", "a plan, a name or a function", policy)

    course = course_of(mission, plans) if plans else course_for_policies(mission, servings, compiled)
    terms = with_a_length(open_terms(course, seed, arrivals, dwell, load, trace), course, duration, warm_up)
    if callable(policy):
        simulator = Simulator.of(Engine(course, terms, layout.GIVEN))
        while not simulator.is_over:
            simulator.step(policy(simulator), terms.dwell)
        return simulator.result(name or getattr(policy, "__name__", type(policy).__name__))

    assert terms.slots
    prepare(plans or str(policy), course, terms.slots)
    engine = engine_for(plans or str(policy), course, terms)
    while not engine.is_over:
        engine.advance(engine.step_end)
    return run_of(engine, name or (policy if isinstance(policy, str) else PLAN))


def engine_for(policy: Plans | str, course: Course, terms: Terms) -> Engine:
    if isinstance(policy, str):
        return Engine(course, terms, _NUMBERS[policy])
    return Engine(course, terms, layout.PLAN, policy)
