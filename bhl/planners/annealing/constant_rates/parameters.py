"""The numbers of the annealer for constant rates. None of them decides whether a plan or a bound is right.

Effort is counted in steps or in the kernel's work, never in seconds, so that a seed gives the same plan on any machine.
Costs are in slots of a beam's shortfall. Temperatures are in *units*: a slot, or where slots are fine, a small part of
a typical beam's supply.
"""

from typing import NamedTuple


class Cooling(NamedTuple):
    """A run of steps over which the temperature falls."""

    hot: float
    cold: float
    steps: int


class Moves(NamedTuple):
    """How the kernel chooses its moves. All but one are probabilities."""

    # That a move starts from a beam in violation, since moves elsewhere seldom help.
    near_violation: float = 0.75
    # The most steps that it then walks from neighbour to neighbour, to find one that has what the beam lacks.
    longest_walk: int = 3
    # That it is a shift. `Shifts` lowers this where entries are large.
    shift: float = 0.125
    # That a shift takes from idle time, or gives to it. Most plans with a cycle are best with none.
    shift_idle_time: float = 0
    # That a shift to an unused entry copies the giver's beams there, which changes no supply.
    split: float = 0.75
    # That a shift under a revisit limit exchanges the two entries, since their order then counts.
    reorder: float = 0.25
    # That a shift moves a whole entry or exchanges two weights, which no run of small shifts would do.
    shift_whole_entry: float = 0.125
    # If not, that it moves just what the beam lacks, which a demand that must be met exactly needs.
    shift_what_is_lacking: float = 0.29
    # For a beam that is dark in the chosen entry: that it is swapped in, which changes supplies less than an insert.
    swap: float = 0.31
    # For a beam that is lit there: that it is removed, to make room, and not only reassigned.
    remove: float = 0.5
    # That the touched beams are reassigned. It takes most of a move's time, and pays most where beams were evicted.
    reassign_after_shift: float = 0.5
    reassign_after_swap: float = 0.4
    reassign_after_remove: float = 0.75
    reassign_after_insert: float = 0.92


class Shifts(NamedTuple):
    """A shift disturbs every beam of two entries, so in large entries it is slow and mostly rejected."""

    # Beyond this many disturbed beams, its probability falls in proportion.
    few_beams: int = 3
    # On a tiny mission, the weights are most of what there is to find.
    when_tiny: float = 0.25


class Steps(NamedTuple):
    """The work between two looks at the clock and at the other annealer. It takes about 20 ms with 130 beams."""

    # For each beam and each entry, since a larger plan needs more moves.
    steep: int = 8_000
    # That part stops growing here, so that a thousand beams take seconds.
    plateau: int = 600_000
    # This part goes on growing.
    gentle: int = 1_600
    # The work for each beam between two updates of the penalties: long enough to mend a violation that can be mended.
    between_penalties: int = 400
    # And between two looks at the true objective, each of which takes the time of a move for every few beams.
    between_scores: int = 50
    # Where targets do not rise, nothing else shows a better state, so it looks this many times as often.
    closer_scoring: int = 10


class Costs(NamedTuple):
    # A beam's penalty grows by this while it stays in violation, until mending it is worth disturbing the others.
    penalty_growth: float = 0.1
    # Its excess over 1 is multiplied by this each time, so that old violations are forgotten.
    penalty_decay: float = 0.98
    # In units: added to any violation, so that meeting the target is worth more than coming close.
    violation: float = 0.5


class Units(NamedTuple):
    """A unit is a part of a typical beam's supply, and at least a slot."""

    # For most of the annealing, so that the temperature does not depend on how fine the slots are.
    coarse: float = 1 / 32
    # For the last phase of each schedule. A finer gain would not show in the figures.
    fine: float = 1 / 1024
    # Under shared power a slot is split, and the least unit is this part of entries ÷ beams.
    shared: float = 0.25


