"""Which parts of a spec keep every plan from the load bound, and what each of them costs."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from bhl.bounds.load import load_bound
from bhl.bounds.slots import efficiency_by_cliques
from bhl.model.diagnostics import counted
from bhl.model.mission import Cycle, Mission, cached_on_mission
from bhl.model.plan import Limit
from bhl.model.quantities import show

# A loss of less than this part is not worth a reader's time.
WORTH_NAMING = 0.01


@cached_on_mission
def certain_losses(mission: Mission) -> tuple[Limit, ...]:
    """The rules are put back into the spec one by one, and each is charged with the fall in the bound."""
    # Where the clique search is cut short, one bound may be below another by chance.
    if 1 - efficiency_by_cliques(mission) < WORTH_NAMING or not load_bound(mission).complete:
        return ()
    if not mission.cycle:
        return (Limit("weights", "rounding to whole weights", 1 - efficiency_by_cliques(mission)),)
    losses, before = [], 1.0
    for name, effect, stricter in _rule_by_rule(mission, mission.cycle):
        after = efficiency_by_cliques(stricter)
        losses.append(Limit(name, effect, before - after))
        before = after
    return tuple(loss for loss in losses if loss.cost > 0)


def _rule_by_rule(mission: Mission, cycle: Cycle) -> Iterator[tuple[str, str, Mission]]:
    uncommitted = replace(mission, beams=tuple(replace(beam, committed=Fraction(0)) for beam in mission.beams))
    so_far = Cycle(cycle.slots, cycle.slot)
    yield "slots", f"rounding to {counted(cycle.slots, 'whole slot')}", replace(uncommitted, cycle=so_far)
    for key in ("min_dwell", "switching", "max_revisit"):
        if value := getattr(cycle, key):
            so_far = replace(so_far, **{key: value})
            yield key, setting(mission, key), replace(uncommitted, cycle=so_far)
    if mission.committed_slots.any():
        yield "committed", "meeting the committed rates", mission


def setting(mission: Mission, key: str) -> str:
    """One of the cycle's times, as the spec has it."""
    return f"{key} = {show(getattr(mission.cycle, key), 'time')}"
