"""What the map on a simulation's page shows: each beam's mean delay, under each plan or policy."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.colors import LogNorm

from bhl.model.diagnostics import printable
from bhl.model.graph import Floats
from bhl.report.colourings import GREY, Colouring, part_of
from bhl.report.page import data
from bhl.report.simulation import words
from bhl.simulation.comparison import Comparison, Replications

_FALLS_BEHIND = "#ef6548"
# The scale spans at least this factor, so that equal beams do not show their luck as a difference.
_LEAST_SPAN = 2


def data_of(comparison: Comparison) -> dict[str, Any]:
    """To the page's scripts, it is one period with a colouring for each run. All have one scale."""
    runs, mission = comparison.replications, comparison.mission
    delays = np.array([_delays(one) for one in runs])
    low, high = (np.nanmin(delays), np.nanmax(delays)) if np.isfinite(delays).any() else (1, 1)
    shades, scale = part_of("YlGnBu", 0.05, 0.7), LogNorm(low, max(high, _LEAST_SPAN * low))
    legends, colours = {}, {}
    for number, (one, own) in enumerate(zip(runs, delays, strict=True)):
        keys = [("falls behind", _FALLS_BEHIND), ("no traffic", GREY)]
        colouring = Colouring(f"delay under {printable(one.name)}", "mean delay", own, shades, scale, keys=keys)
        key = f"run {number}"
        legends[key] = data.legend(colouring, partial(words.show_delay, digits=2))
        if not np.isfinite(delays).any():
            legends[key]["ramp"] = []
        colours[key] = np.where(words.fall_behind(one), _FALLS_BEHIND, data.colours(colouring, own)).tolist()
    cells = [words.how_each_fares(one) for one in runs]
    period = {
        "titles": [mission.noun, *(f"{printable(one.name)}:" for one in runs)],
        "rows": [[printable(beam.name), *own] for beam, *own in zip(mission.beams, *cells, strict=True)],
        "colours": colours,
    }
    return {
        **data.of_the_beams(mission),
        "firstPeriod": 0,
        "firstColouring": next(iter(legends)),
        "legends": legends,
        "periods": [period],
    }


def _delays(one: Replications) -> Floats:
    """NaN for a beam with no traffic, and for one that falls behind, whose delay would mislead."""
    return np.where(words.fall_behind(one), np.nan, one.beams["delay_mean"])
