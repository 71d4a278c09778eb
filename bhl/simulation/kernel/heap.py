"""Beams in the order of their priorities, from the highest. Of two alike, the first in the spec comes first."""

from bhl.compiled import inline
from bhl.simulation.kernel.state import State


@inline
def _comes_before(state: State, one: int, other: int) -> bool:
    mine, theirs = state.priorities[one], state.priorities[other]
    return bool(mine > theirs or (mine == theirs and one < other))


@inline
def push(state: State, b: int, priority: float) -> None:
    state.priorities[b] = priority
    at = state.control[0].waiting
    state.control[0].waiting += 1
    while at and _comes_before(state, b, state.waiting[(at - 1) >> 1]):
        state.waiting[at] = state.waiting[(at - 1) >> 1]
        at = (at - 1) >> 1
    state.waiting[at] = b


@inline
def pop(state: State) -> int:
    control = state.control[0]
    control.waiting -= 1
    first, last, at = state.waiting[0], state.waiting[control.waiting], 0
    while 2 * at + 1 < control.waiting:
        child = 2 * at + 1
        if child + 1 < control.waiting and _comes_before(state, state.waiting[child + 1], state.waiting[child]):
            child += 1
        if _comes_before(state, last, state.waiting[child]):
            break
        state.waiting[at] = state.waiting[child]
        at = child
    state.waiting[at] = last
    return int(first)
