"""Every number that was chosen by trial, in one place. None of them decides whether a plan or a bound is right.

They were tuned on the test-bed of `bhl bench`. Effort is counted in steps or in work, never in seconds, so that a
seed gives the same plan on any machine. Temperatures are in *units*: a slot, or where slots are fine, a small part
of a typical beam's supply.
"""

from typing import NamedTuple


class Cooling(NamedTuple):
    """A run of steps over which the temperature falls."""

    hot: float
    cold: float
    steps: int


class Moves:
    """How often the kernel tries each move, as chances from 0 to 1. The kernel describes the moves."""

    # That a move starts from a beam in trouble, and the most steps that it then walks to a neighbour.
    near_trouble = 0.75
    longest_walk = 3
    # A shift disturbs every beam of two entries. This is its chance while those are few; it falls as they grow.
    shift, few_beams = 0.125, 3
    shift_when_tiny, rarest_shift = 0.25, 0.001
    # That a shift takes from or gives to idle time, with a cycle and without.
    idle, idle_without_cycle = 0.125, 0.5
    # That a shift to an unused entry copies the giver, and that one under a revisit limit swaps the two entries.
    split, reorder = 0.75, 0.25
    # That a shift moves a whole entry or evens two out, and else that it moves what the beam lacks.
    whole_shift, lacking_shift = 0.125, 0.29
    # For a beam that is dark in the chosen entry, that it is exchanged in. Otherwise it is pushed in.
    exchange = 0.31
    # For a beam that is lit there, that it goes dark. Otherwise it is only refitted.
    darken = 0.5
    # That the beams which a move has touched are refitted.
    refit_after_shift, refit_after_exchange, refit_after_darken, refit_after_push = 0.5, 0.4, 0.75, 0.92


class Steps:
    """The work between two looks at the clock and at the other annealer. It takes about 20 ms with 130 beams."""

    # Size is beams plus entries. Work grows steeply with it up to `plateau`, and gently from there.
    steep, plateau, gentle = 8_000, 600_000, 1_600
    # The work for each beam between two rises of the penalties, and between two looks at the true objective.
    penalty_gap, audit_gap = 400, 50


class Penalties:
    """A beam's penalty multiplies what it lacks. It grows while the beam stays in trouble, and then decays to 1."""

    growth, decay = 0.1, 0.98
    # In units: added to any shortfall, so that meeting the target is worth more than coming close.
    surcharge = 0.5
    # The cost of being in one more entry, in switching times.
    visit = 2


class Units:
    """A unit, as a part of a typical beam's supply in slots: the first to anneal with, and the finest."""

    coarse, fine = 1 / 32, 1 / 1024
    # Each turn refines the unit by this factor.
    refinement = 4
    # Under shared power a slot is split, and a unit is about this part of entries ÷ beams.
    shared = 0.25


class Throughput:
    """Annealing for the highest efficiency."""

    turns = 3
    anneal = Cooling(1.0, 0.15, 12)
    # Afterwards, the aim creeps up from the best that was reached.
    creeps, creep = 3, Cooling(0.3, 0.15, 3)
    # The aim rises by this part whenever every beam meets it.
    rise = 2e-4
    # A later turn aims this part of the way from the best so far to the bound, and at most this much higher.
    reach, longest_reach = 0.25, 1.03
    # With no valid plan yet, the part of the bound that is taken as reached, and what is left of a missed aim.
    assumed, retreat = 0.8, 0.25
    # Once the unit is the finest, each turn draws one of these factors on the first temperature.
    heats = (0.5, 1, 1.5)
    # The same factor for an annealer that starts from a good plan, which heat would destroy.
    seeded_heat = 0.3
    # The cost of a slot of excess against one of shortfall. It doubles while the capacity error is near its limit.
    balance, near_error_limit = 0.25, 0.9
    # Excess is then measured from the beams' mean level, up to this much above the worst beam's.
    highest_centre = 1.15


class Polish:
    """Holding the efficiency and lowering the capacity error."""

    turns = 3
    anneal = Cooling(1.5, 0.2, 12)
    penalty, growth = 4, 0.2
    audits = 10
    # It stops when a turn leaves more than this part of the error, or when the error is this small.
    stalled, small_error = 0.9, 0.01


