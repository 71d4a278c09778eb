"""What a reader should know before comparing runs."""

import math
from collections.abc import Iterator, Sequence

from bhl.model.diagnostics import Diagnostic, counted, listed, note
from bhl.model.mission import Mission
from bhl.model.quantities import show
from bhl.model.spelling import option
from bhl.simulation.downlink import BITS_A_MEGABIT
from bhl.simulation.run import Run

# Growth is judged by quarters of a run. Each should hold two cycles of a plan, and a dozen bursts of each beam.
_CYCLES, _BURSTS = 4 * 2, 4 * 12
# With fewer, the 99th percentile is one of the ten longest delays.
_PACKETS = 1000


def remarks_on(runs: Sequence[Run]) -> Iterator[Diagnostic]:
    mission, first = runs[0].mission, runs[0]
    assert mission.cycle
    assert mission.cycle.slot
    if any(run.dwell for run in runs) and (rules := _rules_of_plans(mission)):
        message = f"a policy keeps adjacency, clusters and n_max, but not {listed(list(rules.values()), 'or')}"
        yield note("rules-not-kept", message, mission.origins.of(*rules))

    # The time that each of these needs, with how it is said.
    needs = {}
    if any(run.dwell is None for run in runs):
        cycle = mission.cycle.slots * mission.cycle.slot
        needs[_CYCLES * cycle] = f"a cycle of {show(cycle, 'time')}"
    if mission.traffic.arrivals == "bursty" and not first.has_own_arrivals:
        between = mission.traffic.burst / mission.traffic.duty
        needs[_BURSTS * between] = f"a burst every {show(between, 'time')}"
    packets = first.metrics.arrived * BITS_A_MEGABIT / mission.traffic.packet
    if 0 < packets < _PACKETS and mission.traffic.arrivals != "constant" and not first.has_own_arrivals:
        message = f"only {counted(round(packets), 'packet')} came, so the figures rest on chance"
        yield note("short-run", message, hint=f"raise {option('duration')}")
    elif needs and first.duration < float(enough := max(needs)):
        message = f"the run is short beside {needs[enough]}, so its figures may be far from those of a long one"
        yield note("short-run", message, hint=f"pass {option('duration', f'{math.ceil(enough)}s')} or more")


def _rules_of_plans(mission: Mission) -> dict[str, str]:
    """Those that the spec has, by their keys."""
    assert mission.cycle
    has = {
        ("cycle.max_revisit", "max_revisit"): mission.cycle.max_revisit is not None,
        ("cycle.visit", "visit = all"): mission.cycle.visits_all,
        ("payload.max_patterns", "max_patterns"): mission.max_patterns is not None,
        ("beam.committed", "committed rates"): any(beam.committed for beam in mission.beams),
    }
    return dict(rule for rule, holds in has.items() if holds)
