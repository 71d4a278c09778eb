"""A mission with a constellation. Its periods are the steps of its window, and each is derived when it is needed."""

from bisect import bisect_right
from dataclasses import replace
from datetime import datetime, timedelta

from bhl.derive.cells import demand_of_cells
from bhl.derive.system import System
from bhl.link.options import CellUsers
from bhl.link.step import Step, served_by
from bhl.model.diagnostics import failure, quoted
from bhl.model.faults import Faults
from bhl.model.given import Spec
from bhl.model.instants import show_instant
from bhl.model.mission import Mission, Window
from bhl.model.period_names import meaning
from bhl.model.periods import period_called
from bhl.model.scenario import Period, Scenario
from bhl.model.steps import timeline

_DAY = timedelta(days=1)


def window_of(spec: Spec, system: System, whole: Mission) -> Mission:
    """`whole` has all the cells' demand and no satellites. If demand changes, its periods are those of the demand."""
    window = whole.window
    assert window
    steps = _Steps(spec, system, whole)
    periods = Scenario(timeline(window.steps, window.step), steps)
    if spec.step is not None:
        return periods[period_called(spec.step, list(periods))]
    return replace(whole, periods=periods).derived_from(spec)


class _Steps:
    """Makes the mission of a step. It keeps the users of the latest demand, which the next step is likely to have."""

    def __init__(self, spec: Spec, system: System, whole: Mission) -> None:
        assert whole.window
        self.spec, self.system, self.whole, self.window = spec, system, whole, whole.window
        self.demands = _Demands(spec, self.window) if spec.periods else None
        self._latest: tuple[str | None, Mission, CellUsers] | None = None

    def __call__(self, period: Period) -> Mission:
        assert self.system.sky
        assert period.start is not None
        name = self.demands.at(period.start) if self.demands else None
        if self._latest is None or self._latest[0] != name:
            own, whole = (self.spec.periods[name], self.whole.periods[name]) if name else (self.spec, self.whole)
            own = self.system.with_rasters_as_users(own, Faults())
            self._latest = name, whole, demand_of_cells(own, self.system, Faults())[0]
        _, whole, users = self._latest
        step = Step(self.system.sky, round(period.start / self.window.step), whole, users)
        mission = replace(whole, period=period.name).derived_from(replace(self.spec, step=period.name))
        return served_by(mission, step, step.highest())


class _Demands:
    """Which period of the demand holds when. They are times of day, which wrap round, or dates with times."""

    def __init__(self, spec: Spec, window: Window) -> None:
        self.start = window.start
        meanings = {name: meaning(name) for name in spec.periods}
        dates = {name: one for name, one in meanings.items() if isinstance(one, datetime)}
        times = {name: one for name, one in meanings.items() if isinstance(one, timedelta) and one <= _DAY}
        if odd := [name for name in meanings if name not in (dates or times)]:
            kind = "a date with a time, as others are" if dates else "a time of day"
            message = f"a step takes the demand that holds at its time, but the period {quoted(odd[0])} is not {kind}"
            hint = 'name all periods as "18:00", or all as "2026-03-27 18:00", in UTC'
            raise failure("bad-period", message, spec.blocks["window"].span, hint)
        self.wraps = not dates
        # When each begins: from the window's start, or from midnight. 24:00 is midnight too, unless there is a 0:00.
        begins = {one - self.start: name for name, one in dates.items()}
        begins |= {one % _DAY: name for name, one in sorted(times.items(), key=lambda pair: -pair[1])}
        self.begins = sorted(begins)
        self.names = [begins[one] for one in self.begins]
        if dates and self.begins[0] > timedelta():
            message = f"the window starts at {show_instant(self.start)}, before the first period, {self.names[0]}"
            hint = f'write start = "{show_instant(self.start + self.begins[0])}" in window'
            raise failure("bad-period", message, spec.blocks["window"].span, hint)

    def at(self, seconds: float) -> str:
        """The last that has begun. Before the day's first, that is the day's last."""
        now = timedelta(seconds=seconds)
        if self.wraps:
            now = (self.start + now - datetime.min) % _DAY
        return self.names[bisect_right(self.begins, now) - 1]
