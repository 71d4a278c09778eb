"""The kernel's arrays. Supplies are in slots, net of switching."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bhl.compiled import kernel_state

# A beam's entries are bits in words of this many, which keeps clear of the sign bit.
WORD = 60
# A reassignment tries every subset of so many entries.
REASSIGNED_ENTRIES = 5
# A move reassigns no more beams than this, which bounds its undo log.
MOST_REASSIGNED = 64
# A Kempe chain that draws in more beams than this is given up.
LONGEST_CHAIN = 10
# A *group* is beams of which only so many may be lit at once. This is that of all beams; the others are clusters.
PAYLOAD = 0
# In place of `max_dark`, where there is no revisit limit.
NO_LIMIT = -1
# Two figures that differ by less than this part are the same but for rounding.
NOISE = 1e-13

_REAL, _WHOLE = np.float64, np.int64

BEAM = np.dtype(
    [
        ("supply", _REAL),
        ("need", _REAL),  # The supply that makes an efficiency of 1.
        ("demand", _REAL),  # The supply that meets its demand.
        ("floor", _REAL),  # The least supply of a valid plan.
        ("target", _REAL),  # The supply that the search asks for now.
        ("proportional_supply", _REAL),  # The supply that adds no capacity error.
        ("imbalance_cost", _REAL),  # For each slot away from that.
        ("traffic_cost", _REAL),  # For each slot below its demand. It is 0 unless traffic is raised.
        ("penalty", _REAL),  # For each slot of violation.
        ("cost", _REAL),
        ("lateness", _REAL),  # The slots by which its dark times exceed the limit, in all.
        ("rate", _REAL),
        ("part_of_demand", _REAL),
        ("changed_slots", _REAL),  # Those in which it differs from the previous period's plan.
        ("old_changed_slots", _REAL),  # These four are from before the move.
        ("old_supply", _REAL),
        ("old_cost", _REAL),
        ("old_lateness", _REAL),
        ("visits", _WHOLE),  # The entries that light it.
        ("anchors", _WHOLE),  # How many of those are anchors.
        ("last_move", _WHOLE),  # The last move that touched it.
        ("violator_position", _WHOLE),  # In the list of beams in violation, or -1.
    ],
    align=True,
)
# An entry of weight 0 is unused, and the last one is idle time.
ENTRY = np.dtype(
    [
        ("supply", _REAL),  # What it gives each of its beams.
        ("weight", _WHOLE),
        ("repeats", _WHOLE),  # How often it comes in the cycle.
        ("first_peer", _WHOLE),  # Its peers are the entries that it can shift slots to, itself among them.
        ("peers", _WHOLE),
        ("start", _WHOLE),  # Its first slot.
        ("previous_weight", _WHOLE),  # These three are as in the previous period's plan.
        ("previous_start", _WHOLE),
        ("switched_beams", _WHOLE),  # The beams that go on or off at its start.
        ("word", _WHOLE),  # Where it is in a row of `lit`.
        ("bit", _WHOLE),
    ],
    align=True,
)
# The figures of the best valid state so far.
SCORE = np.dtype(
    [
        ("value", _REAL),  # The efficiency or the traffic; for exact demands, 1 ÷ the length.
        ("error", _REAL),  # The capacity error.
        ("changed_slots", _REAL),
        ("exists", _WHOLE),  # Whether there has been a valid state.
        ("is_over_error", _WHOLE),
        ("has_idle", _WHOLE),
        ("patterns", _WHOLE),
        ("length", _WHOLE),
    ],
    align=True,
)
# `parameters.Moves` says what each is.
MOVES = np.dtype(
    [
        ("near_violation", _REAL),
        ("longest_walk", _REAL),
        ("shift", _REAL),
        ("shift_idle_time", _REAL),
        ("split", _REAL),
        ("reorder", _REAL),
        ("shift_whole_entry", _REAL),
        ("shift_what_is_lacking", _REAL),
        ("swap", _REAL),
        ("remove", _REAL),
        ("reassign_after_shift", _REAL),
        ("reassign_after_swap", _REAL),
        ("reassign_after_remove", _REAL),
        ("reassign_after_insert", _REAL),
    ]
)
CONTROL = np.dtype(
    [
        # The mission. Times are in slots.
        ("switching", _REAL),
        ("max_error", _REAL),
        ("shared_power", _WHOLE),
        ("exact_demands", _WHOLE),  # There is no cycle, and each supply must equal its need.
        ("max_dark", _WHOLE),
        ("min_weight", _WHOLE),
        ("anchors", _WHOLE),  # So many of the first entries are anchors.
        # What is asked for.
        ("for_traffic", _WHOLE),  # Whether a state's value is its traffic, and not its efficiency.
        ("target_efficiency", _REAL),  # It sets the beams' targets. With 0, only the capacity error counts.
        ("proportional_efficiency", _REAL),  # It sets the proportional supplies, unless the targets are higher.
        ("raises_target", _WHOLE),  # Whether the target efficiency rises when no beam is in violation,
        ("target_rise", _REAL),  # by what part,
        ("highest_target", _REAL),  # and how far.
        # For staying close to the previous period's plan.
        ("enough", _REAL),  # The value beyond which only closeness counts.
        ("change_cost", _REAL),  # For a changed slot of a beam, in slots of imbalance.
        ("boundary_cost", _REAL),  # For a slot of a beam that has changed because a boundary between entries moved.
        # Temperature and costs.
        ("temperature", _REAL),
        ("unit", _REAL),  # The scale of the temperature, and of shifts.
        ("violation_cost", _REAL),  # In slots: it is added to any violation.
        ("no_anchor_cost", _REAL),  # In slots of violation. It is 0 if there are no anchors.
        ("overrun_cost", _REAL),  # For exact demands: for each slot beyond the length that is aimed at.
        ("penalty_growth", _REAL),
        ("penalty_decay", _REAL),
        # The work so far, and when the penalties are next updated and the state is next scored.
        ("work", _WHOLE),
        ("work_between_penalties", _WHOLE),
        ("next_penalties", _WHOLE),
        ("work_between_scores", _WHOLE),
        ("next_score", _WHOLE),
        ("rng", _WHOLE),
        # The move in hand: its number, the lengths of the `lists`, and the slots that it has shifted.
        ("move", _WHOLE),
        ("logged", _WHOLE),
        ("touched", _WHOLE),
        ("violators", _WHOLE),
        ("giver", _WHOLE),
        ("taker", _WHOLE),
        ("shifted", _WHOLE),
    ],
    align=True,
)

# The rows of `lists`: the undo log's beams and entries, the beams that the move has touched, those in violation, and
# scratch space. They share one array, since each array in the state slows the compiler.
LISTS = 5
LOGGED_BEAM, LOGGED_ENTRY, TOUCHED, VIOLATORS, SCRATCH = range(LISTS)
# The rows of `subset_sums`.
SUPPLY, CHANGES = range(2)
# The columns of `groups`.
LIMIT, FIRST_MEMBER = range(2)


@kernel_state
class State(NamedTuple):
    """`control`, `moves` and `best_score` hold one record each."""

    control: NDArray[np.void]
    moves: NDArray[np.void]
    beams: NDArray[np.void]
    entries: NDArray[np.void]
    # [beam, word]: the entries that light it as bits, now and in the previous period's plan.
    lit: NDArray[np.int64]
    previously_lit: NDArray[np.int64]
    # `conflicts` has beam b's neighbours from `conflict_starts[2b]`, and its groups from `conflict_starts[2b + 1]`.
    # After those of all beams come the members of each cluster.
    conflict_starts: NDArray[np.int64]
    conflicts: NDArray[np.int32]
    # [group]: its limit, and where its members start in `conflicts`.
    groups: NDArray[np.int64]
    # [group, entry]: how many of it are lit. [group, word]: the entries in which no more may be, as bits.
    lit_count: NDArray[np.int32]
    full: NDArray[np.int64]
    # [entry, i]: the beams of an entry. [beam, entry]: each one's position among them.
    members: NDArray[np.int32]
    position: NDArray[np.int32]
    lists: NDArray[np.int32]
    # A column for each subset of a reassignment's entries.
    subset_sums: NDArray[np.float64]
    thresholds: NDArray[np.float64]
    best_score: NDArray[np.void]
    # `lit` flattened, and then the weights.
    best_plan: NDArray[np.int64]