class Traffic:
    """Annealing for the most traffic, above a floor for every beam."""

    anneals = (Cooling(1.0, 0.1, 14), Cooling(0.5, 0.05, 10))
    # The cost of a slot of lost traffic and of a slot of excess, against one below the floor.
    worth, balance = 0.6, 0.05
    # The entries, as a multiple of the useful count. Beams that are served in full need finer weights.
    entries = 1.25


class WithinError:
    """Annealing for any valid plan within the capacity error."""

    anneals = (Cooling(4.0, 0.15, 8), Cooling(1.0, 0.15, 4), Cooling(1.0, 0.15, 4))
    balance = 0.5
    # The efficiencies, as parts of the bound, around which the two annealers look.
    high_level, low_level = 0.9, 0.6


class Restarts:
    """Many short runs with settings drawn at random, which on a tiny mission meet every good plan."""

    most_beams, most_entries = 10, 12
    steps, runs_in_a_step = 16, 8
    temperatures = (3, 1, 0.4, 0.15)
    balances = (0, 0.05, 0.25, 1)
    # Factors on the best efficiency so far: well below it, at it, and just beyond.
    aims = (0.5, 1, 1.000001, 1.000001)
    idle = 0.3


class Tiny:
    """Missions that an integer program plans in less time than a kernel takes to load."""

    most_beams = 7
    # With longer plans, the solver's tolerance is worth a tenth of a slot.
    longest = 100_000
    # Beyond so many slots, letting a pattern take several entries makes the program slow.
    longest_split = 64
    # Nodes of branching: for the objective, and for each of the figures that break a tie.
    nodes, nodes_for_a_tie = 300, 20
    # Without a cycle, a node takes far less time.
    nodes_without_a_cycle = 1000
    # If the solver has not finished, a plan within this part of its bound is as good as annealing would find.
    close, close_for_a_tie = 0.0005, 0.002
    # Among equally efficient plans, one more entry must lower the capacity error by about this.
    error_of_an_entry = 0.0002


class WholeDemands:
    """Annealing for weights that add up to each demand exactly, as a mission without a cycle asks."""

    # The first anneal is in units of this part of the median demand, and the second in whole numbers.
    coarse = 1 / 64
    anneals = (Cooling(2.0, 0.5, 3), Cooling(1.5, 0.5, 5))
    # Factors on the first temperatures, for the annealer that starts from the best plan and for the fresh one.
    heats = (0.7, 1)
    surcharge, growth = 2.0, 0.3
    # Turns for a quick try, for shortening a plan, and for cutting one more pattern.
    quick, shorten, cut = 2, 10, 12
    # The first stride in cutting patterns, as a part of the way down to the bound.
    stride = 0.25
    # A fresh annealer that only cuts patterns starts this much longer than the shortest possible plan.
    slack = 1.25
    # Demands keep a common factor up to this, since splitting it can shorten a plan.
    kept_factor = 64
    # A first try at a shorter plan has at most twice the fewest patterns known, and this many more.
    spare_entries = 16
    # To be shortened further, a plan is split into lighter entries, up to this many times its own.
    finest_split = 3
    # It is given up after this many tries in a row that gain nothing.
    failures = 2


class Entries:
    """How many entries a search with a cycle tries. *Useful* is DP2's count for needs as fine as the slots."""

    # The part of the useful count that is tried first. It is nearly always enough to reach the bound.
    first = 0.75
    # The factors by which the count grows while the plan falls short, and shrinks while switching is costly.
    more, fewer = 1.5, 0.7
    # More entries pay while each try gains this part.
    paying = 0.002
    # A plan that reaches this part of the bound is not worth more entries.
    close = 0.99
    # Switching that takes less of the cycle than this is not worth fewer entries.
    costly_switching = 0.004
    # Needs are resolved to this part of a slot for the useful count, but into no more steps than this.
    resolution, most_steps = 1 / 3, 1000
    # A beam of the bottleneck is taken to be in no more entries than this.
    most_visits = 16
    # Among large plans, this much efficiency is worth a whole unit of capacity error. With switching, two plans of
    # the same slots differ by hundredths of a percent by chance.
    worth_of_error = 0.03
    # And one entry less is worth this part of the objective, so that of two plans about as good the simpler wins.
    worth_of_entry = 0.0001
    # Prices are asked for again, at the bound that the last ones gave, up to this often.
    pricings = 3


