"""What a page leads with: whether demand is met, and the few figures that say how well."""

from typing import Literal, NamedTuple

from bhl.model.diagnostics import counted, errors_in, plural, printable
from bhl.model.mission import Mission
from bhl.model.plan import Metrics
from bhl.model.quantities import JUST_BELOW, SHOWN_DIGITS, percent
from bhl.report import day_summary, summary, verdicts
from bhl.results.day import Day
from bhl.results.result import Result

# More would not be taken in at a glance, nor fit a phone's first screen. Each list has the weightiest first.
_MOST_FIGURES = 4

# It is "unknown" for a valid plan whose mission has no rate or no demand.
Outcome = Literal["good", "bad", "unknown"]


class KeyFigure(NamedTuple):
    """The caption reads on from the value."""

    value: str
    caption: str
    is_wrong: bool = False


class Headline(NamedTuple):
    outcome: Outcome
    answer: str
    explanation: str
    figures: list[KeyFigure]
    # Empty, unless the figures rest on a guess at what a file means.
    doubts: str = ""


def of_a_plan(result: Result) -> Headline:
    mission, metrics = result.mission, result.metrics
    figures = _all_demand(mission, metrics.served_part, mission.unreachable, "")
    if mission.active:
        figures.append(_worst_beam(result, ""))
    if mission.active and mission.has_rates:
        if not mission.unreachable:
            figures.append(_served(mission, metrics.served or 0, metrics.demand or 0, ""))
        figures.append(_falling_short(len(summary.short_beams(result)), len(mission.active), mission.noun))
    elif mission.active:
        figures.append(
            KeyFigure(f"{metrics.capacity_error:.1%}", "capacity error: how far supply is from following demand")
        )
    figures.append(KeyFigure(f"{metrics.patterns:,}", f"{plural('pattern', metrics.patterns)} in the plan"))

    outcome, answer = _answer(result.valid, [metrics], "The plan is")
    explanation = _explanation(outcome, f"The plan is {verdicts.judgement(result)}", result)
    return Headline(outcome, answer, explanation, figures[:_MOST_FIGURES], verdicts.doubts(result.warnings))


def of_a_day(day: Day) -> Headline:
    mission, overall = day.mission, day.overall()
    hardest = day.results[day.of_the_worst_beam]
    figures = _all_demand(mission, overall.get("served_part"), overall["unreachable"], " on average")
    # Beside unreachable demand, the worst beam within reach could pass for good news.
    if hardest.mission.active and not day.has_unreachable:
        figures.append(_worst_beam(hardest, f" in {mission.period_noun} {day.of_the_worst_beam}"))
    if mission.has_rates and overall.get("demand") and not day.has_unreachable:
        figures.append(_served(mission, overall["served"], overall["demand"], " on average"))
    if mission.window and day.has_unreachable:
        figures.append(_falling_short(sum(map(_falls_short, day.metrics.values())), len(day.summaries), "step"))
    figures += _of_a_window(day) if mission.window else _of_periods(day)

    outcome, answer = _answer(day.valid, list(day.metrics.values()), "The plans are")
    explanation = _explanation(outcome, f"The plans are {day_summary.judgement(day)}", day)
    return Headline(outcome, answer, explanation, figures[:_MOST_FIGURES], verdicts.doubts(day.warnings))


def _answer(is_valid: bool, of_periods: list[Metrics], the_plan_is: str) -> tuple[Outcome, str]:
    if not is_valid:
        return "bad", f"{the_plan_is} not valid"
    if any(map(_falls_short, of_periods)):
        return "bad", "Demand is not met"
    if all(metrics.demand_met is None for metrics in of_periods):
        return "unknown", f"{the_plan_is} valid"
    return "good", "Demand is met"


def _falls_short(metrics: Metrics) -> bool:
    return bool(metrics.unreachable) or (metrics.demand_met is not None and metrics.demand_met < JUST_BELOW)


def _explanation(outcome: Outcome, judgement: str, subject: Result | Day) -> str:
    """It says what the answer does not."""
    if not subject.valid:
        return f"The findings below have {counted(len(errors_in(subject.diagnostics)), 'error')}."
    if outcome == "good":
        return "Every rule of the spec is kept."
    if outcome == "unknown" and not subject.mission.has_rates:
        return "The spec has no rate, so it is not known whether demand is met."
    if outcome == "unknown":
        return "There is no demand."
    lines = day_summary.lines(subject) if isinstance(subject, Day) else summary.lines(subject, details=False)
    remedy = dict(lines).get("Would help most")
    return f"{judgement}. What would help most: {remedy}." if remedy else f"{judgement}."


def _all_demand(mission: Mission, served_part: float | None, unreachable: float, mean: str) -> list[KeyFigure]:
    """These lead where some demand is unreachable, since all other figures leave that out."""
    if not unreachable:
        return []
    found = [KeyFigure(mission.show_amount(unreachable, SHOWN_DIGITS), f"is unreachable{mean}", True)]
    return found if served_part is None else [KeyFigure(percent(served_part), "of all demand is served", True), *found]


def _worst_beam(result: Result, when: str) -> KeyFigure:
    met, who = result.metrics.demand_met, summary.who_is_worst(result)
    who = printable(f"{who}{when}").removesuffix(",")
    if met is None:
        return KeyFigure(percent(result.metrics.efficiency), f"of its best case for {who}")
    within = " within reach" if result.mission.unreachable else ""
    return KeyFigure(percent(met), f"of its demand{within} for {who}", met < JUST_BELOW)


def _served(mission: Mission, served: float, demand: float, mean: str) -> KeyFigure:
    shown, asked = (mission.show_amount(amount, SHOWN_DIGITS) for amount in (served, demand))
    return KeyFigure(shown, f"is served{mean}: {percent(served / demand)} of {asked}", served < demand * JUST_BELOW)


def _falling_short(short: int, count: int, noun: str) -> KeyFigure:
    verb = "falls" if 1 in (short, count) else "fall"
    return KeyFigure(f"{short:,} of {count:,}", f"{plural(noun, count)} {verb} short", short > 0)


def _of_periods(day: Day) -> list[KeyFigure]:
    count, found = len(day.summaries), []
    if day.mission.has_rates:
        found.append(_falling_short(sum(map(_falls_short, day.metrics.values())), count, "period"))
    if count > 1:
        found.append(KeyFigure(f"{day.overall()['changes']:.1%}", "of the lit slots change with a period, on average"))
    most = max(metrics.patterns for metrics in day.metrics.values())
    return [*found, KeyFigure(f"{most:,}", f"{plural('pattern', most)} at most in a plan")]


def _of_a_window(day: Day) -> list[KeyFigure]:
    from bhl.report.window_summary import satellites_at_a_time  # Only a mission with a constellation imports it.

    handovers, satellites = day.overall()["handovers"], satellites_at_a_time(day)
    return [
        KeyFigure(f"{handovers:,}", f"{plural('handover', handovers)} in the window"),
        KeyFigure(satellites, "satellite serves at a time" if satellites == "1" else "satellites serve at a time"),
    ]
