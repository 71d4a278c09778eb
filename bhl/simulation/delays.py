"""The distribution of the packets' delays."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bhl.model.graph import Floats, Ints

# A packet comes in the middle of a slot, and leaves at the end of one.
HALF_A_SLOT = 0.5


class Delays(NamedTuple):
    """So many `packets` had each of these `seconds`, which rise."""

    seconds: Floats
    packets: Ints

    @classmethod
    def together(cls, parts: Sequence["Delays"]) -> "Delays":
        seconds, places = np.unique(np.concatenate([part.seconds for part in parts]), return_inverse=True)
        packets = np.zeros(len(seconds), np.int64)
        np.add.at(packets, places, np.concatenate([part.packets for part in parts]))
        return cls(seconds, packets)


def waits_of_bins(bins: Ints, bits: int) -> Ints:
    """The longest wait in each bin of the kernel's histograms, in slots."""
    halvings = np.maximum((bins >> (bits - 1)) - 1, 0)
    return np.asarray(((bins - (halvings << (bits - 1)) + 1) << halvings) - 1)


def bins_up_to(wait: int, bits: int) -> int:
    """How many bins hold all waits up to this one."""
    return (max(wait.bit_length() - bits, 0) + 2) << (bits - 1)


def percentiles(histogram: Ints, bits: int, percent: int) -> Ints:
    """For each column: the least wait that so many per cent of its packets do not exceed."""
    so_far = histogram.cumsum(axis=0)
    # This is the total less what may lie beyond, in whole numbers that cannot overflow.
    beyond = so_far[-1] // 100 * (100 - percent) + so_far[-1] % 100 * (100 - percent) // 100
    return waits_of_bins((so_far < so_far[-1] - beyond).sum(axis=0), bits)
