"""Runs: the consecutive entries that light a beam, around the end of the cycle too."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bhl.model.graph import Ints


class Runs(NamedTuple):
    """`of_item` has the run of each lit beam of each entry. The other arrays have an item for each run."""

    of_item: Ints
    beam: Ints
    # Its first entry, and how many it has.
    first: Ints
    entries: Ints
    # False for a beam that is lit in every entry.
    switches: NDArray[np.bool_]


def runs_of(beam: Ints, entry: Ints, entries: int) -> Runs:
    """`beam[i]` is lit in `entry[i]`. The items are in the order of the entries."""
    order = np.argsort(beam, kind="stable")
    beams, at = beam[order], entry[order]
    is_new_beam = np.diff(beams, prepend=-1) != 0
    starts = is_new_beam | (np.diff(at, prepend=0) != 1)
    run = starts.cumsum() - 1
    # A beam's first run is the rest of its last, if that ends the cycle.
    firsts = np.flatnonzero(is_new_beam)
    lasts = np.append(firsts[1:], len(beams))[: len(firsts)] - 1
    wraps = (at[firsts] == 0) & (at[lasts] == entries - 1)
    joined = np.arange(starts.sum())
    joined[run[firsts[wraps]]] = run[lasts[wraps]]
    kept, numbers = np.unique(joined, return_inverse=True)
    of_item = np.empty(len(beams), np.int64)
    of_item[order] = numbers[run]
    lengths = np.bincount(of_item, minlength=len(kept))
    return Runs(of_item, beams[starts][kept], at[starts][kept], lengths, lengths < entries)


def each_by_itself(beam: Ints, entry: Ints) -> Runs:
    """Where all channels switch together, every entry ends every run."""
    count = len(beam)
    return Runs(np.arange(count), beam, entry, np.ones(count, np.int64), np.ones(count, np.bool_))
