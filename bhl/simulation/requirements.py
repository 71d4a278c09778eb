"""What a mission must have to be simulated."""

from fractions import Fraction

from bhl.model.diagnostics import failure
from bhl.model.mission import Mission
from bhl.model.periods import needs_a_period
from bhl.model.quantities import show

# A burst is at least this part of a slot. Shorter ones would average out within a slot, and only take time to draw.
_SHORTEST_BURST = Fraction(1, 10)


def require_time_and_rates(mission: Mission) -> None:
    """Raises BhlError unless the mission can be simulated."""
    if mission.periods and not mission.window:
        raise needs_a_period(list(mission.periods), mission.period_noun)
    cycle, origins = mission.cycle, mission.origins
    if not cycle or not cycle.slot:
        hint = "add cycle { slot = 1.5 ms }" if cycle else "add cycle { slots = 256, slot = 1.5 ms }"
        raise failure("needs-cycle", "a simulation needs the length of a slot", origins.of("cycle"), hint)
    if not mission.has_rates:
        hint = "add payload { rate = 1 Gbps }" + ("" if mission.in_rates else ", and give the demands a unit too")
        raise failure("missing-rate", "a simulation needs the rate of a lit beam", origins.of("payload"), hint)
    if not mission.in_rates:
        message = "a simulation counts bits, but the demands and rates are bare numbers"
        raise failure("missing-unit", message, origins.of("payload.rate"), "give them a unit, such as Mbps")
    if mission.traffic.arrivals == "bursty" and mission.traffic.burst < _SHORTEST_BURST * cycle.slot:
        message = f"a burst is at least a tenth of a slot, which is {show(_SHORTEST_BURST * cycle.slot, 'time')}"
        raise failure("bad-value", message, origins.of("traffic.burst", "traffic"), "or write arrivals = poisson")
