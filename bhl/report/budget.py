"""The link budget as engineers lay it out: line by line for one beam, or as a table of all."""

import math
from typing import Any, NamedTuple

import numpy as np
from rich.console import Console
from rich.text import Text

from bhl.link.budget import BOLTZMANN
from bhl.link.reception import Link
from bhl.link.terminals import Terminals
from bhl.model.diagnostics import listed, printable, quoted
from bhl.model.levels import decibels
from bhl.model.mission import Mission
from bhl.model.quantities import SHOWN_DIGITS, show
from bhl.report import summary
from bhl.report.text import labelled, print_lines, print_table

# More than any link is known to, and few enough to keep rounding out of sight.
_DECIMALS = 6
_DERIVED = {"beamwidth": "Beamwidth", "peak_gain": "Peak gain", "eirp": "EIRP", "symbol_rate": "Symbol rate"}


class Line(NamedTuple):
    """`key` is its name in JSON. The lines with a sign add up to the next one with an equals sign."""

    key: str
    label: str
    unit: str


LINES = (
    Line("lat", "  Latitude", "deg"),
    Line("lon", "  Longitude", "deg"),
    Line("elevation", "  Elevation", "deg"),
    Line("range", "  Range", "km"),
    Line("eirp", "  EIRP at the peak", "dBW"),
    Line("gain", "+ Gain against the peak", "dB"),
    Line("free_space_loss", "- Free-space loss", "dB"),
    Line("losses", "- Other losses", "dB"),
    Line("fade", "- Fade", "dB"),
    Line("gt", "+ G/T in clear sky", "dB/K"),
    Line("fade_noise", "- Noise of the fade", "dB"),
    Line("boltzmann", "- Boltzmann's constant", "dBW/K/Hz"),
    Line("cn0", "= C/N0", "dBHz"),
    Line("bandwidth", "- Symbol rate", "dBHz"),
    Line("cn", "= C/N when lit alone", "dB"),
    Line("margin", "  Margin", "dB"),
    Line("modcod", "  MODCOD", ""),
    Line("efficiency", "  Efficiency", "bit/symbol"),
    Line("rate", "  Rate", "Mbps"),
    Line("ci_all_lit", "  C/I with every beam lit", "dB"),
)


def budget_of(mission: Mission, beam: int) -> dict[str, Any]:
    """At the beam's centre, and if it has demand, at its user with the lowest C/N."""
    link = Link.of(mission)
    found: dict[str, Any] = {"name": mission.beams[beam].name, "demand": mission.demands[beam].item()}
    if mission.window:
        found |= {"satellite": satellite_of(mission, beam), "can_serve": _able(mission, beam)}
        if not found["satellite"]:
            return found
    found["centre"] = _lines(link, link.terminals_at(np.array([beam]), link.centres[[beam]], np.ones(1), None))
    users = link.terminals.picked(slice(link.starts[beam], link.starts[beam + 1]))
    if len(users.serving_beams):
        found["rate"] = round(mission.rates[beam].item(), _DECIMALS)
        found["worst_user"] = _lines(link, users.picked([users.signals.argmin()]))
    return found


def satellite_of(mission: Mission, cell: int) -> str | None:
    from bhl.link.step import StepLink  # Only a mission with a constellation imports it.

    return StepLink.of(mission).serving_by_name.get(mission.beams[cell].name)


def _able(mission: Mission, cell: int) -> list[str]:
    """The satellites that can serve the cell, the highest first."""
    from bhl.link.step import Step

    step = Step.of(mission)
    columns = np.flatnonzero(step.view.can_serve[cell])
    elevations = step.sky.elevations(step.view, [cell])[0, columns]
    return [step.sky.fleet.names[satellite] for satellite in step.view.satellites[columns[np.argsort(-elevations)]]]


def who_could(mission: Mission, cell: int) -> str:
    able = _able(mission, cell)
    return f"{listed(list(map(quoted, able)), most=6)} can serve it" if able else "bhl lint tells when it sees none"


