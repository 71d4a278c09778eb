"""The kernel's arrays. Supplies are in slots at the beam's rate when it is lit alone.

A point's *airtime* is the symbols that a bit takes there. A beam's is the mean over its points, weighted by demand.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bhl.compiled import kernel_state

# The table of airtimes is indexed by the leading bits of a float32: its exponent and 12 of the 23 bits of its mantissa.
# That is a logarithmic scale in steps of about a thousandth of a dB, for the price of a shift by this many bits.
DROPPED_BITS = 23 - 12
# The airtime of a point in outage.
OUTAGE = 1e30
# With such a point, a beam's airtime is over this, even if the point has next to no demand.
SHOWS_OUTAGE = 1e9
# In place of a beam or an entry.
NONE = -1
# In place of `max_dark`, where there is no revisit limit.
NO_LIMIT = -1
# Two figures that differ by less than this part are the same but for rounding.
NOISE = 1e-9

_REAL, _WHOLE = np.float64, np.int64

BEAM = np.dtype(
    [
        ("supply", _REAL),
        ("demand", _REAL),  # The supply that meets its demand.
        ("floor", _REAL),  # The least supply of a valid plan.
        ("target", _REAL),
        ("smoothing", _REAL),  # The cost of a slot is 0 this far above the target, and the price at the target.
        ("price", _REAL),
        ("traffic_cost", _REAL),  # For each slot below its demand. It is 0 unless traffic is raised.
        ("surplus_from", _REAL),  # Supply beyond this costs a little.
        ("cost", _REAL),
        ("stiffness", _REAL),  # Its cost for each slot squared by which it is short: price ÷ (2 × smoothing).
        ("mistiming", _REAL),  # The slots by which its dark times are too long and its runs too short, in all,
        ("mistiming_price", _REAL),  # and the cost of each.
        ("airtime_alone", _REAL),  # This over its airtime in an entry is its relative rate there.
        ("rate", _REAL),  # In Mbps, when lit alone.
        ("part_of_demand", _REAL),
        ("new_supply", _REAL),  # These three are what the move on paper would give.
        ("new_mistiming", _REAL),
        ("new_cost", _REAL),
        ("shortest_run", _WHOLE),
        ("satellite", _WHOLE),  # 0, unless there is a constellation.
        ("modcods", _WHOLE),  # Its row in the table of airtimes.
        ("visits", _WHOLE),  # The entries that light it.
        ("last_move", _WHOLE),  # The last move that touched it.
    ],
    align=True,
)
# An entry of weight 0 is unused. `size` counts its beams.
ENTRY = np.dtype([("weight", _WHOLE), ("size", _WHOLE)], align=True)
# What the move on paper does to one beam in one entry: the blocks of interference that come and go, and its new rate.
EFFECT = np.dtype(
    [("entry", np.int32), ("beam", np.int32), ("more", np.int32), ("less", np.int32), ("rate", _REAL)], align=True
)
# The figures of the best valid state so far.
SCORE = np.dtype(
    [
        ("value", _REAL),  # The demand met, or the traffic.
        ("error", _REAL),  # The capacity error.
        ("changed_slots", _REAL),  # Those in which it differs from the previous period's plan, less a constant.
        ("exists", _WHOLE),  # Whether there has been a valid state.
        ("is_over_error", _WHOLE),
    ],
    align=True,
)
CONTROL = np.dtype(
    [
        # The mission. Times are in slots.
        ("overhead", _REAL),  # The slots of a dwell that carry nothing.
        ("has_runs", _WHOLE),  # Whether a dwell is a run of entries. If not, each entry is one.
        ("has_adjacency", _WHOLE),  # Whether any two beams exclude each other.
        ("max_error", _REAL),
        ("shared_power", _WHOLE),
        ("n_max", _WHOLE),  # For each satellite.
        ("max_dark", _WHOLE),
        ("min_weight", _WHOLE),
        ("first_index", _WHOLE),  # The leading bits of the float that the table of airtimes starts at.
        # What is asked for.
        ("for_traffic", _WHOLE),  # Whether a state's value is its traffic, and not its demand met.
        ("for_balance", _WHOLE),  # Whether that traffic is multiplied by the demand met, up to 1.
        ("level", _REAL),  # The demand met that sets the targets.
        ("mean_weight", _WHOLE),  # Of an entry. No shift is larger.
        # For staying close to the previous period's plan.
        ("enough", _REAL),  # The value beyond which only closeness counts.
        ("change_cost", _REAL),  # For each changed slot of a beam.
        # `parameters.py` says what each of these is.
        ("temperature", _REAL),
        ("smoothing", _REAL),
        ("above_floor", _REAL),
        ("floor_cost", _REAL),
        ("price_rise", _REAL),
        ("price_fall", _REAL),
        ("least_price", _REAL),
        ("most_price", _REAL),
        ("surplus_cost", _REAL),
        ("shift", _REAL),
        ("remove", _REAL),
        ("transfer", _REAL),
        ("displace", _REAL),
        ("extend", _REAL),
        ("relief", _REAL),
        ("focus", _REAL),
        ("moves_between_prices", _WHOLE),
        ("moves_between_scores", _WHOLE),
        ("work", _WHOLE),
        ("lagging", _WHOLE),  # How many beams are on that list.
        ("rng", _WHOLE),
        # The move in hand: its number, how many beams it has touched, and how many effects it has.
        ("move", _WHOLE),
        ("touched", _WHOLE),
        ("effects", _WHOLE),
    ],
    align=True,
)


@kernel_state
class State(NamedTuple):
    """`control` and `best_score` hold one record each. Noise and interference are ratios to a point's own signal."""

    control: NDArray[np.void]
    best_score: NDArray[np.void]
    beams: NDArray[np.void]
    entries: NDArray[np.void]
    # Beam b's points are from `first_point[b]` up to `first_point[b + 1]`.
    first_point: NDArray[np.int64]
    # [point]: its part of the beam's demand, its noise, and its usual interference from beams that are not followed.
    point_weights: NDArray[np.float32]
    noise: NDArray[np.float32]
    background: NDArray[np.float32]
    # A *block* of `coupling` is the I/C from one interferer at each point of one victim. The first is all 0.
    coupling: NDArray[np.float32]
    # [interferer, victim]: where its block starts, or 0 if it is not followed. A last row of 0s is for NONE.
    blocks: NDArray[np.int32]
    # [victim, i]: the interferers that are followed. Their blocks lie in this order, from `first_block[victim]` on.
    followed: NDArray[np.int32]
    first_block: NDArray[np.int64]
    # The beams that follow b are in `victims`, from `first_victim[b]` up to `first_victim[b + 1]`. Both may be empty.
    first_victim: NDArray[np.int64]
    victims: NDArray[np.int32]
    # [beam, other]: the mean I/C of each from the other, added up. It is infinite if they may not be lit together.
    mutual_coupling: NDArray[np.float32]
    # [cluster, beam], and [cluster].
    clusters: NDArray[np.bool_]
    limits: NDArray[np.int64]
    # By the set of MODCODs, and the leading bits of the inverse of the SINR.
    airtimes: NDArray[np.float32]
    # [entry, beam]: its position among the entry's `members`, or NONE; and if lit, its rate as a part of that alone.
    position: NDArray[np.int32]
    rates: NDArray[np.float32]
    members: NDArray[np.int32]
    # [entry, satellite]: how many of its beams are lit.
    in_use: NDArray[np.int32]
    # [beam, i]: the entries that light it, in any order.
    own_entries: NDArray[np.int32]
    # [entry, beam], with runs: the slots of the entry in which the beam carries traffic.
    carrying: NDArray[np.float32]
    # [entry, beam]: how many more slots differ from the previous plan if it is lit there than if it is dark.
    changed_if_lit: NDArray[np.float32]
    # [entry, point]. It is kept up only for beams that are lit.
    interference: NDArray[np.float32]
    # The beams that were well below their targets, or mistimed, when the prices were last updated.
    lagging: NDArray[np.int32]
    # The beams that the move in hand has touched.
    touched: NDArray[np.int32]
    effects: NDArray[np.void]
    # Room for a list of blocks.
    scratch: NDArray[np.int32]
    thresholds: NDArray[np.float64]
    best_lit: NDArray[np.bool_]
    best_weights: NDArray[np.int64]
