"""What a report says of a day, apart from how it looks. A window has words of its own, which only it imports."""

from collections import Counter

from bhl.model.diagnostics import counted, errors_in, printable
from bhl.model.quantities import SHOWN_DIGITS, percent
from bhl.report import summary, verdicts
from bhl.report.remedies import what_would_help
from bhl.results.day import Day, Summary


def subtitle(day: Day) -> str:
    if day.mission.window:
        from bhl.report import window_summary

        return window_summary.subtitle(day)
    of_one = summary.subtitle(day.results[day.of_the_worst_beam], names_its_period=False)
    return f"{counted(len(day.summaries), 'period')}; {of_one}"


def lines(day: Day) -> list[summary.Line]:
    """The worst period comes first, unless a lower fairness would serve much more, or some demand is unreachable."""
    if day.mission.window:
        from bhl.report import window_summary

        return window_summary.lines(day)
    worst, overall, amount = day.results[day.worst], day.overall(), day.mission.show_amount
    rows = [
        *alternative(day),
        *_all_demand(day),
        ("Worst period", f"{day.worst}: {summary.in_a_few_words(worst)}"),
        ("Would help most", what_would_help(worst)),
    ]
    if day.mission.has_rates:
        served, demand = (amount(overall[key], SHOWN_DIGITS) for key in ("served", "demand"))
        demand += " within reach" if day.has_unreachable else ""
        rows.append(("Whole day", f"on average {served} is served, of a demand of {demand} ({_carried(day)})"))
    if len(day.summaries) > 1:
        rows.append(("Changes", f"on average {overall['changes']:.1%} of the lit slots differ from the period before"))
    if worst.metrics.objective:
        rows += [("Re-planning", _gain(day)), *summary.objective_line(worst.metrics)]
    if engines := Counter(period.plan.engine for period in day.summaries.values() if period.plan.engine):
        rows.append(("Engines", "; ".join(f"{name} in {counted(count, 'period')}" for name, count in engines.items())))
    return [(label, printable(text)) for label, text in rows]


def in_one_line(day: Day) -> str:
    if day.mission.window:
        from bhl.report import window_summary

        return window_summary.in_one_line(day)
    return f"in the worst period, {day.worst}, {summary.in_one_line(day.results[day.worst])}"


def alternative(day: Day) -> list[summary.Line]:
    """That of the period in which it would serve most besides."""
    gains = {
        period: metrics.alternative.served - (metrics.served or 0)
        for period, metrics in day.metrics.items()
        if metrics.alternative
    }
    if not gains:
        return []
    period = max(gains, key=gains.__getitem__)
    [(label, text)] = summary.alternative(day.results[period])
    others = f", and likewise in {counted(len(gains) - 1, 'more period')}" if len(gains) > 1 else ""
    return [(label, printable(f"in {period}{others}: {text}"))]


def _all_demand(day: Day) -> list[summary.Line]:
    if not day.has_unreachable:
        return []
    overall = day.overall()
    unreachable, offered = (day.mission.show_amount(overall[key], SHOWN_DIGITS) for key in ("unreachable", "offered"))
    rows = [("Unreachable", f"on average {unreachable} of the {offered} offered")]
    if "served_part" in overall:
        rows.insert(0, ("All demand", f"{percent(overall['served_part'])} is served over the day"))
    return rows


def verdict(day: Day) -> summary.Line:
    return verdicts.with_doubts(judgement(day), day.warnings)


def judgement(day: Day) -> str:
    if not day.valid:
        errors = sum(len(errors_in(period.diagnostics)) for period in day.summaries.values())
        faulty = sum(not period.valid for period in day.summaries.values())
        return f"not valid: {counted(errors, 'error')} in {counted(faulty, day.mission.period_noun)}"
    if day.mission.window:
        from bhl.report import window_summary

        return f"valid{window_summary.how_demand_fares(day)}"
    if day.has_unreachable:
        return f"valid, but {_how_all_demand_fares(day)}"
    worst = day.results[day.worst]
    when = printable(f" in period {day.worst}") if summary.short_beams(worst) else ""
    return f"valid{verdicts.how_demand_fares(worst)}{when}"


def _how_all_demand_fares(day: Day) -> str:
    periods = sum(bool(metrics.unreachable) for metrics in day.metrics.values())
    unreachable = f"some demand is unreachable in {counted(periods, 'period')}"
    served_part = day.metrics[day.worst].served_part
    if served_part is None:
        return unreachable
    return f"only {percent(served_part)} of all demand is served in the worst period, and {unreachable}"


def _carried(day: Day) -> str:
    return percent(day.total("served") / day.total("demand"))


def _gain(day: Day) -> str:
    single = day.single
    if not day.looked_for_a_single:
        return "there was no time to compare with a single plan for the day"
    if not single:
        return "no single plan was found that is valid in every period"
    own, other = day.standing(day.of_the_worst_beam), single.standing(single.of_the_worst_beam)
    instead = "With the best single plan found for the whole day"
    if not day.mission.has_rates:
        return f"the lowest efficiency is {own:.4f}. {instead}, it would be {other:.4f}"
    traffic = "the traffic within reach" if day.has_unreachable else "the traffic"
    return (
        f"the worst beam gets {percent(own)} of its demand, and {_carried(day)} of {traffic} is served. "
        f"{instead}, that would be {percent(other)} and {_carried(single)}"
    )


def period_table(day: Day) -> tuple[list[str], list[list[str]]]:
    """The titles of the columns, and a row for each period."""
    rows = [{"period": printable(period), **_cells(day, own)} for period, own in day.summaries.items()]
    return list(rows[0]), [list(row.values()) for row in rows]


def _cells(day: Day, period: Summary) -> dict[str, str]:
    """Of one period, by their columns' titles."""
    metrics, cells = period.metrics, {}

    def amount(value: float) -> str:
        return day.mission.show_amount(value, SHOWN_DIGITS)

    if day.has_unreachable:
        if day.mission.has_rates:
            cells["served\npart"] = "-" if metrics.served_part is None else percent(metrics.served_part)
        cells["unreachable"] = amount(metrics.unreachable or 0)
    cells["demand"] = amount(period.demand)
    if day.mission.has_rates:
        cells["served"] = amount(metrics.served or 0)
        # Beside two more columns, this title takes two lines to fit 80 characters.
        title = "demand\nmet" if day.has_unreachable else "demand met"
        cells[title] = percent(metrics.demand_met or 0) if period.demand else "-"
    else:
        cells["efficiency"] = f"{metrics.efficiency:.4f}" if period.demand else "-"
    cells |= {"patterns": f"{metrics.patterns:,}", "changes": f"{metrics.changes:.1%}"}
    if not day.valid:
        cells["verdict"] = "valid" if period.valid else "not valid"
    return cells