class RaisingEfficiency(NamedTuple):
    # Passes of heating and cooling. A later one starts from what the one before has learnt of the target.
    passes: int = 3
    cooling: Cooling = Cooling(1.0, 0.15, 12)
    # After each, so many short coolings aim just above the best that was reached.
    small_rises: int = 3
    small_rise: Cooling = Cooling(0.3, 0.15, 3)
    # The target rises by this part whenever every beam meets it. Less would not show in four decimals.
    target_rise: float = 2e-4
    # A later pass aims this part of the way from the best so far to the bound, since a far target guides badly.
    reach: float = 0.25
    # With no valid plan yet: the part of the bound that is taken as reached, and what is left of a missed target.
    assumed: float = 0.8
    retreat: float = 0.25
    # A factor on the first temperature of an annealer that starts from a good plan, which full heat would destroy.
    gentle_heat: float = 0.3
    # The cost of a slot of imbalance. A surplus is not lost, but it is room that another beam could have.
    imbalance_cost: float = 0.25
    # That cost doubles while the capacity error is over this part of its limit.
    near_error_limit: float = 0.9


class LoweringError(NamedTuple):
    """The last phase, which holds the efficiency."""

    passes: int = 3
    cooling: Cooling = Cooling(1.5, 0.2, 12)
    # Penalties start this high and never decay, so that no beam gives up its target.
    penalty: float = 4
    # It stops when a pass leaves more than this part of the error.
    stalled: float = 0.9
    # Or when the error is this small. A further pass would take a third as long again, and gain little.
    small_error: float = 0.01
    # A lighter entry is added if beams that need less than the lightest get this part of all slots too much.
    surplus_worth_an_entry: float = 0.002


class RaisingTraffic(NamedTuple):
    # With the coarse unit, and then with the fine one.
    coolings: tuple[Cooling, Cooling] = (Cooling(1.0, 0.1, 14), Cooling(0.5, 0.05, 10))
    # A slot of lost traffic costs less than one below the floor, so that the floor comes first.
    traffic_cost: float = 0.6
    # Supply beyond the demand costs a little, so that it makes room.
    imbalance_cost: float = 0.05


class GettingWithinError(NamedTuple):
    """For any valid plan within the capacity error."""

    coolings: tuple[Cooling, ...] = (Cooling(4.0, 0.15, 8), Cooling(1.0, 0.15, 4), Cooling(1.0, 0.15, 4))
    # Imbalance is what it is about.
    imbalance_cost: float = 0.5
    # The efficiencies, as parts of the bound, around which the two annealers look. With few patterns, a low one
    # may be all that follows demand.
    levels: tuple[float, float] = (0.9, 0.6)


class Restarts(NamedTuple):
    """Many short runs with settings drawn at random, which on a tiny mission meet every good plan."""

    # Beyond these, the plans are too many for that.
    most_beams: int = 10
    most_entries: int = 12
    steps: int = 16
    runs_in_a_step: int = 8
    temperatures: tuple[float, ...] = (3, 1, 0.4, 0.15)
    imbalance_costs: tuple[float, ...] = (0, 0.05, 0.25, 1)
    # Factors on the best efficiency so far, for the target: well below it, at it, and just beyond.
    targets: tuple[float, ...] = (0.5, 1, 1.000001, 1.000001)
    # The part of the runs that may leave slots idle, which can bring a plan within the capacity error.
    with_idle_time: float = 0.3
    # In those, the part of the shifts that involve idle time.
    shift_idle_time: float = 0.125


class ExactDemands(NamedTuple):
    """For weights that add up to each demand exactly, as a mission without a cycle asks."""

    # The first cooling is in units of this part of the median demand, and the second in whole numbers.
    coarse: float = 1 / 64
    coolings: tuple[Cooling, Cooling] = (Cooling(2.0, 0.5, 3), Cooling(1.5, 0.5, 5))
    # Factors on the first temperature, for the annealer that starts from the best plan and for the empty one.
    heats: tuple[float, float] = (0.7, 1)
    # Only an exact hit counts, so a near miss costs much and penalties grow fast.
    violation_cost: float = 2.0
    penalty_growth: float = 0.3
    # The length is free, and changes only through idle time.
    shift_idle_time: float = 0.5
    # Passes: for a quick try, for shortening a plan, and for cutting the last pattern, which is the hardest.
    quick_passes: int = 2
    passes_to_shorten: int = 10
    passes_to_cut: int = 12
    # The first stride in cutting patterns, as a part of the way down to the bound.
    stride: float = 0.25
    # An empty annealer that only cuts patterns starts at this multiple of the shortest length, which leaves it room.
    starting_length: float = 1.25
    # A common factor of the demands up to this is not divided out, since finer weights can shorten a plan.
    largest_undivided_factor: int = 64
    # To be shortened further, a plan is split into lighter entries, up to this many times its own.
    finest_split: int = 3


