"""Stretches of time that overlap, cut at every boundary into entries."""

from typing import NamedTuple

import numpy as np

from bhl.model import limits
from bhl.model.diagnostics import Span
from bhl.model.graph import Ints, Rows


class Overlay(NamedTuple):
    """Entry `i` runs from `boundaries[i]` to the next, and `within` has the stretches that cover it."""

    boundaries: Ints
    within: Rows


def overlay(starts: Ints, ends: Ints, also: Ints, span: Span | None = None) -> Overlay:
    """`also` are boundaries at which no stretch need start or end, such as those of the whole."""
    boundaries = np.unique(np.concatenate([starts, ends, also]))
    first, last = np.searchsorted(boundaries, starts), np.searchsorted(boundaries, ends)
    counts = last - first
    limits.CELLS.enforce(int(counts.sum()), span)
    stretch = np.repeat(np.arange(len(starts)), counts)
    entry = np.arange(len(stretch)) + (first - counts.cumsum() + counts)[stretch]
    return Overlay(boundaries, Rows.of(len(boundaries) - 1, entry, stretch))
