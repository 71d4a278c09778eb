"""A spec for each period of a day."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from bhl.model import limits
from bhl.model.diagnostics import Span, failure, listed, quoted
from bhl.model.given import Given, Settings, Spec, UserRaster, UserTable
from bhl.model.period_names import PeriodFinder


class Periods:
    """What a spec's statements give for each period."""

    def __init__(self) -> None:
        self.demands: dict[str, dict[int, Given]] = {}
        self.users: dict[str, list[UserTable | UserRaster]] = {}
        self._first: Span | None = None

    def declare(self, names: Sequence[str], span: Span) -> list[str]:
        """Every statement with periods must have the same ones. Gives their names as the first one spells them."""
        if self._first is None:
            self._first = span
            self.demands, self.users = {name: {} for name in names}, {name: [] for name in names}
        finder = PeriodFinder(self.demands)
        spelt = [finder.find(name) or name for name in names]
        if len(set(spelt)) < len(spelt):
            spelt = list(names)
        if odd := set(spelt) ^ set(self.demands):
            only = listed(sorted(map(quoted, odd)))
            message = f"this table and an earlier one differ in their periods: only one has {only}"
            raise failure("bad-table", message, span, "give both the same periods, with the same names")
        return spelt

    def specs(self, spec: Spec) -> Mapping[str, Spec]:
        limits.BEAMS_BY_PERIODS.enforce(len(spec.beams) * len(self.demands), self._first)
        found = {}
        for name, demands in self.demands.items():
            beams = list(spec.beams)
            for beam, given in demands.items():
                beams[beam] = beams[beam]._replace(settings=Settings(beams[beam].settings, demand=given))
            found[name] = replace(spec, beams=tuple(beams), period=name).with_more_users(self.users[name])
        return found
