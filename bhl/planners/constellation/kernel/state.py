"""The kernel's arrays. Traffic and prices are in Mbps, and times are parts of the cycle."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bhl.compiled import kernel_state

_REAL, _WHOLE = np.float64, np.int64

CELL = np.dtype(
    [
        ("first_option", _WHOLE),
        ("last_option", _WHOLE),
        ("option", _WHOLE),  # The one that it has.
        ("committed", _REAL),
        ("traffic", _REAL),  # What it expects to carry.
        ("strain", _REAL),  # The time that all its demand would take, with a margin, to a high power.
        ("cost_of_floor", _REAL),  # What its floor costs, beyond the traffic that it gives.
    ],
    align=True,
)
OPTION = np.dtype(
    [
        ("satellite", _WHOLE),
        ("demand", _REAL),
        ("rate", _REAL),  # When lit alone.
        ("noise", _REAL),  # Over its signal.
        ("handovers", _REAL),  # Those that it takes now, and is likely to take later.
    ],
    align=True,
)
SATELLITE = np.dtype(
    [
        ("price", _REAL),  # While its load is just `n_max`.
        ("load", _REAL),  # The times of its cells, added up.
        ("cells", _WHOLE),
        # For the cell in hand: the I/C from this satellite's cells, and what they would lose by its being lit.
        ("interference", _REAL),
        ("harm", _REAL),
    ],
    align=True,
)
CONTROL = np.dtype(
    [
        # The mission.
        ("n_max", _REAL),
        ("most_cells", _WHOLE),  # That a satellite can light in one cycle.
        ("slot", _REAL),
        ("least_time", _REAL),
        ("shared_power", _WHOLE),
        ("level", _REAL),  # The part of its demand that each cell is to get at least.
        ("handover_cost", _REAL),
        ("strain_cost", _REAL),
        # `market.py` says what each of these is.
        ("temperature", _REAL),
        ("stiffness", _REAL),
        ("least_price", _REAL),
        ("softness", _REAL),
        ("avoidable", _REAL),
        ("exposure", _REAL),
        ("rounding", _REAL),
        ("gap_to_shannon", _REAL),
        ("margin", _REAL),
        ("sharpness", _REAL),
        ("rng", _WHOLE),
    ],
    align=True,
)
# The tables of gains have so many items for a half beamwidth, and for a distance of 1 between two unit vectors.
ITEMS_A_HALF_WIDTH, ITEMS_A_RADIAN = 8, 512


@kernel_state
class State(NamedTuple):
    control: NDArray[np.void]
    cells: NDArray[np.void]
    options: NDArray[np.void]
    satellites: NDArray[np.void]
    # [cell], in arrays of their own since each cell reads them for all others: its satellite, its colour, its time,
    # what it loses for each unit of I/C, and where that satellite sees it.
    serving: NDArray[np.int32]
    colours: NDArray[np.int32]
    times: NDArray[np.float32]
    sensitivities: NDArray[np.float32]
    aims: NDArray[np.float32]
    # [cell, satellite, 3]: where the satellite sees the cell, in items of `pattern`; and the unit vector between them.
    seen: NDArray[np.float32]
    directions: NDArray[np.float32]
    # [cell, satellite]: what is left of a beam's peak there, on some scale.
    paths: NDArray[np.float32]
    # [cell, satellite]: the ground that a beam aimed there covers, on some scale.
    footprints: NDArray[np.float32]
    # The gain of a beam by the distance from its aim, and of the dish by the distance between two directions.
    pattern: NDArray[np.float32]
    dish: NDArray[np.float32]
    # The cells, in the order of the sweep.
    order: NDArray[np.int64]
    thresholds: NDArray[np.float64]