def _lines(link: Link, terminal: Terminals) -> dict[str, Any]:
    """A figure that is not known, or is infinite, is left out."""
    budget, (ranges, elevations) = link.budget, link.sight(terminal.places, terminal.serving_beams)
    modcods = link.modcods_of(terminal.serving_beams[0])
    efficiency = np.where(
        link.in_outage(terminal.signals, terminal.serving_beams), 0, modcods.efficiencies(terminal.signals)
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        interference = link.interference_at(terminal, np.arange(len(link.eirps))).sum()
    figures: dict[str, Any] = {
        "lat": terminal.places[:, 1],
        "lon": terminal.places[:, 0],
        "elevation": elevations,
        "range": ranges,
        "eirp": link.eirps[terminal.serving_beams],
        "gain": decibels(link.antenna.own_gains(terminal.places, terminal.serving_beams)),
        "free_space_loss": budget.free_space_loss(ranges),
        "losses": budget.losses,
        "fade": terminal.fades,
        "gt": terminal.gt,
        "fade_noise": budget.fade_noise(terminal.fades),
        "boltzmann": -BOLTZMANN,
        "cn0": decibels(terminal.signals) + budget.bandwidth,
        "bandwidth": budget.bandwidth,
        "cn": decibels(terminal.signals),
        "margin": modcods.margin,
        "efficiency": efficiency,
        "rate": efficiency * link.mbps_per_bit,
        "ci_all_lit": -decibels(interference),
    }
    # Adding 0 turns -0.0 into 0.0.
    numbers = {key: round(float(np.ravel(value)[0]), _DECIMALS) + 0 for key, value in figures.items()}
    modcod = modcods.name_at(terminal.signals[0]) if efficiency[0] else "none"
    return {**{key: value for key, value in numbers.items() if math.isfinite(value)}, "modcod": modcod}


def _cell(lines: dict[str, Any], key: str, decimals: int = 2) -> str:
    value = lines.get(key, "-")
    return printable(value) if isinstance(value, str) else f"{value:z,.{decimals}f}"


def _print_title(console: Console, mission: Mission, what: str) -> None:
    budget = Link.of(mission).budget
    carrier = f"{show(budget.frequency, 'frequency')}, {show(budget.symbol_rate, 'symbol rate')}"
    fades = "the whole atmosphere at" if budget.has_all_fades else "the rain of"
    sky = f", in {fades} {budget.availability * 100:g}% availability" if budget.availability else ""
    console.print(Text(summary.title(mission), "bold"))
    console.print(Text(f"{what} at {carrier}{sky}\n"))
    if derived := Link.of(mission).derived:
        lines = [(_DERIVED[one.key], f"{one.value:.4g} {one.unit}, from {one.origin}") for one in derived]
        print_lines(console, [*labelled(console, lines, 0), Text()])


def derived_values(mission: Mission) -> dict[str, Any]:
    """The key `derived` of the JSON, which is there only if the spec has any."""
    found = {
        one.key: {"value": round(one.value, _DECIMALS), "unit": one.unit, "from": one.origin}
        for one in Link.of(mission).derived
    }
    return {"derived": found} if found else {}


def print_beam(console: Console, mission: Mission, beam: int) -> None:
    found = budget_of(mission, beam)
    places = [key for key in ("centre", "worst_user") if key in found]
    what = f"The link of {mission.show_beams([beam])}"
    if mission.window:
        what += f" from {quoted(found['satellite'])}, in the middle of step {mission.period},"
    _print_title(console, mission, printable(what))
    rows = [[line.label, line.unit, *(_cell(found[place], line.key) for place in places)] for line in LINES]
    print_table(console, ["", "", *(place.replace("_", " ") for place in places)], rows, left=2)
    if "rate" in found:
        rate, demand = (mission.show_amount(found[key], SHOWN_DIGITS) for key in ("rate", "demand"))
        console.print(Text(f"\nLit alone, it carries {rate} to its users, who ask for {demand}."))
    if mission.window:
        console.print(Text(printable(f"In this step, {who_could(mission, beam)}.")))


def print_all(console: Console, mission: Mission) -> None:
    _print_title(
        console, mission, f"Each {mission.noun} lit alone{f', in step {mission.period}' if mission.window else ''},"
    )
    rows = []
    for beam in range(len(mission.beams)):
        found = budget_of(mission, beam)
        centre, worst = found.get("centre", {}), found.get("worst_user", {})
        levels = [_cell(centre, "elevation", 1), _cell(centre, "cn", 1), _cell(worst, "cn", 1)]
        rates = [_cell(found, "rate", 1), _cell(found, "demand", 1)]
        if mission.window:
            # The satellite takes the place of the centre's C/N, so that the table still fits 80 columns.
            levels[:2] = [printable(found["satellite"] or "-"), str(len(found["can_serve"])), levels[0]]
        rows.append([printable(found["name"]), *levels, _cell(worst, "modcod"), *rates])
    titles = [
        "beam",
        "elevation\n(deg)",
        "centre\nC/N (dB)",
        "lowest\nC/N (dB)",
        "lowest\nMODCOD",
        "rate\n(Mbps)",
        "demand\n(Mbps)",
    ]
    if mission.window:
        titles[:3] = ["cell", "satellite", "out\nof", "elevation\n(deg)"]
    print_table(console, titles, rows)
    if mission.unreachable:
        console.print(Text(f"\nNot in this table: {summary.unreachable(mission)}."))
