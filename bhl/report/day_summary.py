"""What a report says of a day, apart from how it looks."""

from bhl.model.diagnostics import counted, errors_in, printable
from bhl.model.quantities import percent
from bhl.report import summary
from bhl.report.day import Day
from bhl.report.remedies import what_would_help


def subtitle(day: Day) -> str:
    return f"{counted(len(day.results), 'period')}; {summary.subtitle(day.results[day.worst])}"


def lines(day: Day) -> list[summary.Line]:
    """The worst period comes first."""
    worst, overall, amount = day.results[day.worst], day.overall(), day.mission.show_amount
    rows = [
        ("Worst period", f"{day.worst}: {summary.in_a_few_words(worst)}"),
        ("Would help most", what_would_help(worst)),
    ]
    if day.mission.has_rates:
        served, demand = (amount(overall[key], summary.DIGITS) for key in ("served", "demand"))
        rows.append(("Whole day", f"on average {served} is served, of a demand of {demand} ({_carried(day)})"))
    if len(day.results) > 1:
        rows.append(("Changes", f"on average {overall['changes']:.1%} of the lit slots, from one period to the next"))
    if worst.metrics.objective:
        rows.append(("Re-planning", _gain(day)))
    return [(label, printable(text)) for label, text in rows]


def verdict(day: Day) -> summary.Line:
    if day.valid:
        return "Verdict", f"valid{summary.how_demand_fares(day.metrics[day.worst])}"
    errors = sum(len(errors_in(result.diagnostics)) for result in day.results.values())
    faulty = sum(not result.valid for result in day.results.values())
    return "Verdict", f"not valid: {counted(errors, 'error')} in {counted(faulty, 'period')}"


def _carried(day: Day) -> str:
    return percent(day.total("served") / day.total("demand"))


def _gain(day: Day) -> str:
    single = day.single
    if not single:
        return "no single plan was found that is valid in every period"
    own, other = day.standing(day.worst), single.standing(single.worst)
    gain = f" ({own / other - 1:+.1%})" if other else ""
    if not day.mission.has_rates:
        return (
            f"the lowest efficiency is {own:.4f}, against {other:.4f} with the best single plan found for the day{gain}"
        )
    return (
        f"the worst beam gets {percent(own)} of its demand, against {percent(other)} with the best single plan found "
        f"for the day{gain}; {_carried(day)} of the traffic is served, against {_carried(single)}"
    )


def period_table(day: Day) -> tuple[list[str], list[list[str]]]:
    """The titles of the columns, and a row for each period."""
    has_rates, amount = day.mission.has_rates, day.mission.show_amount
    titles = ["period", "demand", *(["served", "demand met"] if has_rates else ["efficiency"]), "patterns", "changes"]
    rows = []
    for period, result in day.results.items():
        metrics, is_busy = result.metrics, bool(result.mission.active)
        figures = [f"{metrics.efficiency:.4f}" if is_busy else "-"]
        if has_rates:
            figures = [
                amount(metrics.served or 0, summary.DIGITS),
                percent(metrics.demand_met or 0) if is_busy else "-",
            ]
        demand = amount(result.mission.demands.sum(), summary.DIGITS)
        rows.append([printable(period), demand, *figures, f"{metrics.patterns:,}", f"{metrics.changes:.1%}"])
    if not day.valid:
        titles.append("verdict")
        for row, result in zip(rows, day.results.values(), strict=True):
            row.append("valid" if result.valid else "not valid")
    return titles, rows
