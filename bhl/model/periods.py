"""The periods of a day: finding one by its name, and telling of them together."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from bhl.model.diagnostics import Diagnostic, Span, UsageError, counted, listed, misuse, quoted, suggestion
from bhl.model.period_names import PeriodFinder
from bhl.model.spelling import is_on_the_command_line, option


def period_called(name: str, periods: Sequence[str]) -> str:
    """An hour may be asked for as 6, 06, 06:00 or 6 am."""
    if not periods:
        raise misuse(f"the spec has no periods, so {option('period')} cannot pick one")
    if (found := PeriodFinder(periods).find(name)) is not None:
        return found
    hint = suggestion(name, periods) or f"the periods are {listed(list(periods))}"
    raise misuse(f"no period is called {quoted(name)}", hint)


def needs_a_period(periods: Sequence[str], noun: str = "period") -> UsageError:
    hint = f"pick one, as in {option('period', periods[0])}"
    if not is_on_the_command_line():
        hint = f"take one, as in mission.periods[{quoted(periods[0])}]; or plan them all with compile_day"
    return misuse(f"the mission has {counted(len(periods), noun)}, and only one can be taken here", hint)


def across_periods(found: Mapping[str, Iterable[Diagnostic]], noun: str = "period") -> list[Diagnostic]:
    """Each finding once. One that differs between the periods is told of the first that has it, which is named."""
    by_period = {period: list(diagnostics) for period, diagnostics in found.items()}
    everywhere = set.intersection(*map(set, by_period.values())) if by_period else set()
    alike: dict[tuple[str, str, Span | None], dict[str, list[Diagnostic]]] = {}
    # Each period may have a file of its own. What is said alike of those counts as being at the first one's place.
    first_places: dict[tuple[str, str], Span | None] = {}
    for period, diagnostics in by_period.items():
        for one in diagnostics:
            if one in everywhere:
                continue
            place = one.span
            if one.severity != "error":
                place = first_places.setdefault((one.code, one.message), one.span)
            alike.setdefault((one.code, one.severity, place), {}).setdefault(period, []).append(one)
    told = [one for one in next(iter(by_period.values()), []) if one in everywhere]
    for group in alike.values():
        first, *others = group
        more = f"; and likewise in {listed(others, most=4)}" if others else ""
        told += [replace(one, message=f"in {noun} {first}, {one.message}{more}") for one in group[first]]
    return told
