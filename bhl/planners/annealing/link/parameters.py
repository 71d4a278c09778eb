"""The numbers of the annealer under a link. None of them decides whether a plan or a bound is right.

Effort is counted in the kernel's work, and not in seconds, so that a seed gives the same plan on any machine.
"""

from typing import NamedTuple


class Detail(NamedTuple):
    """How closely an annealer follows the link."""

    # The points that a beam's users are gathered into.
    points: int
    # The users that are nearest to outage are points too: the weakest, and the worst victim of so many interferers.
    guards: int
    # The strongest interferers of each beam are followed. The rest count with their usual interference.
    interferers: int
    # In dB: how far to each side the steps of the MODCODs are smoothed, since a point stands for many users.
    smoothing: float
    # Whether each beam's victims are listed too. That pays where many satellites light hundreds of beams at once.
    lists_victims: bool = False


class Sketch(NamedTuple):
    """The two small models of the link."""

    # While it is hot, many quick moves do more than exact ones.
    coarse: Detail = Detail(points=4, guards=0, interferers=40, smoothing=0.6)
    fine: Detail = Detail(points=48, guards=12, interferers=300, smoothing=0)
    # An interferer that is not followed is taken to be lit for its need, but for at most this part of the cycle.
    usual_duty: float = 0.3


class Phase(NamedTuple):
    """One cooling. The temperature and the smoothing fall geometrically, from the first of their values to the last."""

    # In mean weights of an entry.
    temperatures: tuple[float, float]
    # In parts of a beam's target. A wide smoothing lets beams trade, and a narrow one makes them all end level.
    smoothings: tuple[float, float]
    # Its part of the work.
    work: float
    # By what part a price may rise and fall at once. They must find their level even in a short cooling.
    price_rise: float
    price_fall: float
    # Each slot below a beam's floor costs this many times the beam's price besides.
    floor_cost: float = 0
    # The part of the moves that are for one of the beams that lag well below their targets.
    focus: float = 0
    # Beside traffic, a tight floor drives prices to a hundred or more, and the temperature would then mean nothing to
    # those beams. So it is multiplied by their mean price to this power.
    price_heat: float = 0


class Phases(NamedTuple):
    # On the coarse sketch. An attempt from a good plan skips it.
    hot: Phase
    cold: Phase
    # Prices hardly fall in this one, so that all beams reach their targets at once.
    last: Phase


class Schedules(NamedTuple):
    for_the_worst_beam: Phases = Phases(
        hot=Phase(temperatures=(0.05, 0.003), smoothings=(0.4, 0.08), work=0.7, price_rise=0.06, price_fall=0.06),
        cold=Phase(
            temperatures=(0.006, 0.001),
            smoothings=(0.04, 0.004),
            work=0.22,
            price_rise=0.04,
            price_fall=0.04,
            focus=0.1,
        ),
        last=Phase(
            temperatures=(0.001, 0.0003),
            smoothings=(0.004, 0.001),
            work=0.08,
            price_rise=0.1,
            price_fall=0.001,
            focus=0.3,
        ),
    )
    # A floor must be kept exactly, so more of the work is on the fine sketch.
    for_traffic: Phases = Phases(
        hot=Phase(
            temperatures=(0.06, 0.004),
            smoothings=(0.1, 0.02),
            work=0.25,
            price_rise=0.02,
            price_fall=0.01,
            focus=0.2,
            price_heat=0.4,
        ),
        cold=Phase(
            temperatures=(0.03, 0.002),
            smoothings=(0.02, 0.006),
            work=0.4,
            price_rise=0.02,
            price_fall=0.004,
            focus=0.2,
            price_heat=0.4,
        ),
        last=Phase(
            temperatures=(0.001, 0.0003),
            smoothings=(0.004, 0.001),
            work=0.35,
            price_rise=0.06,
            price_fall=0.001,
            focus=0.3,
        ),
    )
    # A plan for traffic may not find its way back to a tight floor. The start is then filled while on its floor.
    filling: Phase = Phase(
        temperatures=(0.002, 0.0003), smoothings=(0.001, 0.001), work=0.15, price_rise=0, price_fall=0, floor_cost=1000
    )
    # It lifts the last few beams that are below their floors.
    settling: Phase = Phase(
        temperatures=(0.0005, 0.0002),
        smoothings=(0.001, 0.001),
        work=0.1,
        price_rise=0.2,
        price_fall=0,
        floor_cost=10,
        focus=0.7,
    )
    # For each try at that: the part by which it stays above the floors, to allow for the sketch's error.
    settling_margins: tuple[float, ...] = (0.0002, 0.0004, 0.0006, 0.0008)


