"""The inner loop of the annealer for constant rates, compiled by Numba.

State
    A matrix of beams by entries, which says where each beam is lit, and a weight for each entry. Adjacency, `n_max`,
    clusters and the shortest entry hold in every state. See `state.py` and `matrix.py`.

Moves
    Each picks a beam and an entry. It is made in place, and undone from a log if it is rejected. See `moves.py`.

        insert   light the beam there, and darken whichever beams conflict with it
        remove   darken the beam there
        swap     move the beam there from one of its own entries, along a Kempe chain
        shift    move slots between that entry and one of the beam's own

    Most moves go on to *reassign* the beams that they touched: each gets the best subset of a few entries.

Cost
    A sum over the beams. A beam is in *violation* while it lacks some of its target supply, stays dark too long, or is
    in no anchor (see `rounds.py`). That costs its penalty, a weight that grows while the violation lasts. It also pays
    a little for any supply out of proportion to its demand. See `costs.py`.

The cost only guides the search. Now and then the true objective is worked out, and the best state is kept; and when no
beam is in violation, the targets rise. See `anneal.py`.

Only integer arithmetic and + − × ÷ are used, so a seed gives the same plan on any machine. The code allocates nothing,
and counts its work in rough units of equal time. Throughout, `b` is a beam's number and `k` an entry's.
"""
