"""Putting a pattern together within adjacency, clusters and `n_max`."""

from bhl.compiled import inline
from bhl.simulation.kernel.state import NONE, State


@inline
def is_full(state: State) -> bool:
    return bool(state.control[0].drafted >= state.control[0].n_max)


@inline
def may_join(state: State, b: int) -> bool:
    if is_full(state) or state.positions[b] != NONE or state.drafted_neighbours[b] or not state.beams[b].may_be_lit:
        return False
    for at in range(state.first_cluster[b], state.first_cluster[b + 1]):
        cluster = state.clusters[at]
        if state.drafted_of_cluster[cluster] >= state.limits[cluster]:
            return False
    return True


@inline
def _count(state: State, b: int, change: int) -> None:
    for at in range(state.first_neighbour[b], state.first_neighbour[b + 1]):
        state.drafted_neighbours[state.neighbours[at]] += change
    for at in range(state.first_cluster[b], state.first_cluster[b + 1]):
        state.drafted_of_cluster[state.clusters[at]] += change
    state.drafted_of_satellite[state.beams[b].satellite] += change
    state.control[0].drafted += change
    state.control[0].draft_is_rated = False


@inline
def join(state: State, b: int) -> None:
    size = state.control[0].drafted
    state.draft[size], state.positions[b] = b, size
    _count(state, b, 1)


@inline
def leave(state: State, b: int) -> None:
    """The last beam takes its place in the list."""
    last = state.draft[state.control[0].drafted - 1]
    state.draft[state.positions[b]], state.positions[last] = last, state.positions[b]
    state.positions[b] = NONE
    _count(state, b, -1)


@inline
def clear(state: State) -> None:
    while state.control[0].drafted:
        leave(state, state.draft[state.control[0].drafted - 1])


@inline
def is_what_is_lit(state: State) -> bool:
    control = state.control[0]
    for at in range(control.drafted):
        if not state.dwells[state.draft[at]].is_lit:
            return False
    return bool(control.drafted == control.lit)


@inline
def keeps_its_dwell(state: State, b: int) -> bool:
    """Of a beam that is lit, if the draft takes over."""
    return bool(state.control[0].is_independent and state.positions[b] != NONE)
