"""All that the page's script shows. Every figure is worked out and put in words here, so the script only draws."""

from collections.abc import Mapping
from copy import copy
from typing import Any

import numpy as np

from bhl.model.diagnostics import printable
from bhl.model.graph import Floats
from bhl.model.mission import Mission
from bhl.report import beam_table, summary, verdicts
from bhl.report.colourings import Colouring, colourings
from bhl.report.remedies import limiting_beams
from bhl.results.result import Result

# A legend's ramp is drawn through so many colours.
_STOPS = 9


def of(mission: Mission, results: Mapping[str, Result], first: str) -> dict[str, Any]:
    """A single plan is one period with no name."""
    ways = _on_common_scales({period: colourings(result) for period, result in results.items()}, results)
    return {
        "names": [printable(beam.name) for beam in mission.beams],
        "unit": beam_table.unit_of(mission),
        "isDay": bool(mission.periods),
        "hasUnreachable": any(result.mission.unreachable for result in results.values()),
        "firstPeriod": list(results).index(first),
        "legends": {key: legend(way) for key, way in ways[first].items()},
        "periods": [_period(period, result, ways[period]) for period, result in results.items()],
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
        "lines": [verdicts.verdict(result), *summary.lines(result, details=False)] if name else [],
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
        "order": result.supply.worst_first + np.flatnonzero(mission.demands == 0).tolist(),
        "limiting": limiting_beams(mission),
        "colours": {key: colours(way, way.values) for key, way in ways.items()},
        "edges": edges.tolist(),
        "axis": axis,
        "entries": _entries(result, ways),
        "channels": _channels(result) if mission.cycle else [],
        "balance": balance._asdict() | {"demands": balance.demands.tolist(), "supplies": balance.supplies.tolist()},
    }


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


def legend(colouring: Colouring) -> dict[str, Any]:
    ramp = colours(colouring, np.asarray(colouring.scale.inverse(np.linspace(0, 1, _STOPS))))
    return {"choice": colouring.choice, "title": colouring.title, "ramp": ramp, "ticks": colouring.ticks()[1]}
