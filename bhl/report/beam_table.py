"""The figures of each beam, as the columns of a table and as the points of a plot."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from bhl.model.diagnostics import printable
from bhl.model.graph import Floats
from bhl.model.mission import Mission
from bhl.model.quantities import JUST_BELOW, SHOWN_DIGITS, percent, show
from bhl.report import summary
from bhl.results.result import Result


class Column(NamedTuple):
    """`values` has one for each beam, by which a table is sorted. None and NaN are not known."""

    title: str
    values: Sequence[Any]
    show: Callable[[Any], str]
    is_of_signal: bool = False

    def cell(self, beam: int) -> str:
        return self.show(self.values[beam]) if is_known(self.values[beam]) else "-"


def is_known(value: object) -> bool:
    return value is not None and (not isinstance(value, float) or math.isfinite(value))


def columns(result: Result, wide: bool) -> list[Column]:
    """Unless `wide`, only those that fit 80 columns."""
    mission = result.mission
    figures = {key: values.tolist() for key, values in result.supply.beams.items()}

    def amount(value: float) -> str:
        return mission.show_amount(value, SHOWN_DIGITS)

    demands, met = demand_and_met(result)
    found = [Column(mission.noun, figures["name"], printable), Column("demand", demands.tolist(), amount)]
    if mission.has_rates:
        if wide or not mission.link:
            found.append(Column("supply", figures["supply"], amount))
        found.append(Column("met", met.tolist(), percent))
    else:
        found.append(Column("efficiency", result.supply.efficiencies.tolist(), "{:.3f}".format))
    if mission.window:
        found.append(Column("satellite", figures["satellite"], printable))
    if wide or not mission.window:
        found.append(Column("lit", figures["lit"], "{:.1%}".format))
    if wide or not mission.link:
        found.append(Column("longest dark", figures["longest_dark"], lambda slots: summary.time(mission, slots)))
    if mission.link:
        # These are for the beam's user with the lowest SINR, in the entry in which it is lowest.
        found.append(Column("lowest SINR", figures["sinr_min"], "{:z.1f} dB".format, is_of_signal=True))
        if wide or not mission.window:
            found.append(Column("MODCOD", figures["modcod"], printable, is_of_signal=True))
        found.append(Column("interferer", figures["worst_interferer"], printable, is_of_signal=True))
        if mission.window:
            title = "its satellite" if wide else "from"
            found.append(Column(title, figures["worst_interferer_satellite"], printable, is_of_signal=True))
    elif wide and result.symbols:
        rates = [float(result.symbols.payload_rates.get(name, 0)) for name in figures["name"]]
        found.append(Column("data symbols", rates, lambda rate: show(rate, "symbol rate", SHOWN_DIGITS)))
    return found


def demand_and_met(result: Result) -> tuple[Floats, Floats]:
    """Each beam's demand, and its supply as a part of that. The part is NaN with no demand, or with no rate.

    A constellation's cell has all its demand here, so that one with no satellite shows as getting nothing.
    """
    mission = result.mission
    met = np.full(len(mission.beams), np.nan)
    if mission.has_rates:
        np.divide(result.supply.amounts, mission.demands, out=met, where=mission.demands > 0)
    if not mission.window:
        return mission.demands, met
    offered, carried = offered_and_met(result)
    return offered, np.where(mission.demands < offered * JUST_BELOW, carried, met)


def worst_first(result: Result) -> list[int]:
    """The beams with demand, as `demand_and_met` has it."""
    if not result.mission.window:
        return result.supply.worst_first
    demands, met = demand_and_met(result)
    return sorted(np.flatnonzero(demands).tolist(), key=met.__getitem__)


def falling_short(result: Result) -> list[int]:
    """The beams that are drawn in red."""
    return np.flatnonzero(demand_and_met(result)[1] < JUST_BELOW).tolist()


def rows(table: Sequence[Column], beams: Sequence[int]) -> list[list[str]]:
    return [[column.cell(beam) for column in table] for beam in beams]


class Balance(NamedTuple):
    """Each beam's demand and supply in one unit, and what it means that the two are equal."""

    demands: Floats
    supplies: Floats
    unit: str
    when_equal: str


def balance(result: Result) -> Balance:
    """With no rate there is no supply to show, but only how it is split."""
    mission, amounts = result.mission, result.supply.amounts
    if mission.has_rates:
        return Balance(demand_and_met(result)[0], amounts, unit_of(mission), "demand met in full")
    demands, supplies = (np.asarray(100 * values / (values.sum() or 1)) for values in (mission.demands, amounts))
    return Balance(demands, supplies, " (% of the total)", "in proportion")


def unit_of(mission: Mission) -> str:
    return " (Mbps)" if mission.in_rates else ""


def offered_and_met(result: Result) -> tuple[Floats, Floats]:
    """For a step of a window: all of each cell's demand, and the part of it that is carried, or NaN with none.

    So a cell with no satellite shows as getting nothing, though it has no demand within reach.
    """
    from bhl.link.step import Step  # Only a mission with a constellation imports it.

    offered = Step.of(result.mission).whole.demands
    served = np.minimum(result.supply.amounts, result.mission.demands)
    return offered, np.divide(served, offered, out=np.full(len(offered), np.nan), where=offered > 0)
