"""The last word of a report. It never says more than is true of all the demand, and it repeats any doubt."""

from collections.abc import Sequence

from bhl.model.diagnostics import Diagnostic, counted, errors_in, printable
from bhl.model.quantities import JUST_BELOW, SHOWN_DIGITS, percent
from bhl.report.summary import who_is_worst
from bhl.results.result import Result

# More would bury the verdict, and every file that has it lists all warnings too.
_MOST_DOUBTS_REPEATED = 2


def verdict(result: Result) -> tuple[str, str]:
    return with_doubts(judgement(result), result.warnings)


def judgement(result: Result) -> str:
    if result.valid:
        return f"valid{how_demand_fares(result)}"
    return f"not valid: {counted(len(errors_in(result.diagnostics)), 'error')}"


def with_doubts(text: str, warnings: Sequence[Diagnostic]) -> tuple[str, str]:
    return "Verdict", ". ".join(filter(None, [text, doubts(warnings)]))


def how_demand_fares(result: Result) -> str:
    """What follows the word "valid"."""
    metrics, mission = result.metrics, result.mission
    if metrics.unreachable:
        unreachable = mission.show_amount(metrics.unreachable, SHOWN_DIGITS)
        if metrics.served_part is None:
            offered = mission.show_amount(mission.offered, SHOWN_DIGITS)
            return f", but {unreachable} of the {offered} offered is unreachable"
        return f", but only {percent(metrics.served_part)} of all demand is served, and {unreachable} is unreachable"
    if metrics.demand_met is None:
        return ""
    if metrics.demand_met >= JUST_BELOW:
        return ", and demand is met"
    return f", but {who_is_worst(result, with_its_place=False)} gets only {percent(metrics.demand_met)} of its demand"


def doubts(warnings: Sequence[Diagnostic]) -> str:
    """Empty, unless the figures rest on a guess at what a file means."""
    found = [one for one in warnings if one.is_doubt]
    if not found:
        return ""
    told = list(map(_with_its_file, found))
    if len(told) > _MOST_DOUBTS_REPEATED:
        told[_MOST_DOUBTS_REPEATED:] = [f"and {counted(len(told) - _MOST_DOUBTS_REPEATED, 'more warning')}"]
    return printable(f"This rests on a guess. In {'; '.join(told)}")


def _with_its_file(found: Diagnostic) -> str:
    if not found.span:
        return found.message
    return f"{found.span.source.name}{found.span.source.in_sheet}: {found.message}"
