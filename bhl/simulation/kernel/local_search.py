"""Finding a draft of a high estimated worth: greedily, and then by changing one beam at a time."""

from bhl.compiled import inline, random_below
from bhl.simulation.kernel import estimates, heap
from bhl.simulation.kernel.draft import is_full, may_join
from bhl.simulation.kernel.state import NONE, State

# A change must gain this part of the worth of the beam that comes, so that rounding cannot send it round in circles.
_LEAST_GAIN = 1e-6


@inline
def fill_greedily(state: State, luck: float) -> None:
    """Adds the beam that gains most, for as long as one does. Each one's gain is cut by a random part of up to `luck`.

    A gain only falls as others come. So it is worked out again only when it was the highest.
    """
    control = state.control[0]
    control.waiting = 0
    for b in range(len(state.beams)):
        if state.backlogs[b] and may_join(state, b):
            # Until the beam is lit, its margin holds its luck.
            state.margins[b] = 1 - luck * random_below(state, 1024) / 1024
            heap.push(state, b, estimates.own_worth(state, b) * state.margins[b])
    while control.waiting and not is_full(state):
        b = heap.pop(state)
        if not may_join(state, b):
            continue
        gain = estimates.gain(state, b) * state.margins[b]
        if gain <= 0:
            continue
        if control.waiting and gain < state.priorities[state.waiting[0]]:
            heap.push(state, b, gain)
        else:
            estimates.add(state, b)


@inline
def _drop_the_harmful(state: State) -> None:
    """And notes the margin of each beam that stays."""
    for at in range(state.control[0].drafted - 1, -1, -1):
        b = state.draft[at]
        estimates.mark_as_leaving(state, b)
        state.margins[b] = -estimates.gain(state, NONE)
        estimates.unmark_all(state)
        if state.margins[b] <= 0:
            estimates.remove(state, b)


@inline
def _is_in(state: State, b: int, cluster: int) -> bool:
    found = False
    for at in range(state.first_cluster[b], state.first_cluster[b + 1]):
        found |= state.clusters[at] == cluster
    return found


@inline
def _weakest(state: State, cluster: int) -> int:
    """The beam of the draft with the least margin, in this cluster or with NONE in any."""
    found = NONE
    for at in range(state.control[0].drafted):
        b = state.draft[at]
        is_weaker = found == NONE or state.margins[b] < state.margins[found]
        if is_weaker and (cluster == NONE or _is_in(state, b, cluster)):
            found = b
    return found


@inline
def _strongest_interferer(state: State, b: int) -> int:
    found, strongest = NONE, 0.0
    for at in range(state.control[0].drafted):
        other = state.draft[at]
        if estimates.coupling(state, b, other) > strongest:
            found, strongest = other, estimates.coupling(state, b, other)
    return found


@inline
def _make_room(state: State, b: int, weakest: int) -> None:
    """Marks what else must leave if this beam is to come. `weakest` is that of the whole draft."""
    control = state.control[0]
    if state.drafted_neighbours[b]:
        for at in range(state.first_neighbour[b], state.first_neighbour[b + 1]):
            neighbour = state.neighbours[at]
            if state.positions[neighbour] != NONE and not state.is_leaving[neighbour]:
                estimates.mark_as_leaving(state, neighbour)
    for at in range(state.first_cluster[b], state.first_cluster[b + 1]):
        cluster = state.clusters[at]
        has_room = state.drafted_of_cluster[cluster] < state.limits[cluster]
        for other in range(control.leaving):
            has_room |= _is_in(state, state.leaving[other], cluster)
        if not has_room:
            estimates.mark_as_leaving(state, _weakest(state, cluster))
    if is_full(state) and not control.leaving:
        estimates.mark_as_leaving(state, weakest)


@inline
def _brings_in(state: State, b: int) -> bool:
    """Lets this beam come and the marked ones leave, if that gains."""
    control, lost = state.control[0], 0.0
    for at in range(control.leaving):
        lost += state.margins[state.leaving[at]]
    own = estimates.own_worth(state, b)
    # Most beams fail the first test, which is the quicker.
    gain = estimates.gain(state, b) if own > lost else 0.0
    gains = gain > _LEAST_GAIN * own
    if gains:
        for at in range(control.leaving):
            estimates.remove(state, state.leaving[at])
        estimates.add(state, b)
        state.margins[b] = gain + lost
    estimates.unmark_all(state)
    return gains


@inline
def improve(state: State) -> None:
    """Each dark beam in turn tries to come: in place of those that the rules demand, or of its strongest interferer."""
    control = state.control[0]
    for _ in range(control.sweeps):
        _drop_the_harmful(state)
        has_changed, weakest = False, _weakest(state, NONE)
        for b in range(len(state.beams)):
            if state.positions[b] != NONE or not state.backlogs[b]:
                continue
            for replaces_an_interferer in range(1 + control.has_link):
                if replaces_an_interferer:
                    interferer = _strongest_interferer(state, b)
                    if interferer == NONE:
                        break
                    estimates.mark_as_leaving(state, interferer)
                _make_room(state, b, weakest)
                if _brings_in(state, b):
                    has_changed, weakest = True, _weakest(state, NONE)
                    break
        if not has_changed:
            return
