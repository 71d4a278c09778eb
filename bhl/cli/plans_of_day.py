"""The files after `bhl validate`: one plan, or a plan for each period."""

from dataclasses import replace

from bhl.api.plans import holds_a_day, read_plan
from bhl.api.plans import read_plans as plans_in
from bhl.cli import period_files
from bhl.cli.shared import Reading
from bhl.model.diagnostics import Diagnostic, Source, Span, counted, failure, listed, misuse
from bhl.model.mission import Mission
from bhl.model.period_names import PeriodFinder
from bhl.model.periods import period_called
from bhl.model.plan import Plan
from bhl.model.spelling import option

# By period; or under None, the one plan.
Plans = dict[str | None, Plan]


def read_plans(names: list[str], mission: Mission | None, period: str | None, reading: Reading) -> Plans:
    periods = list(mission.periods) if mission else []
    remarks: list[Diagnostic] = []
    if len(names) == 1 and period_files.PLACEHOLDER in names[0] and periods:
        names = period_files.files_like(names[0], periods)
    elif len(names) == 1:
        return _of_one_file(names[0], mission, period, reading)
    elif len(names) == len(periods):
        names, remarks = period_files.in_order_of_periods(names, periods)
    else:
        message = f"there are {len(names)} plans, but the spec has {counted(len(periods), 'period')}"
        raise misuse(message, "give one plan, or one for each period; bhl compare sets plans side by side")
    assert mission
    plans: Plans = {}
    for (own_period, own), name in zip(mission.periods.items(), names, strict=True):
        plan = read_plan(name, own, **reading._asdict())
        plans[own_period] = replace(plan, diagnostics=(*plan.diagnostics, *remarks))
    return plans


def _of_one_file(name: str, mission: Mission | None, period: str | None, reading: Reading) -> Plans:
    plans = plans_in(name, mission, *reading)
    planned = list(filter(None, plans))
    if mission is None:
        return plans if period is None else {None: plans[period_called(period, planned)]}
    if None in plans:
        return plans
    if not mission.periods:
        raise holds_a_day(name, planned, mission)
    finder = PeriodFinder(planned)
    spelt = {own: finder.find(own) for own in mission.periods}
    if missing := [own for own, found in spelt.items() if found is None]:
        message = f"the file has no plan for {listed(missing)}"
    elif extra := [found for found in planned if found not in spelt.values()]:
        message = f"the spec has no period {listed(extra, 'or')}"
    else:
        return {own: plans[found] for own, found in spelt.items()}
    in_both = [own for own, found in spelt.items() if found is not None]
    hint = f"to check one period, pass {option('period', in_both[0])}" if in_both else f"it has {listed(planned)}"
    raise failure("bad-plan", message, Span(Source(name)), hint)