class Starts:
    """The weights that an annealer starts from."""

    # The heaviest entry over the lightest: on a cycle of up to `fine_slots`, and on a longer one.
    span, fine_span, fine_slots = 25, 200, 4096
    # With fewer than this many entries for each beam, one annealer starts from beams grouped by their need.
    layered_below = 3
    # Without a cycle, a plan of one pattern a beam is tried if the beams are at most this many times DP2's patterns.
    staircases_within = 4
    # Wrapping takes time in the square of the beams, and a plan with an entry for each of more would be of no use.
    most_beams_wrapped = 1500


class Rounds:
    """Under a revisit limit, a shorter plan is repeated. Each repeat is a *round*."""

    # The counts that are tried, as parts of the one at which any plan keeps the limit.
    parts = (0.25, 0.5, 0.7, 0.85)
    # A cycle that repeats more often than this is better written as a shorter cycle.
    most = 4096
    # Rounds with anchors come in about this many kinds, so that very many rounds do not take very many entries.
    kinds = 8
    # For each of the two annealers: the anchors, as a multiple of the fewest that light every beam, and their part
    # of a round. With a part of 0 they are as light as can be, which keeps the smallest beams from being oversupplied.
    anchors = ((1.4, 0), (2.3, 0.4))
    # The heaviest anchor over the lightest, and the cost in units of a beam that is in none.
    anchor_span, anchor_cost = 4, 4
    # Following dark times is slow, and beyond this many beams it is done only if anchors give no plan.
    most_beams_followed = 40


class Dp2:
    # The scales that are tried, and how many more on a cycle of over `fine_slots`.
    probes, fine_probes, fine_slots = 7, 2, 1024
    # Commitments are parts of a length that grows as they are added: the tries, and the margin on that length.
    commitment_tries, commitment_margin = 3, 1.03
    # Orders in which a set of beams is coloured again.
    recolourings = 6
    # Colouring more adjacent pairs than this takes seconds each time. The beams are then split in their own order.
    most_pairs_coloured = 200_000


class Exact:
    """CP-SAT's work, in its own units of roughly a second, where neither a time limit nor `max_patterns` is set."""

    # For a model that could end the proof, and for one that is only a step towards it.
    work, quick_work = 60, 10


class Ordering:
    """The search for the order of entries with the shortest dark times. Work is cells of beams by entries."""

    work, work_of_a_trial = 1_500_000, 4_000
    # Beyond these, it keeps the given order, and it does without its greedy start.
    most_cells, most_greedy_work = 20_000_000, 75_000_000


class DerivedAdjacency:
    # In dB of C/I. With beams that cross at half power, these are about one ring of neighbours, two, and three.
    thresholds = (13, 21, 27)


class Detail(NamedTuple):
    """How closely an annealer follows the link."""

    # For each beam: the points that its users are gathered into, the users that guard against outage, and the
    # loudest other beams. The rest count with their usual interference.
    points: int
    guards: int
    senders: int
    # In dB: how far to each side the steps of the MODCODs are smoothed.
    smoothing: float


class Points:
    coarse = Detail(points=4, guards=0, senders=60, smoothing=0.6)
    fine = Detail(points=48, guards=12, senders=300, smoothing=0)
    # More users of one beam than this say nothing new of where its demand lies.
    most_sampled = 2000
    decibels_across = 6
    # The table of airtimes runs between these SINRs.
    table_decibels = (45, -20)


class Stage(NamedTuple):
    """A cooling under a link. Temperatures are in mean weights of an entry, and widths in parts of a beam's target."""

    hot: float
    cold: float
    wide: float
    narrow: float
    # By what part a price may rise and fall at once.
    rise: float
    fall: float
    # Its part of the work.
    work: float
    # Each slot below a beam's floor costs this many times the beam's price besides.
    firmness: float = 0


