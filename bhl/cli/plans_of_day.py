"""The files after `bhl validate`: one plan, or a plan for each period."""

import re
from pathlib import Path

from bhl.api.plans import read_plans as plans_in
from bhl.cli.outputs import file_of_period, label_of
from bhl.cli.shared import Reading
from bhl.model.diagnostics import Source, Span, counted, failure, listed, misuse
from bhl.model.mission import Mission
from bhl.model.periods import period_called
from bhl.model.plan import Plan

# By period; or under None, the one plan.
Plans = dict[str | None, Plan]


def read_plans(names: list[str], mission: Mission | None, period: str | None, reading: Reading) -> Plans:
    periods = list(mission.periods) if mission else []
    if len(names) == 1 and "{period}" in names[0] and periods:
        names = [str(file_of_period(Path(names[0]), one)) for one in periods]
    elif len(names) == 1:
        plans = plans_in(names[0], mission, *reading)
        if period is not None and mission is None:
            return {None: plans[period_called(period, list(filter(None, plans)))]}
        if periods and None not in plans:
            _require_the_same_periods(names[0], list(filter(None, plans)), periods)
        return plans
    if not mission or len(names) != len(periods):
        message = f"there are {len(names)} plans, but the spec has {counted(len(periods), 'period')}"
        raise misuse(message, "give one plan, or one for each period; bhl compare sets plans side by side")
    by_period = zip(mission.periods.items(), _in_order(names, periods), strict=True)
    return {one: plans_in(name, own, *reading)[None] for (one, own), name in by_period}


def _require_the_same_periods(name: str, planned: list[str], periods: list[str]) -> None:
    if missing := [period for period in periods if period not in planned]:
        message = f"the file has no plan for {listed(missing)}"
    elif extra := [period for period in planned if period not in periods]:
        message = f"the spec has no period {listed(extra, 'or')}"
    else:
        return
    raise failure("bad-plan", message, Span(Source(name)), "to check one period, pass --period")


def _in_order(names: list[str], periods: list[str]) -> list[str]:
    """A shell sorts plan-10.csv before plan-2.csv. So files that end in their period's name go by that."""
    patterns = [rf"(^|[-_]){re.escape(label_of(period))}(\.[a-z]+)*$" for period in periods]
    fitting = [[name for name in names if re.search(pattern, Path(name).name)] for pattern in patterns]
    ordered = [found[0] for found in fitting if len(found) == 1]
    return ordered if sorted(ordered) == sorted(names) else names
