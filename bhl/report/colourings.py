"""What the footprints on a map can be coloured by."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import Colormap, ListedColormap, LogNorm, Normalize, PowerNorm, TwoSlopeNorm, to_hex
from matplotlib.ticker import MaxNLocator

from bhl.model.diagnostics import printable
from bhl.model.graph import Floats
from bhl.model.levels import decibels
from bhl.model.quantities import JUST_BELOW
from bhl.report.beam_table import demand_and_met, falling_short, offered_and_met, unit_of
from bhl.results.result import Result

if TYPE_CHECKING:
    from bhl.supply.links import LinkSupply

GREY = "#e6e6e6"
# Red is kept for what is wrong. This blue is for a demand that is met in full.
_MET = "#9ecae1"
# The part of Matplotlib's reds that runs from no supply to nearly enough.
_REDS = 0.7, 0.18
_TICKS, _SHADES = 5, 256
# Matplotlib's twenty colours for categories, the strong ones first, less the two reds and the two greys.
SATELLITE_COLOURS = [
    to_hex(colormaps["tab20"](number))
    for number in (*range(0, 20, 2), *range(1, 20, 2))
    if number not in (6, 7, 14, 15)
]
# In dB: a scale spans at least this, so that equal beams do not show their rounding as a difference.
_LEAST_SPAN = 2


class Colouring(NamedTuple):
    """`values` has one for each beam, and NaN for grey. `choice` is its name in the page's menu."""

    choice: str
    title: str
    values: Floats
    colours: Colormap
    scale: Normalize
    # If it differs from entry to entry: a value for each item of `Lighting`.
    in_entries: Floats | None = None
    # If the values are the numbers of some things: their names.
    names: Sequence[str] = ()
    # What the colours that are not on the scale mean.
    keys: Sequence[tuple[str, str]] = (("no demand", GREY),)
    # The scale's labels are its values times this, which is 100 where they are parts.
    factor: float = 1

    def ticks(self) -> tuple[list[float], list[str]]:
        """The values that a legend marks, and their labels."""
        values = np.asarray(self.scale.inverse(np.linspace(0, 1, _TICKS))).tolist()
        if self.names:
            values = list(dict.fromkeys(map(round, values)))
            return [round(value) for value in values], [self.names[round(value)] for value in values]
        if not isinstance(self.scale, TwoSlopeNorm | LogNorm):
            low, high = values[0], values[-1]
            round_values = np.asarray(MaxNLocator(_TICKS, steps=[1, 2, 5, 10]).tick_values(low, high)).tolist()
            values = [value for value in round_values if low <= value <= high or math.isclose(value, high)]
        return values, [f"{float(f'{self.factor * value:.3g}'):g}" for value in values]

    def of_entry(self, result: Result, entry: int) -> "Colouring":
        """The beams that the entry leaves dark are grey."""
        lighting, values = result.supply.lighting, np.full(len(self.values), np.nan)
        items = lighting.items_of(entry)
        beams = lighting.beam[items]
        values[beams] = self.values[beams] if self.in_entries is None else self.in_entries[items]
        return self._replace(values=values, title=f"{self.title}, in entry {entry + 1}", keys=[("dark", GREY)])


def part_of(name: str, first: float, last: float) -> Colormap:
    """Of one of Matplotlib's scales. The ends that are too dark to read a name on are left off."""
    return ListedColormap(colormaps[name](np.linspace(first, last, _SHADES))).with_extremes(bad=GREY)


def colourings(result: Result) -> dict[str, Colouring]:
    mission = result.mission
    demands, service = (
        np.where(mission.demands > 0, values, np.nan) for values in (mission.demands, result.supply.efficiencies)
    )
    scale = PowerNorm(0.6, 0, mission.demands.max() or 1)
    by_demand = Colouring("demand", f"demand{unit_of(mission)}", demands, part_of("YlGnBu", 0.05, 0.66), scale)
    spread = float(np.clip(1.2 * (1 - result.metrics.efficiency), 0.1, 1))
    by_service = Colouring(
        "efficiency", "supply ÷ the best case", service, part_of("BrBG", 0.15, 0.85), Normalize(1 - spread, 1 + spread)
    )
    if not mission.has_rates:
        return {"demand": by_demand, "service": by_service}
    if mission.window:
        by_met = by_demand_met_in_a_window(result)
        return {"satellite": _by_satellite(result), **_by_signal(result), "met": by_met, "demand": by_demand}
    by_met = _by_demand_met(result)
    if mission.link:
        return {**_by_signal(result), "met": by_met, "demand": by_demand}
    return {"demand": by_demand, "met": by_met, "service": by_service}