class Entries(NamedTuple):
    """How many entries are tried with a cycle. The *useful* count is DP2's, for needs as fine as the slots."""

    # The part of the useful count that is tried first. It is nearly always enough to reach the bound.
    first: float = 0.75
    # The factor by which the count grows while the plan falls short.
    more: float = 1.5
    # And by which it shrinks while switching is costly.
    fewer: float = 0.7
    # More entries pay while each try gains this part.
    paying: float = 0.002
    # Switching that takes less of the cycle than this is not worth fewer entries.
    costly_switching: float = 0.004
    # For the useful count, needs are resolved to this part of a slot.
    resolution: float = 1 / 3


class Starts(NamedTuple):
    # The heaviest of the empty entries over the lightest. Unequal weights add up to many different supplies.
    span: float = 25
    # With fewer than this many entries for each beam, one annealer starts from beams grouped by their need.
    grouped_below: int = 3
    # Wrapping around takes time in the square of the beams, and a plan with an entry for each of more is of no use.
    most_beams_wrapped: int = 1500


class Anchors(NamedTuple):
    """The anchors of one annealer; see `rounds.py`."""

    # As a multiple of the fewest entries that light every beam.
    entries: float
    # With 0 they are as light as can be, which keeps the smallest beams from getting too much.
    part_of_a_round: float


class Rounds(NamedTuple):
    # Rounds come in about this many kinds, so that very many rounds do not take very many entries.
    kinds: int = 8
    # One annealer has few light anchors, and the other many heavy ones. Each suits some missions.
    anchors: tuple[Anchors, Anchors] = (Anchors(1.4, 0), Anchors(2.3, 0.4))
    # The heaviest anchor over the lightest, so that small beams and large ones each find one that suits.
    anchor_span: float = 4
    # In units: the violation of a beam that is in no anchor. It must outweigh the surplus that an anchor brings.
    no_anchor_cost: float = 4
    # Following dark times is slow, and beyond this many beams it is done only if anchors give no plan.
    most_beams_followed: int = 40


class WarmStart(NamedTuple):
    """Annealing from the previous period's plan."""

    # What a changed slot costs each of the two annealers, try by try. The first try that meets the standard wins.
    change_costs: tuple[tuple[float, float], ...] = ((0.3, 0.15), (0.07, 0.03))
    # It is short and cool, since the start is good.
    cooling: Cooling = Cooling(0.6, 0.1, 4)
    # A surplus costs little, since taking it away would be a change too.
    imbalance_cost: float = 0.1
    # A shift moves every boundary between two entries, which changes many slots.
    shift: float = 0.02
    # Penalties grow faster and last longer than usual, since they must overcome the cost of changes in a short run.
    penalty_growth: float = 0.2
    penalty_decay: float = 0.99


class Parameters(NamedTuple):
    moves: Moves = Moves()
    shifts: Shifts = Shifts()
    steps: Steps = Steps()
    costs: Costs = Costs()
    units: Units = Units()
    efficiency: RaisingEfficiency = RaisingEfficiency()
    error: LoweringError = LoweringError()
    traffic: RaisingTraffic = RaisingTraffic()
    within_error: GettingWithinError = GettingWithinError()
    restarts: Restarts = Restarts()
    exact_demands: ExactDemands = ExactDemands()
    entries: Entries = Entries()
    starts: Starts = Starts()
    rounds: Rounds = Rounds()
    warm_start: WarmStart = WarmStart()


PARAMETERS = Parameters()
