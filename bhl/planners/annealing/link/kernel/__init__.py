"""The inner loop of the annealer under a link, compiled by Numba.

State
    The beams of each entry, and its weight. Each beam is a few *points*, which stand for its users. For each entry the
    state holds the interference at the points of its lit beams, and from that their rates. Adjacency, `n_max`,
    clusters, the shortest entry and freedom from outage hold in every state. See `state.py` and `rates.py`.

    Where channels switch by themselves, a beam pays for a switch only at the start of each *run* of entries, so the
    order of the entries counts. See `timing.py`.

Moves
    Each is first tried *on paper*, and the state changes only if it is accepted. See `moves.py`.

        insert    light a beam in an entry, mostly in place of its strongest interferer there
        remove    darken a beam in one of its entries
        transfer  both of these, and often the displaced beam goes the other way
        shift     move slots between two entries; an unused one starts as a copy of the giver

Cost
    A sum over the beams. Each has a *price*, like a Lagrange multiplier, which rises while the beam is below its target
    and falls while it is above. Its cost is that price times a smoothed shortfall. So a beam is lit where it gains more
    than it takes from the others. Dark times that are too long and runs that are too short have a price of their own.
    See `costs.py`.

Between batches of moves the prices are updated, and the best state by the true objective is kept. See `anneal.py`.

The code allocates nothing, and counts its work in points whose airtime is looked up. Throughout, `b` is a beam's number
and `k` an entry's.
"""
