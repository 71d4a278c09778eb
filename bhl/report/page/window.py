"""What the page of a constellation's window shows. Each *frame* is one step, as the map plays it."""

from collections import Counter
from typing import Any

import numpy as np

from bhl.link.step import Step
from bhl.model.diagnostics import counted, printable
from bhl.model.graph import Floats, Ints
from bhl.model.position import Position, project
from bhl.orbits.frames import places_beneath
from bhl.report import beam_table
from bhl.report.colourings import GREY, SATELLITE_COLOURS, by_demand_met_in_a_window
from bhl.report.page import data
from bhl.results.day import Day
from bhl.results.result import Result

# Cells times frames, which take about 8 MB; and frames, of which more would play for over three minutes. A longer
# window plays only some of its steps, though its plots have them all.
_MOST_CELLS_IN_ALL_FRAMES, _MOST_FRAMES = 120_000, 600
# In seconds from a step's middle: the times at which a satellite's track has a point.
_TRACK = (-90, -60, -30, 0, 30, 60, 90)
# Those of the table of beams that the pointer shows over a cell.
_COLUMNS = ("cell", "demand", "met", "satellite", "lowest SINR", "interferer", "its satellite")
# In Mbps: from this much on, traffic is plotted in Gbps.
_GBPS = 1000


def data_of(day: Day, middle: Position) -> dict[str, Any]:
    """Places are in km, east and north of the `middle` of the cells."""
    window, steps = day.mission.window, list(day.summaries)
    assert window
    most = min(max(_MOST_CELLS_IN_ALL_FRAMES // len(day.mission.beams), 2), _MOST_FRAMES)
    every, palette = -(-len(steps) // most), _Palette()
    frames = [_frame(number, day.results[steps[number]], middle, palette) for number in range(0, len(steps), every)]
    falls_short = beam_table.falling_short(day.results[day.worst])
    metrics = list(day.metrics.values())
    unit, mbps = ("Gbps", _GBPS) if max(one.offered or 0 for one in metrics) >= _GBPS else ("Mbps", 1)
    return {
        **data.of_the_beams(day.mission),
        "unit": unit,
        # A window that falls short opens on who does so in its worst step, or in the frame before that.
        "firstPeriod": steps.index(day.worst) // every if falls_short else 0,
        "firstColouring": "met" if falls_short else "satellite",
        "legends": {
            "satellite": {
                "choice": "satellites",
                "title": "",
                "ramp": [],
                "ticks": [],
                "keys": [("no satellite", GREY)],
            },
            "met": data.legend(by_demand_met_in_a_window(day.results[steps[0]])),
        },
        "periods": frames,
        "every": every,
        "step": float(window.step),
        "offered": [(one.offered or 0) / mbps for one in metrics],
        "served": [(one.served or 0) / mbps for one in metrics],
        "handovers": [one.handovers for one in metrics],
    }


def reach_of(frames: list[dict[str, Any]]) -> float:
    """In km: how far from the middle a satellite is ever shown."""
    places = [place for frame in frames for place in (*frame["idle"], *(one["at"] for one in frame["satellites"]))]
    return float(np.abs(places).max(initial=0))


class _Palette:
    """A satellite keeps its colour for as long as it serves. A new one takes the colour that has been free longest."""

    def __init__(self) -> None:
        self.colours: dict[str, str] = {}
        self.waiting = list(SATELLITE_COLOURS)

    def follow(self, satellites: list[str]) -> dict[str, str]:
        """For those of the next frame."""
        self.colours = {name: self.colours[name] for name in satellites if name in self.colours}
        in_use = Counter(self.colours.values())
        self.waiting.sort(key=in_use.__contains__)
        for name in satellites:
            if name not in self.colours:
                colour = self.colours[name] = min(self.waiting, key=in_use.__getitem__)
                in_use[colour] += 1
        return self.colours


def _frame(number: int, result: Result, middle: Position, palette: _Palette) -> dict[str, Any]:
    mission, step = result.mission, Step.of(result.mission)
    serving = sorted(mission.satellites, key=lambda satellite: -len(satellite.beams))
    colours = palette.follow([satellite.name for satellite in serving])
    by_satellite = np.full(len(mission.beams), GREY)
    for satellite in serving:
        by_satellite[list(satellite.beams)] = colours[satellite.name]
    by_met = by_demand_met_in_a_window(result)

    numbers = np.array([step.sky.fleet.numbers[satellite.name] for satellite in serving], np.int64)
    tracks = _tracks(step, numbers, middle)
    idle = step.view.positions[~np.isin(step.view.satellites, numbers)]
    cells = project(middle, *step.sky.link.centres.T)
    columns = [column for column in beam_table.columns(result, wide=True) if column.title in _COLUMNS]
    return {
        "number": number,
        "name": mission.period,
        "lines": data.lines_of_a_period(result),
        "titles": [column.title for column in columns],
        "rows": beam_table.rows(columns, range(len(mission.beams))),
        "colours": {"satellite": by_satellite.tolist(), "met": data.colours(by_met, by_met.values)},
        "satellites": [
            {
                "name": printable(satellite.name),
                "serves": counted(len(satellite.beams), "cell"),
                "colour": colours[satellite.name],
                "at": _in_whole_km(track[_TRACK.index(0)]),
                "behind": _in_whole_km(track[: _TRACK.index(0) + 1]),
                "ahead": _in_whole_km(track[_TRACK.index(0) :]),
                "aim": _in_whole_km(cells[list(satellite.beams)].mean(axis=0)),
            }
            for satellite, track in zip(serving, tracks, strict=True)
        ],
        "idle": _in_whole_km(project(middle, *places_beneath(idle).T)),
    }


def _tracks(step: Step, satellites: Ints, middle: Position) -> Floats:
    """[satellite, time, 2]. Where elements give no orbit, the satellite stays where it is at the step's middle."""
    now = (step.number + 0.5) * float(step.sky.window.step)
    positions = np.array([step.sky.fleet.positions(now + seconds)[satellites] for seconds in _TRACK])
    positions = np.where(np.isnan(positions), positions[_TRACK.index(0)], positions)
    places = places_beneath(positions.reshape(-1, 3))
    return project(middle, *places.T).reshape(len(_TRACK), -1, 2).swapaxes(0, 1)


def _in_whole_km(points: Floats) -> Any:
    return np.rint(points).astype(np.int64).tolist()