class Moves(NamedTuple):
    """The probabilities with which the kernel chooses."""

    # That a move shifts slots. Which beams are lit together matters far more.
    shift: float = 0.08
    # For a beam that is dark in the chosen entry: that it is removed from another instead, which spares its victims.
    remove: float = 0.12
    # If not, that it leaves another entry as it enters this one, which changes its supply little.
    transfer: float = 0.35
    # That it takes the place of its strongest interferer there.
    displace: float = 0.5
    # With runs: that the entry is next to one of the beam's own, or that slots shift between neighbours.
    extend: float = 0.6
    # No probability: the most that the others are taken to gain from a slot that a beam leaves, in that beam's prices.
    relief: float = 0.6


class Prices(NamedTuple):
    # Moves for each beam between two updates, so that a beam has had time to answer its price.
    moves_a_beam: float = 3.5
    # A price stays between these, so that it can come back in time. Near its best, a slot more for a beam that is
    # far overloaded can cost a thousand slots of traffic elsewhere.
    least: float = 0.01
    most: float = 10_000
    # The cost of a slot of surplus, which only interferes.
    surplus_cost: float = 0.005
    # It grows by this factor at each step while the capacity error is over `near_error_limit` of its limit.
    surplus_growth: float = 1.2
    near_error_limit: float = 0.8
    # A beam aims at this multiple of its floor, since its supply wavers around its target.
    above_floor: float = 1.001
    # At first, the neediest beam aims at this part of the cycle.
    first_level: float = 0.3


class Effort(NamedTuple):
    # The work of one annealer on a mission of `beams`, which takes about 0.4 s.
    work: float = 1.5e8
    beams: int = 121
    # It grows with the beams to these powers: steeply below that size, and gently above, where each move costs more.
    exponent_below: float = 0.7
    exponent_above: float = 0.25
    # The work between two looks at the clock, which takes about 30 ms.
    step: int = 15_000_000
    # A phase has at least so many steps, so that it cools smoothly.
    fewest_steps: int = 12
    # Under a time limit, the speed is measured as it goes. This is taken for the first step.
    work_a_second: float = 2e8
    # The cooling aims to end after this part of its time, so that the limit does not cut off its last steps.
    part_of_the_time: float = 0.95
    # For the worst beam, a phase's `focus` rises towards this as time gets short. For traffic that gains nothing.
    focus_in_haste: float = 0.8
    # A correction from the full model may take at most this part of a phase's time.
    time_to_calibrate: float = 0.25
    # A small mission has many local optima, and splits its work into restarts: this many divided by its beams.
    restarts_times_beams: int = 64
    most_restarts: int = 16
    # The part of the work that it takes to repair a plan which was made for nearly the same task.
    repair: float = 0.3
    # When it cuts patterns: the part of the work that each count of entries gets.
    work_for_a_count: float = 0.15


class Entries(NamedTuple):
    # Whole entries lose about this much of the supply, divided by their number. That is weighed against switching.
    loss_times_entries: float = 0.5
    # More than these gain nothing, and slow every move.
    most: int = 96
    most_a_beam: float = 2
    # At least this many times the entries that it takes to light every beam.
    room: float = 2
    # Attempts take these parts of that number in turn.
    parts: tuple[float, ...] = (1, 0.7, 0.5, 1, 0.35)
    # The heaviest of the empty entries over the lightest.
    span: float = 10
    # When it cuts patterns: the factor from one count to the next.
    growth: float = 1.15


class Try(NamedTuple):
    """One annealing from the previous period's plan."""

    # What a changed slot costs each of the two annealers.
    change_costs: tuple[float, float]
    # As a part of the work from scratch.
    work: float


class Tiny(NamedTuple):
    """A tiny mission has so few plans that a hot annealer meets the best, if it looks at every state."""

    most_beams: int = 8
    # Factors on the temperatures, which the attempts take in turn.
    heats: tuple[float, ...] = (1, 4, 16)


class Parameters(NamedTuple):
    sketch: Sketch = Sketch()
    schedules: Schedules = Schedules()
    moves: Moves = Moves()
    prices: Prices = Prices()
    effort: Effort = Effort()
    entries: Entries = Entries()
    # The first try that meets the standard wins. The late ones are rare, and work hard: failure changes half the slots.
    warm_start: tuple[Try, ...] = (
        Try(change_costs=(0.1, 0.04), work=0.4),
        Try(change_costs=(0.02, 0.01), work=0.4),
        Try(change_costs=(0.005, 0.002), work=0.8),
        Try(change_costs=(0.002, 0.001), work=3),
    )
    tiny: Tiny = Tiny()


PARAMETERS = Parameters()
