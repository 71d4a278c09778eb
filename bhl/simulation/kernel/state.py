"""The kernel's arrays. Amounts are in bits, times in slots, and rates in bits a slot."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bhl.compiled import kernel_state

# In place of a beam, a batch or a position.
NONE = -1
# In place of a buffer or a deadline. No count comes near it, and adding one to it cannot overflow.
NO_LIMIT = 2**62

# Who decides what is lit. With GIVEN, the caller does.
GIVEN, PLAN, ROUND_ROBIN, RANDOM, LONGEST_QUEUE, MAX_WEIGHT = range(6)

# A histogram of delays has a bin for each whole number of slots up to 2 ** this, and then half as many bins for each
# doubling. So a longer delay is known to one part in 16,000 for all beams together, and to 1.6% for each beam.
BITS_OF_ALL_DELAYS, BITS_OF_A_BEAMS_DELAYS = 15, 7

# A curve of rates is indexed by the leading bits of a float32: its exponent and 6 of the 23 bits of its mantissa. That
# is a logarithmic scale in steps of 0.05 dB. Its first column is for the float 1.
DROPPED_BITS = 23 - 6
FIRST_INDEX = int(np.float32(1).view(np.int32)) >> DROPPED_BITS

_REAL, _WHOLE = np.float64, np.int64

# The packets that came to a beam in one slot. They are all of one size, but the last may be shorter.
BATCH = np.dtype([("bits", _WHOLE), ("slot", np.int32), ("next", np.int32)], align=True)

QUEUE = np.dtype(
    [
        ("bits", _WHOLE),
        ("oldest", _WHOLE),  # Its first batch and its last, or NONE.
        ("newest", _WHOLE),
        ("sent_of_oldest", _WHOLE),
        # Only whole bits are sent, and only whole packets lost. These carry the fractions over to the next slot.
        ("spare_bit", _REAL),
        ("spare_packet", _REAL),
        # Since the history last looked: the least that it held at the end of a slot, and the sum over the slots.
        ("lowest", _WHOLE),
        ("area", _REAL),
        # How much more has come so far than does on average.
        ("luck", _REAL),
    ],
    align=True,
)
# What is counted for each beam, from the end of the warm-up on.
TALLY = np.dtype(
    [
        ("queued_before", _WHOLE),
        ("arrived", _WHOLE),
        ("arrived_with_no_satellite", _WHOLE),
        ("sent", _WHOLE),
        ("dropped_full", _WHOLE),
        ("dropped_late", _WHOLE),
        ("dropped_no_link", _WHOLE),
        # The packets that were sent whole. A *wait* is the slot in which one left, less that in which it came.
        ("packets", _WHOLE),
        ("sum_of_waits", _REAL),
        ("longest_wait", _WHOLE),
        ("lit_slots", _WHOLE),
        ("outage_slots", _WHOLE),
    ],
    align=True,
)
# What does not change while the satellites stay where they are.
BEAM = np.dtype(
    [
        ("may_be_lit", _WHOLE),  # A cell with no satellite may not.
        ("takes_turns", _WHOLE),  # Whether the policies that look at no queue light it.
        ("rate_alone", _REAL),
        ("part_with_no_link", _REAL),  # Of the packets that come.
        ("shortest_dwell", _WHOLE),
        ("protection", _WHOLE),  # Its row in `carrying`.
        ("satellite", _WHOLE),
        ("modcods", _WHOLE),  # Its row in the tables of MODCODs.
        ("least_sinr", _REAL),
    ],
    align=True,
)
# A beam's present dwell. It has 0 slots in a beam that is dark.
DWELL = np.dtype(
    [
        ("is_lit", _WHOLE),
        ("slots", _WHOLE),
        ("carried", _REAL),  # How many of those have carried traffic.
        ("rate", _REAL),
        ("frame", _REAL),  # The slots that one frame takes, or 0 if frames may be split.
        ("is_in_outage", _WHOLE),
    ],
    align=True,
)
CONTROL = np.dtype(
    [
        # The mission.
        ("n_max", _WHOLE),
        ("has_link", _WHOLE),
        ("has_shannon", _WHOLE),  # Whether Shannon's limit stands for the MODCODs,
        ("margin", _REAL),  # with the SINR less by this ratio.
        ("rate_of_a_bit", _REAL),  # What one bit a symbol carries.
        ("shares_power", _WHOLE),
        ("is_independent", _WHOLE),  # Whether a beam that stays lit goes on with its dwell while others switch.
        ("packet", _WHOLE),
        ("buffer", _WHOLE),
        ("longest_wait", _WHOLE),  # A packet that has waited for more slots is past its deadline.
        # The run.
        ("slot", _WHOLE),
        ("policy", _WHOLE),
        ("dwell", _WHOLE),  # The slots from one decision of a policy to the next,
        ("until_deciding", _WHOLE),  # and those that are left of them.
        ("next_entry", _WHOLE),  # Of a plan.
        ("free_batch", _WHOLE),  # The first of the batches that are not in use, and their number.
        ("free_batches", _WHOLE),
        ("rng", _WHOLE),
        ("decisions", _WHOLE),  # In this step of a window.
        ("draft_is_rated", _WHOLE),  # Whether `draft_rates` are those of the draft as it is.
        # How many items these lists have.
        ("lit", _WHOLE),
        ("drafted", _WHOLE),
        ("waiting", _WHOLE),
        ("leaving", _WHOLE),
        ("remembered", _WHOLE),
        # For max-weight. `parameters.py` says what these are.
        ("beams_interact", _WHOLE),  # Whether a beam's rate depends on which others are lit.
        ("knows_all", _WHOLE),  # Whether it remembers every pattern that there is.
        ("starts", _WHOLE),
        ("between_fresh_starts", _WHOLE),
        ("sweeps", _WHOLE),
        ("luck", _REAL),
        ("caution", _REAL),
        ("recovery", _REAL),
        # For a trace: whether there is one, and how many entries and beams it has since it was last emptied.
        ("is_traced", _WHOLE),
        ("traced_entries", _WHOLE),
        ("traced_beams", _WHOLE),
    ],
    align=True,
)


@kernel_state
class State(NamedTuple):
    """`control` holds one record. Arrays with no other comment have an item for each beam.

    A pair of arrays `first_x` and `x` is a list for each beam: beam b's is from `first_x[b]` up to `first_x[b + 1]`.
    """

    control: NDArray[np.void]
    beams: NDArray[np.void]

    # The rules. `limits` has an item for each cluster.
    first_neighbour: NDArray[np.int64]
    neighbours: NDArray[np.int64]
    first_cluster: NDArray[np.int64]
    clusters: NDArray[np.int64]
    limits: NDArray[np.int64]

    # The link. For each user: its part of its beam's demand, and its noise over its signal.
    first_user: NDArray[np.int64]
    user_weights: NDArray[np.float64]
    noise: NDArray[np.float64]
    # [interferer, user]: I/C, as a ratio.
    interference: NDArray[np.float64]
    # [set of MODCODs, i]: the SINR that each needs, padded with infinities.
    thresholds: NDArray[np.float64]
    # [set of MODCODs, how many thresholds a SINR reaches]: the symbols that a bit takes, and the slots of a frame.
    airtimes: NDArray[np.float64]
    frames: NDArray[np.float64]
    # [protection, n]: how many of the slots of a dwell of n carry traffic; and [protection]: what a longer one loses.
    carrying: NDArray[np.float64]
    overheads: NDArray[np.float64]

    # The queues. The batches of all beams are in one pool, and each names the next of its list.
    queues: NDArray[np.void]
    batches: NDArray[np.void]
    # [slot, beam]: what comes in some slots. The caller says at which row to start.
    arrivals: NDArray[np.int64]
    # What comes in a slot on average. It has no items if that is not known.
    mean_arrivals: NDArray[np.float64]
    tallies: NDArray[np.void]
    # Packets by the bin of their wait: [bin], and [bin, beam].
    all_waits: NDArray[np.int64]
    waits: NDArray[np.int64]

    # What is lit: a list of beams, and each beam's dwell.
    lit: NDArray[np.int64]
    dwells: NDArray[np.void]

    # The *draft* is a pattern that is being put together: a list of beams, and each beam's position in it or NONE.
    draft: NDArray[np.int64]
    positions: NDArray[np.int64]
    # How many of each beam's neighbours are in it, and how many of each cluster's beams and of each satellite's.
    drafted_neighbours: NDArray[np.int64]
    drafted_of_cluster: NDArray[np.int64]
    drafted_of_satellite: NDArray[np.int64]
    # What its beams would get, and for each of their users the noise and interference over the signal.
    draft_rates: NDArray[np.float64]
    draft_frames: NDArray[np.float64]
    inverse_sinrs: NDArray[np.float64]

    # A plan: a list of beams for each entry, and its weight.
    first_of_entry: NDArray[np.int64]
    of_entry: NDArray[np.int64]
    weights: NDArray[np.int64]

    # For the policies: the beams in the order of their turns, and a heap of beams by their priorities.
    turns: NDArray[np.int64]
    waiting: NDArray[np.int64]
    priorities: NDArray[np.float64]

    # For max-weight. A beam's *noise rise* is 1 plus its users' mean interference over their mean noise.
    # [interferer, victim]: what one adds to the other's noise rise. With constant rates, one row stands for all.
    couplings: NDArray[np.float32]
    # [beam, leading bits of the noise rise]: about the rate that it gets.
    curves: NDArray[np.float32]
    # Each beam's noise rise under the draft, and that beyond which it is taken to be in outage.
    rises: NDArray[np.float64]
    highest_rises: NDArray[np.float64]
    # What waits in each beam, and the slots for which it would send until the next decision.
    backlogs: NDArray[np.float64]
    sending_slots: NDArray[np.float64]
    # For each beam of the draft: its queue × bits sent, and what the draft would lose without it.
    worths: NDArray[np.float64]
    margins: NDArray[np.float64]
    # A list of the beams that would make room for another, and a flag for each beam.
    leaving: NDArray[np.int64]
    is_leaving: NDArray[np.bool_]
    # Patterns that were once the best: [pattern, i] for their beams and rates; their sizes; when each last was.
    known_beams: NDArray[np.int32]
    known_rates: NDArray[np.float32]
    known_sizes: NDArray[np.int64]
    known_when: NDArray[np.int64]

    # The trace: for each entry its first slot and its size, and the beams of all in a row.
    traced_entries: NDArray[np.int64]
    traced_beams: NDArray[np.int64]
