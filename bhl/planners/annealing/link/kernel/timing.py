"""When a beam is lit: its dark times, and where channels switch by themselves, its runs of entries.

Each function takes two entries in which the beam is to be thought of as toggled. Either may be NONE.
"""

from bhl.compiled import inline
from bhl.planners.annealing.link.kernel.state import NO_LIMIT, NONE, State


@inline
def carrying_slots(state: State, k: int, b: int) -> float:
    """The slots of the entry in which a beam that is lit there carries traffic."""
    if state.control[0].has_runs:
        return float(state.carrying[k, b])
    return slots_after_a_switch(state, state.entries[k].weight)


@inline
def slots_after_a_switch(state: State, weight: int) -> float:
    return float(max(weight - state.control[0].overhead, 0.0))


@inline
def _is_lit(state: State, k: int, b: int, toggled: int, also_toggled: int) -> bool:
    return bool((state.position[k, b] != NONE) != (k in (toggled, also_toggled)))


@inline
def lateness_of(state: State, b: int, toggled: int, also_toggled: int) -> float:
    """The slots by which the beam's dark times exceed the limit."""
    limit, dark, before_first, lateness = state.control[0].max_dark, 0, -1, 0
    if limit == NO_LIMIT:
        return 0.0
    for k in range(len(state.entries)):
        if not _is_lit(state, k, b, toggled, also_toggled):
            dark += state.entries[k].weight
        elif state.entries[k].weight:
            if before_first < 0:
                before_first = dark
            else:
                lateness += max(dark - limit, 0)
            dark = 0
    state.control[0].work += len(state.entries)
    around_the_end = dark + max(before_first, 0)
    return float(lateness + max(around_the_end - limit, 0))


@inline
def follow_runs(state: State, b: int, toggled: int, also_toggled: int, for_real: bool) -> tuple[float, float]:
    """The beam's supply, and the slots that it would take to mend or to drop its runs that are too short.

    For real, it also notes the slots that each entry carries.
    """
    control, entries, shortest = state.control[0], len(state.entries), state.beams[b].shortest_run
    # It goes once around the cycle, from a dark entry on. A beam that has none never switches.
    k = 0
    while k < entries and _is_lit(state, k, b, toggled, also_toggled):
        k += 1
    switching = control.overhead if k < entries else 0.0
    supply, too_short, lit_for = 0.0, 0, 0
    for _ in range(entries):
        k = k + 1 if k + 1 < entries else 0
        if _is_lit(state, k, b, toggled, also_toggled):
            weight = state.entries[k].weight
            carrying = max(weight - max(switching - lit_for, 0.0), 0.0)
            supply += carrying * state.rates[k, b]
            lit_for += weight
            if for_real:
                state.carrying[k, b] = carrying
        else:
            too_short += max(min(shortest - lit_for, lit_for), 0)
            lit_for = 0
    control.work += entries
    return supply, float(too_short)
