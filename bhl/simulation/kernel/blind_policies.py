"""The usual policies of the papers, which are blind to interference. Each fills an empty draft."""

from bhl.compiled import inline, random_below
from bhl.simulation.kernel import heap
from bhl.simulation.kernel.draft import is_full, join, may_join
from bhl.simulation.kernel.state import NONE, State


@inline
def round_robin(state: State) -> None:
    """The beams stand in a line. Each that fits is lit, and goes to the back."""
    passed_over = 0
    for at in range(len(state.turns)):
        b = state.turns[at]
        if state.beams[b].takes_turns and may_join(state, b):
            join(state, b)
        if state.positions[b] == NONE:
            state.turns[passed_over] = b
            passed_over += 1
    for at in range(state.control[0].drafted):
        state.turns[passed_over + at] = state.draft[at]


@inline
def at_random(state: State) -> None:
    """The line is shuffled as far as it is needed, and each beam that fits is lit."""
    for at in range(len(state.turns)):
        if is_full(state):
            return
        other = at + random_below(state, len(state.turns) - at)
        b = state.turns[other]
        state.turns[other], state.turns[at] = state.turns[at], b
        if state.beams[b].takes_turns and may_join(state, b):
            join(state, b)


@inline
def by_priority(state: State) -> None:
    """Each beam that fits is lit, from the highest priority down to any above 0."""
    control = state.control[0]
    control.waiting = 0
    for b in range(len(state.beams)):
        if state.priorities[b] > 0:
            heap.push(state, b, state.priorities[b])
    while control.waiting and not is_full(state):
        b = heap.pop(state)
        if may_join(state, b):
            join(state, b)


@inline
def longest_queue(state: State) -> None:
    for b in range(len(state.beams)):
        state.priorities[b] = state.queues[b].bits
    by_priority(state)
