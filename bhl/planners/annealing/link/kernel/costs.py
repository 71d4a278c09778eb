"""The cost of a beam, its price, and the test of a move on paper."""

from bhl.compiled import inline, passes_metropolis
from bhl.planners.annealing.link.kernel.state import NOISE, State

# In slots: less supply than this is rounding.
_UNLIT = 1e-6
# The price of mistiming falls this many times more slowly than that of supply, since any makes a plan invalid.
_SLOWER_FALL = 8


@inline
def add_on_paper(state: State, b: int, supply: float) -> None:
    """Notes that the move in hand would give the beam this much more."""
    control, beam = state.control[0], state.beams[b]
    if beam.last_move != control.move:
        beam.last_move, beam.new_supply, beam.new_mistiming = control.move, beam.supply, beam.mistiming
        state.touched[control.touched] = b
        control.touched += 1
    beam.new_supply += supply


@inline
def cost_at(state: State, b: int, supply: float, mistiming: float) -> float:
    control, beam = state.control[0], state.beams[b]
    # A parabola, whose slope at the target is the price.
    short = max(beam.target + beam.smoothing - supply, 0.0)
    cost = beam.stiffness * short * short + beam.mistiming_price * mistiming
    cost += control.floor_cost * beam.price * max(beam.floor - supply, 0.0)
    if supply < _UNLIT:
        # Without this, a low level would make it cheap to leave a beam dark, and that would lower the level further.
        cost += beam.price * control.mean_weight
    lost_traffic, surplus = max(beam.demand - supply, 0.0), max(supply - beam.surplus_from, 0.0)
    return float(cost + beam.traffic_cost * lost_traffic + control.surplus_cost * surplus)


@inline
def accept(state: State, changed_slots: float) -> bool:
    """The Metropolis test of the move on paper. If it passes, the beams take their new supplies."""
    control = state.control[0]
    rise = control.change_cost * changed_slots
    for i in range(control.touched):
        beam = state.beams[state.touched[i]]
        beam.new_cost = cost_at(state, state.touched[i], beam.new_supply, beam.new_mistiming)
        rise += beam.new_cost - beam.cost
    control.work += 4 * control.touched
    if not passes_metropolis(state, rise):
        return False
    for i in range(control.touched):
        beam = state.beams[state.touched[i]]
        beam.supply, beam.mistiming, beam.cost = beam.new_supply, beam.new_mistiming, beam.new_cost
    return True


@inline
def update_prices(state: State) -> None:
    """Moves each price towards what would hold its beam at the level, and the level to what the costly beams get."""
    control = state.control[0]
    # Sums over the beams, weighted by price.
    supplied = demanded = prices = traffic = 0.0
    for beam in state.beams:
        lack = min(max((beam.target - beam.supply) / beam.smoothing, -1.0), 1.0)
        beam.price *= 1 + (control.price_rise if lack > 0 else control.price_fall) * lack
        if beam.mistiming:
            beam.mistiming_price *= 1 + control.price_rise
        else:
            beam.mistiming_price = max(beam.mistiming_price * (1 - control.price_fall / _SLOWER_FALL), 1.0)
        traffic += beam.traffic_cost * min(beam.supply, beam.demand)
        # A beam that its commitment holds above the level says nothing of the level.
        if beam.floor <= control.level * beam.demand or not control.level:
            supplied += beam.price * min(beam.supply, beam.target + 2 * beam.smoothing)
            demanded += beam.price * beam.demand
            prices += beam.price * beam.price * beam.demand
    scale = 1.0
    if demanded and (control.for_balance or not control.for_traffic):
        control.level = max(supplied / demanded, control.level * (1 - control.price_fall))
        # Only the prices' ratios matter to the level, so they are scaled to keep the temperature's meaning.
        scale = demanded / prices
    if demanded and control.for_balance:
        # The product is highest where a hundredth more for every target would cost a hundredth of the traffic.
        scale = max(traffic, NOISE) / (control.level * demanded)
        if control.level >= 1:
            control.level, scale = 1.0, min(scale, 1.0)
    control.lagging = 0
    for b in range(len(state.beams)):
        beam = state.beams[b]
        beam.price = min(max(beam.price * scale, control.least_price), control.most_price)
        beam.mistiming_price = min(beam.mistiming_price, control.most_price)
        beam.smoothing = control.smoothing * max(control.level * beam.demand, beam.floor, NOISE)
        beam.target = beam.floor * control.above_floor
        if control.for_balance or not control.for_traffic:
            beam.target = max(beam.target, control.level * beam.demand)
        beam.surplus_from = max(beam.target + beam.smoothing, beam.demand if control.for_traffic else 0.0)
        beam.stiffness = beam.price / (2 * beam.smoothing)
        beam.cost = cost_at(state, b, beam.supply, beam.mistiming)
        if beam.supply < max(beam.target - beam.smoothing, beam.floor) or beam.mistiming:
            state.lagging[control.lagging] = b
            control.lagging += 1
    control.work += 12 * len(state.beams)
