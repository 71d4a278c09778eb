"""The plans that a simulation runs or takes its satellites from: compiled as they are needed, or the user's own."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

from bhl.api.arguments import as_plan, as_serving, as_servings
from bhl.api.planning import Options, compile_with
from bhl.checks.rules import check_patterns
from bhl.model.clock import Clock
from bhl.model.diagnostics import BhlError, Span, errors_in, failure, misuse, quoted
from bhl.model.mission import Mission
from bhl.model.period_names import PeriodFinder
from bhl.model.plan import Plan, Servings
from bhl.model.quantities import show
from bhl.model.spelling import option
from bhl.planners.task import Progress
from bhl.results.day import Day, Summary
from bhl.simulation.course import Course
from bhl.supply.lighting import Lighting

# The plan of each step, by its name. A mission that is no whole window has one step.
Plans = Callable[[str], Plan]


def given_servings(serving: object, mission: Mission) -> Servings | None:
    """The argument `serving`, by the name of each step. A plan, or a window's plans, can stand for it."""
    if serving is None:
        return None
    if not mission.window:
        raise misuse(f"{option('serving')} is for a constellation, and the mission has none")
    if isinstance(serving, Day):
        serving = {step: summary.plan.serving for step, summary in serving.summaries.items()}
    if mission.periods:
        return as_servings(serving, mission)
    return {mission.period or "": as_serving(serving.serving if isinstance(serving, Plan) else serving)}


class CompiledPlans:
    """Those of `bhl compile`. A window's steps are planned in turn, only as far as they are asked for."""

    def __init__(self, mission: Mission, servings: Servings | None, progress: Progress | None = None) -> None:
        self.mission, self.servings, self.progress = mission, servings, progress
        self._plans: dict[str, Plan] = {}
        self._to_come = self._in_turn()

    def _in_turn(self) -> Iterator[tuple[str, Plan]]:
        mission = self.mission
        if not mission.periods:
            step = mission.period or ""
            options = Options(serving=None if self.servings is None else self.servings[step])
            yield step, compile_with(mission, options, self.progress)
            return
        from bhl.studies.window import WindowPlanner  # Only a mission with a constellation imports it.

        planner = WindowPlanner(mission, Options(), True, self.progress, Clock(None), self.servings)
        for step, found in planner.steps_in_order(None):
            if not isinstance(found, Summary):
                raise BhlError(replace(one, message=f"in step {step}, {one.message}") for one in found)
            yield step, found.plan

    def __call__(self, step: str) -> Plan:
        while step not in self._plans:
            name, plan = next(self._to_come)
            if plan.interrupted:
                raise KeyboardInterrupt
            self._plans[name] = plan
        return self._plans[step]


class GivenPlans:
    """One plan for every step, or one for each. `servings` takes the place of their own."""

    def __init__(
        self, plans: Plan | Day | Mapping[str, Plan], mission: Mission, servings: Servings | None, span: Span | None
    ) -> None:
        if isinstance(plans, Day):
            plans = {step: summary.plan for step, summary in plans.summaries.items()}
        if isinstance(plans, Mapping):
            self.plans: Plan | dict[str, Plan] = {str(step): as_plan(plan, "policy") for step, plan in plans.items()}
            self._finder = PeriodFinder(list(self.plans))
        else:
            self.plans = as_plan(plans, "policy")
        self.mission, self.servings, self.span = mission, servings, span

    def __call__(self, step: str) -> Plan:
        if isinstance(self.plans, Plan):
            plan = self.plans
        elif (found := self._finder.find(step)) is not None:
            plan = self.plans[found]
        else:
            raise self._lacking(step)
        return plan if self.servings is None else replace(plan, serving=self.servings.get(step, {}))

    def _lacking(self, step: str) -> BhlError:
        mission, hint = self.mission, ""
        if not step:
            return failure("bad-plan", "there is a plan for each period, but the spec has no periods", self.span)
        if mission.window and mission.periods and (number := mission.periods.number_of(step)):
            hint = f"to run the steps before it, pass {option('duration', show(number * mission.window.step, 'time'))}"
        return failure("bad-plan", f"there is no plan for {mission.period_noun} {quoted(step)}", self.span, hint)


def course_of(mission: Mission, plans: Plans) -> Course:
    """With the satellites that the plans give the cells."""

    def serving_of(step: str) -> Mapping[str, str]:
        return (plans(step).serving or {}) if mission.window else {}

    return Course(mission, serving_of)


def course_for_policies(mission: Mission, servings: Servings | None, compiled: Plans) -> Course:
    if servings is None:
        return course_of(mission, compiled)

    def serving_of(step: str) -> Mapping[str, str]:
        serving = servings.get(step, {})
        _check(Plan((), serving=serving), mission, step)
        return serving

    return Course(mission, serving_of)


def prepare(policy: Plans | str, course: Course, slots: int) -> None:
    """Compiles and checks all plans that a run of so many slots needs, so that no fault comes to light late."""
    for step in course.steps_of(slots):
        if isinstance(policy, str):
            course.serving_of(step)
        elif isinstance(policy, CompiledPlans):
            policy(step)
        else:
            _check(policy(step), course.mission, step)


def _check(plan: Plan, mission: Mission, step: str) -> None:
    """Raises BhlError if the plan lights what the rules forbid."""
    prefix = ""
    if mission.window:
        from bhl.link.step import as_served  # Only a mission with a constellation imports it.

        if mission.periods:
            mission, prefix = mission.periods[step], f"in step {step}, "
        mission = as_served(mission, plan.serving or {})
    if errors := errors_in([*plan.diagnostics, *check_patterns(Lighting(plan, mission))]):
        raise BhlError(replace(one, message=prefix + one.message) for one in errors)