def usual(result: Result, ways: Mapping[str, Colouring]) -> str:
    """What the map of a page or a picture opens on: who falls short if any beam does, else the first."""
    return "met" if falling_short(result) else next(iter(ways))


def _by_demand_met(result: Result) -> Colouring:
    """Reds below 100% and blues from there on, so that a beam that falls short never looks like one that does not."""
    short, met = part_of("Reds", *_REDS), part_of("Blues", 0.25, 0.65)
    shades = ListedColormap([*short(range(_SHADES)), *met(range(_SHADES))]).with_extremes(bad=GREY)
    scale = TwoSlopeNorm(JUST_BELOW, 0, max(2, round(2 * (result.metrics.demand_met or 0))))
    return Colouring("demand met", "demand met (%)", demand_and_met(result)[1], shades, scale, factor=100)


def by_demand_met_in_a_window(result: Result) -> Colouring:
    """The scale ends just below 100%, since headroom is not sought."""
    parts, shades = 100 * offered_and_met(result)[1], part_of("Reds", *_REDS).with_extremes(over=_MET)
    keys = [("met in full", _MET), ("no demand", GREY)]
    return Colouring("demand met", "demand met (%)", parts, shades, Normalize(0, 100 * JUST_BELOW), keys=keys)


def _by_satellite(result: Result) -> Colouring:
    satellites, numbers = result.mission.satellites, np.full(len(result.mission.beams), np.nan)
    for number, satellite in enumerate(satellites):
        numbers[list(satellite.beams)] = number
    names = [printable(satellite.name) for satellite in satellites] or ["none"]
    shades = [SATELLITE_COLOURS[number % len(SATELLITE_COLOURS)] for number in range(len(names))]
    # Each number lies in the middle of its own colour.
    scale = Normalize(-0.499, len(names) - 0.501)
    colours = ListedColormap(shades).with_extremes(bad=GREY)
    return Colouring("satellite", "satellite", numbers, colours, scale, names=names, keys=[("no satellite", GREY)])


def _by_signal(result: Result) -> dict[str, Colouring]:
    found = result.supply.under_link
    assert found
    colours = part_of("viridis", 0.3, 1)
    # Beams with different protection levels share one scale.
    table = sorted((row for modcods in found.link.modcod_sets for row in modcods.table), key=lambda row: row.es_n0)

    def lowest(values: Floats) -> Floats:
        of_beams = np.full(len(result.mission.beams), np.nan)
        np.fmin.at(of_beams, found.lighting.beam, values)
        return of_beams

    has_users = found.received.worst_users >= 0
    sinrs = np.where(has_users, decibels(found.received.sinrs), np.nan)
    low, high = (np.floor(np.nanmin(sinrs)), np.ceil(np.nanmax(sinrs))) if has_users.any() else (0, 0)
    scale = Normalize(low, max(high, low + _LEAST_SPAN))
    ways = {"sinr": Colouring("SINR", "lowest SINR of a user (dB)", lowest(sinrs), colours, scale, sinrs)}
    if table:
        names = list(dict.fromkeys(["none", *(row.name for row in table)]))
        numbers = np.where(has_users, _places_of_modcods(found, names), np.nan)
        low, high = (np.nanmin(numbers), np.nanmax(numbers)) if has_users.any() else (0, 0)
        # A scale needs two ends, even if every beam has the same MODCOD.
        high = max(high, 1)
        scale = Normalize(min(low, high - 1), high)
        names = list(map(printable, names))
        ways["modcod"] = Colouring("MODCOD", "lowest MODCOD of a user", lowest(numbers), colours, scale, numbers, names)
    return ways


def _places_of_modcods(found: "LinkSupply", names: list[str]) -> Floats:
    """For each lit beam of each entry: where the MODCOD of its worst user stands among the names."""
    places, sets = np.zeros(len(found.lighting.beam)), found.link.set_of_beam[found.lighting.beam]
    for number, modcods in enumerate(found.link.modcod_sets):
        of_choice = np.array([0, *(names.index(row.name) for row in modcods.table)])
        places[sets == number] = of_choice[modcods.choices(found.received.sinrs[sets == number])]
    return places
