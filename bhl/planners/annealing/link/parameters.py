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


class Sketch(NamedTuple):
    """The two small models of the link."""

    # While it is hot, many quick moves do more than exact ones.
    coarse: Detail = Detail(points=4, guards=0, interferers=60, smoothing=0.6)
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
    # By what part a price may rise and fall at once.
    price_rise: float = 0.01
    price_fall: float = 0.01
    # Each slot below a beam's floor costs this many times the beam's price besides.
    floor_cost: float = 0


class Phases(NamedTuple):
    # On the coarse sketch. An attempt from a good plan skips it.
    hot: Phase
    cold: Phase
    # Prices hardly fall in this one, so that all beams reach their targets at once.
    last: Phase


class Schedules(NamedTuple):
    for_the_worst_beam: Phases = Phases(
        hot=Phase(temperatures=(0.06, 0.004), smoothings=(0.3, 0.03), work=0.6),
        cold=Phase(temperatures=(0.006, 0.001), smoothings=(0.03, 0.004), work=0.3),
        last=Phase(
            temperatures=(0.001, 0.0003), smoothings=(0.004, 0.001), work=0.1, price_rise=0.02, price_fall=0.001
        ),
    )
    # A floor must be kept exactly, so more of the work is on the fine sketch.
    for_traffic: Phases = Phases(
        hot=Phase(temperatures=(0.06, 0.004), smoothings=(0.1, 0.02), work=0.25),
        cold=Phase(temperatures=(0.03, 0.003), smoothings=(0.02, 0.006), work=0.4),
        last=Phase(
            temperatures=(0.001, 0.0003), smoothings=(0.004, 0.001), work=0.2, price_rise=0.02, price_fall=0.001
        ),
    )
    # A plan for traffic may not find its way back to a tight floor. So the best is then filled while on its floor.
    filling: Phase = Phase(
        temperatures=(0.002, 0.0003), smoothings=(0.001, 0.001), work=0.15, price_rise=0, price_fall=0, floor_cost=1000
    )


class Moves(NamedTuple):
    """The probabilities with which the kernel chooses."""

    # That a move shifts slots. Which beams are lit together matters far more.
    shift: float = 0.05
    # For a beam that is dark in the chosen entry: that it is removed from another instead, which spares its victims.
    remove: float = 0.15
    # If not, that it leaves another entry as it enters this one, which changes its supply little.
    transfer: float = 0.5
    # That it takes the place of its strongest interferer there.
    displace: float = 0.7


class Prices(NamedTuple):
    # Moves for each beam between two updates, so that a beam has had time to answer its price.
    moves_a_beam: float = 2
    # A price stays between this and its inverse, so that it can come back in time.
    least: float = 0.01
    # The cost of a slot of surplus, which only interferes.
    surplus_cost: float = 0.01
    # It grows by this factor at each step while the capacity error is over `near_error_limit` of its limit.
    surplus_growth: float = 1.2
    near_error_limit: float = 0.8
    # A beam aims at this multiple of its floor, since its supply wavers around its target.
    above_floor: float = 1.001
    # At first, the neediest beam aims at this part of the cycle.
    first_level: float = 0.3


class Effort(NamedTuple):
    # The work of one annealer on a mission of `beams`, which takes about 4 s.
    work: float = 9e8
    beams: int = 121
    # It grows with the beams to these powers: steeply below that size, and gently above, where each move costs more.
    exponent_below: float = 0.7
    exponent_above: float = 0.25
    # The work between two looks at the clock, which takes about 30 ms.
    step: int = 15_000_000
    # A phase has at least so many steps, so that it cools smoothly.
    fewest_steps: int = 12
    # What a slow machine does in a second, with time to spare for scoring. A time limit is turned into work by this.
    work_a_second: float = 1e8
    # A small mission has many local optima, and splits its work into restarts: this many divided by its beams.
    restarts_times_beams: int = 64
    most_restarts: int = 16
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


class WarmStart(NamedTuple):
    """Annealing from the previous period's plan."""

    # What a changed slot costs each of the two annealers, try by try. The first try that meets the standard wins.
    change_costs: tuple[tuple[float, float], ...] = ((0.03, 0.01), (0.003, 0.001))
    # Of a try, as a part of that from scratch.
    work: float = 0.3


class Parameters(NamedTuple):
    sketch: Sketch = Sketch()
    schedules: Schedules = Schedules()
    moves: Moves = Moves()
    prices: Prices = Prices()
    effort: Effort = Effort()
    entries: Entries = Entries()
    warm_start: WarmStart = WarmStart()


PARAMETERS = Parameters()