class Linked:
    """Annealing under a link. Work is counted in points whose airtime is looked up."""

    # The first stage is on the coarse points. The last keeps its prices, so that all beams reach their targets at once.
    for_the_worst_beam = (
        Stage(hot=0.06, cold=0.004, wide=0.3, narrow=0.03, rise=0.01, fall=0.01, work=0.6),
        Stage(hot=0.006, cold=0.001, wide=0.03, narrow=0.004, rise=0.01, fall=0.01, work=0.3),
        Stage(hot=0.001, cold=0.0003, wide=0.004, narrow=0.001, rise=0.02, fall=0.001, work=0.1),
    )
    for_traffic = (
        Stage(hot=0.06, cold=0.004, wide=0.1, narrow=0.02, rise=0.01, fall=0.01, work=0.25),
        Stage(hot=0.03, cold=0.003, wide=0.02, narrow=0.006, rise=0.01, fall=0.01, work=0.4),
        Stage(hot=0.001, cold=0.0003, wide=0.004, narrow=0.001, rise=0.02, fall=0.001, work=0.2),
    )
    # A plan for traffic may not find its way back to a tight floor. So the best is then filled while on its floor.
    filling = Stage(hot=0.002, cold=0.0003, wide=0.001, narrow=0.001, rise=0, fall=0, work=0.15, firmness=1000)
    # The work between two looks at the clock, which takes about 30 ms.
    step, fewest_steps = 15_000_000, 12
    # The chances of the moves, as the kernel describes them.
    shift, darken, transfer, displace = 0.05, 0.15, 0.5, 0.7
    moves_a_beam = 2
    # A price stays within this factor of a typical one.
    least_price = 0.01
    # The cost of a slot of excess. It grows by this factor at each step while the capacity error is near its limit.
    excess_cost, excess_growth, near_error_limit = 0.01, 1.2, 0.8
    # A beam aims at this part of its floor, since its supply wavers around its aim.
    aim = 1.001
    # At first, the neediest beam aims at this part of the cycle.
    first_level = 0.3
    # A beam that is too far to be followed is taken to be lit for at most this part of the cycle.
    usual_duty = 0.3

    # The work of one annealer for this many beams, which takes about 4 s, and how it grows with the beams.
    work, beams, exponent_below, exponent_above = 9e8, 121, 0.7, 0.25
    # What a slow machine does in a second, with time to spare for judging.
    work_a_second = 1e8
    most_restarts, restarts_times_beams = 16, 64
    # Whole entries lose about this much of the supply, divided by their number.
    loss_times_entries = 0.5
    # Entries in all, for each beam, and for each that it takes to light every beam.
    most_entries, entries_a_beam, room = 96, 2, 2
    # Attempts take these parts of that number in turn.
    parts_of_entries = (1, 0.7, 0.5, 1, 0.35)
    # The heaviest entry of a fresh start, over the lightest.
    span = 10
    # For `patterns`: the part of the work that each count of entries gets, and the factor to the next count.
    work_for_a_count, growth = 0.15, 1.15
    # The kernel adds up in single precision, so a supply that is this part below its floor may be on it.
    rounding = 1e-6


class LongRuns:
    """Ordering the entries where channels switch by themselves."""

    # After each round, the switches of the worst one in so many beams count double.
    rounds, worst_one_in = 12, 20
    # A reversal looks at every pair of entries, and one under a revisit limit at every beam too.
    most_entries, most_checks = 400, 100


class Steady:
    """Planning a period close to the plan of the one before."""

    # The part of its objective that a period may give up.
    slack = 0.01
    # A plan made afresh for an earlier period says what part of the bound can be reached. To allow for that part
    # being higher now, only this much of the slack is used.
    slack_by_likeness = 0.001
    # Two periods are alike if this part of their needs, as parts of all, lies in other beams. The looser the bound,
    # the less it says, so there are two: for a plan within `tight` of its bound, and for any other.
    alike, barely_changed, tight = 0.15, 0.04, 0.975
    # Up to so many beams, whole slots decide what can be reached, and planning afresh takes next to no time.
    most_beams_afresh = 20
    # What a slot that moves costs each of the two annealers, try by try, against 1 for a slot that a beam lacks.
    pulls = ((0.3, 0.15), (0.07, 0.03))
    pulls_under_a_link, work_under_a_link = ((0.03, 0.01), (0.003, 0.001)), 0.3
    anneal, balance, shift, growth, decay = Cooling(0.6, 0.1, 4), 0.1, 0.02, 0.2, 0.99
    # Slots are cut off long entries to make up this many more than a fresh plan has, for beams to trade in.
    entries = 1.6
    # No piece is cut finer than this part of its entry, and a fresh plan is tried from so many of its entries on.
    finest_cut, most_turns = 32, 32
