"""Plans for one mission side by side, and the beams that gain and lose most from the first plan to each other one."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from rich.console import Console
from rich.text import Text

from bhl.model.diagnostics import counted, errors_in, printable
from bhl.model.graph import Floats
from bhl.model.mission import Mission
from bhl.model.quantities import SHOWN_DIGITS, figure, percent, show
from bhl.report import summary, verdicts
from bhl.report.text import print_table
from bhl.results.result import Result

# As many beams as can be taken in at a glance. The JSON has every beam's figures as well.
_MOST_CHANGES = 5


class Named(NamedTuple):
    name: str
    result: Result


class Change(NamedTuple):
    """A beam's supply under two plans, or where there is no rate, its share of the cycle."""

    beam: int
    before: float
    after: float

    @property
    def change(self) -> float:
        return figure(self.after - self.before)


def changes(first: Result, other: Result) -> tuple[list[Change], list[Change]]:
    """The beams with demand that gain most, and those that lose most."""
    before, after = _amounts(first), _amounts(other)
    every = [Change(beam, float(before[beam]), float(after[beam])) for beam in first.mission.active]
    gains = sorted((found for found in every if found.change > 0), key=lambda found: -found.change)
    losses = sorted((found for found in every if found.change < 0), key=lambda found: found.change)
    return gains[:_MOST_CHANGES], losses[:_MOST_CHANGES]


def _amounts(result: Result) -> Floats:
    return np.array([figure(amount) for amount in result.supply.amounts.tolist()])


def as_json(plans: Sequence[Named]) -> dict[str, Any]:
    first = plans[0].result
    documents = [{"plan": name, **result.to_json()} for name, result in plans]
    for document, (_, result) in zip(documents[1:], plans[1:], strict=True):
        for key, found in zip(("gains", "losses"), changes(first, result), strict=True):
            document[key] = [
                {
                    "name": first.mission.beams[one.beam].name,
                    "before": one.before,
                    "after": one.after,
                    "change": one.change,
                }
                for one in found
            ]
    return {"changes_in": "supply" if first.mission.has_rates else "share", "plans": documents}


def print_comparison(console: Console, plans: Sequence[Named]) -> None:
    first = plans[0]
    mission = first.result.mission
    console.print(Text(summary.title(mission), "bold"))
    console.print(Text(summary.subtitle(first.result) + "\n"))
    rows = [["verdict", *(_verdict(result) for _, result in plans)]]
    for key, (label, shown) in _figures(mission).items():
        values = [getattr(result.metrics, key) for _, result in plans]
        if any(value is not None for value in values):
            rows.append([label, *("-" if value is None else shown(value) for value in values)])
    print_table(console, ["", *(printable(name) for name, _ in plans)], rows)
    if doubts := verdicts.doubts(list(dict.fromkeys(found for _, result in plans for found in result.warnings))):
        console.print(Text("\n" + doubts))
    for other in plans[1:]:
        _print_changes(console, first, other)


def _verdict(result: Result) -> str:
    return "valid" if result.valid else counted(len(errors_in(result.diagnostics)), "error")


def _figures(mission: Mission) -> dict[str, tuple[str, Callable[[float], str]]]:
    """The keys of the metrics that are shown, each with its label and its format."""

    def amount(value: float) -> str:
        return mission.show_amount(value, SHOWN_DIGITS)

    of_all_demand: dict[str, tuple[str, Callable[[float], str]]] = {
        "served_part": ("served part of all demand", percent),
        "offered": ("offered", amount),
        "unreachable": ("unreachable", amount),
    }
    return {
        **(of_all_demand if mission.unreachable else {}),
        "demand": ("demand within reach" if mission.unreachable else "demand", amount),
        "served": ("served", amount),
        "unused": ("unused supply", amount),
        "demand_met": ("demand met, worst beam", percent),
        "jain": ("Jain's fairness index", "{:.3f}".format),
        "mean_wait": ("wait for the beam", lambda seconds: show(seconds, "time", SHOWN_DIGITS)),
        "efficiency": ("efficiency", "{:.4f}".format),
        "capacity_error": ("capacity error", "{:.2%}".format),
        "patterns": ("patterns", "{:,}".format),
    }


def _print_changes(console: Console, first: Named, other: Named) -> None:
    mission = first.result.mission
    what = "supply" if mission.has_rates else "share of the cycle"
    gains, losses = changes(first.result, other.result)
    if not gains and not losses:
        console.print(Text("\n" + printable(f"{other.name} gives every beam the same {what} as {first.name}")))
        return

    def shown(value: float) -> str:
        return mission.show_amount(value, SHOWN_DIGITS) if mission.has_rates else f"{value:.2%}"

    heading = f"From {first.name} to {other.name}: the largest gains and losses of {what}"
    console.print(Text("\n" + printable(heading), "bold"))
    rows = []
    for one in (*gains, *reversed(losses)):
        beam, sign = mission.beams[one.beam], "+" if one.change > 0 else "-"
        demand = mission.show_amount(beam.demand, SHOWN_DIGITS)
        rows.append([printable(beam.name), demand, shown(one.before), shown(one.after), sign + shown(abs(one.change))])
    print_table(console, ["beam", "demand", "before", "after", "change"], rows)
