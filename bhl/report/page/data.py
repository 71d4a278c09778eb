"""All that the page's script shows. Every figure is worked out and put in words here, so the script only draws."""

from collections.abc import Callable, Mapping
from copy import copy
from typing import Any

import numpy as np

from bhl.model.diagnostics import printable
from bhl.model.graph import Floats
from bhl.model.mission import Mission
from bhl.report import beam_table, places, summary, verdicts
from bhl.report.colourings import Colouring, colourings, usual
from bhl.report.remedies import limiting_beams, limiting_first
from bhl.results.result import Result

# A legend's ramp is drawn through so many colours, which keeps the step at 100% of demand sharp.
_STOPS = 64


def of(mission: Mission, results: Mapping[str, Result], first: str) -> dict[str, Any]:
    """A single plan is one period with no name."""
    ways = _on_common_scales({period: colourings(result) for period, result in results.items()}, results)
    return {
        **of_the_beams(mission),
        "rowOrder": limiting_first(results[first]),
        "firstColouring": usual(results[first], ways[first]),
        "unit": beam_table.unit_of(mission),
        "isDay": bool(mission.periods),
        "hasUnreachable": any(result.mission.unreachable for result in results.values()),
        "firstPeriod": list(results).index(first),
        "legends": {key: legend(way) for key, way in ways[first].items()},
        "periods": [_period(period, result, ways[period]) for period, result in results.items()],
    }


def of_the_beams(mission: Mission) -> dict[str, Any]:
    """What every page knows of them, whatever the period."""
    on_the_globe = places.are_on_the_globe(mission)
    return {
        "names": [printable(beam.name) for beam in mission.beams],
        "countries": places.countries_under(mission, range(len(mission.beams))) if on_the_globe else None,
    }


def _on_common_scales(
    ways: dict[str, dict[str, Colouring]], results: Mapping[str, Result]
) -> dict[str, dict[str, Colouring]]:
    """So that a colour means the same in every period."""
    busy = [ways[period] for period, result in results.items() if result.mission.active] or list(ways.values())
    scales = {key: copy(way.scale) for key, way in busy[0].items()}
    for key, scale in scales.items():
        scale.vmin = min(own[key].scale.vmin or 0 for own in busy)
        # Quiet hours have headroom without end, which would leave one colour for all beams that are short.
        highest = min if key == "met" else max
        scale.vmax = highest(own[key].scale.vmax or 0 for own in busy)
    return {period: {key: own[key]._replace(scale=scales[key]) for key in scales} for period, own in ways.items()}


def _period(name: str, result: Result, ways: dict[str, Colouring]) -> dict[str, Any]:
    mission, metrics, columns = result.mission, result.metrics, beam_table.columns(result, wide=True)
    edges, axis = summary.time_axis(result)
    balance = beam_table.balance(result)
    return {
        "name": printable(name),
        "lines": lines_of_a_period(result) if name else [],
        "demand": float(mission.demands.sum()),
        "served": metrics.served,
        "offered": mission.offered,
        "carried": metrics.carried,
        "servedPart": metrics.served_part,
        "standing": metrics.demand_met if mission.has_rates or not mission.active else metrics.efficiency,
        "changes": metrics.changes,
        "titles": [column.title for column in columns],
        "rows": beam_table.rows(columns, range(len(mission.beams))),
        "values": [[value if beam_table.is_known(value) else None for value in column.values] for column in columns],
        "order": beam_table.worst_first(result) + np.flatnonzero(balance.demands == 0).tolist(),
        "limiting": limiting_beams(mission),
        "short": beam_table.falling_short(result),
        "colours": {key: colours(way, way.values) for key, way in ways.items()},
        "edges": edges.tolist(),
        "axis": axis,
        "entries": _entries(result, ways),
        "channels": _channels(result) if mission.cycle else [],
        "balance": balance._asdict() | {"demands": balance.demands.tolist(), "supplies": balance.supplies.tolist()},
    }


def lines_of_a_period(result: Result) -> list[summary.Line]:
    """The page's own verdict is for all periods, so that of one is added only to tell which are not valid."""
    lines = summary.lines(result, details=False)
    return lines if result.valid else [("This plan", f"is {verdicts.judgement(result)}"), *lines]


def _entries(result: Result, ways: dict[str, Colouring]) -> list[dict[str, Any]]:
    lighting = result.supply.lighting
    changing = {key: colours(way, way.in_entries) for key, way in ways.items() if way.in_entries is not None}
    return [
        {
            "beams": lighting.pattern(entry)[0].tolist(),
            "colours": {key: shades[lighting.items_of(entry)] for key, shades in changing.items()},
            "dwell": summary.time(result.mission, weight),
        }
        for entry, weight in enumerate(lighting.weights.tolist())
    ]


def _channels(result: Result) -> list[dict[str, Any]]:
    """A bar is a beam, its first entry, and the entry after its last."""
    assignment = result.channels
    return [
        {"name": printable(name), "bars": [list(map(int, bar)) for bar in assignment.stretches(channel)]}
        for channel, name in enumerate(assignment.names)
    ]


def colours(colouring: Colouring, values: Floats) -> list[str]:
    shades = colouring.colours(colouring.scale(np.ma.masked_invalid(values)), bytes=True) if len(values) else []
    return [f"#{bytes(shade[:3]).hex()}" for shade in shades]


def legend(colouring: Colouring, label_of: Callable[[float], str] | None = None) -> dict[str, Any]:
    """A tick is its place along the ramp, from 0 to 1, and its label."""
    values, labels = colouring.ticks()
    along = np.clip(colouring.scale(np.array(values, np.float64)), 0, 1).tolist()
    ramp = colours(colouring, np.asarray(colouring.scale.inverse((np.arange(_STOPS) + 0.5) / _STOPS)))
    return {
        "choice": colouring.choice,
        "title": colouring.title,
        "ramp": ramp,
        "ticks": list(zip(along, map(label_of, values) if label_of else labels, strict=True)),
        "keys": colouring.keys,
    }
