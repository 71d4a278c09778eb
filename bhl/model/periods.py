"""The periods of a day: finding one by its name, and telling of them together."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from bhl.model.diagnostics import Diagnostic, Span, UsageError, counted, listed, misuse, quoted, suggestion
from bhl.model.spelling import is_on_the_command_line, option

_HOUR = re.compile(r"0*(\d{1,9})(?::00){0,2}")


def period_called(name: str, periods: Sequence[str]) -> str:
    """An hour may be asked for as 6, 06 or 06:00."""
    if not periods:
        raise misuse(f"the spec has no periods, so {option('period')} cannot pick one")
    if name in periods:
        return name
    hour = _HOUR.fullmatch(name)
    alike = [other for other in periods if hour and (match := _HOUR.fullmatch(other)) and match[1] == hour[1]]
    if len(alike) == 1:
        return alike[0]
    hint = suggestion(name, periods) or f"the periods are {listed(list(periods))}"
    raise misuse(f"no period is called {quoted(name)}", hint)


def needs_a_period(periods: Sequence[str]) -> UsageError:
    hint = f"pick one, as in {option('period', periods[0])}"
    if not is_on_the_command_line():
        hint = f"take one, as in mission.periods[{quoted(periods[0])}]; or plan them all with compile_day"
    return misuse(f"the mission has {counted(len(periods), 'period')}, and this is for one", hint)


def across_periods(found: Mapping[str, Iterable[Diagnostic]]) -> list[Diagnostic]:
    """Each finding once. One that differs between the periods is told of the first that has it, which is named."""
    by_period = {period: list(diagnostics) for period, diagnostics in found.items()}
    everywhere = set.intersection(*map(set, by_period.values())) if by_period else set()
    alike: dict[tuple[str, str, Span | None], dict[str, list[Diagnostic]]] = {}
    for period, diagnostics in by_period.items():
        for one in diagnostics:
            if one not in everywhere:
                alike.setdefault((one.code, one.severity, one.span), {}).setdefault(period, []).append(one)
    told = [one for one in next(iter(by_period.values()), []) if one in everywhere]
    for group in alike.values():
        first, *others = group
        more = f"; and likewise in {listed(others, most=4)}" if others else ""
        told += [replace(one, message=f"in period {first}, {one.message}{more}") for one in group[first]]
    return told
