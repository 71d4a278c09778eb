"""The terminals that a link serves."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from bhl.model.graph import Floats, Ints


class Terminals(NamedTuple):
    """Users, and the points over which other demand is spread."""

    serving_beams: Ints
    # Rows of longitude and latitude.
    places: Floats
    demands: Floats
    # In dB/K, and in dB.
    gt: Floats
    fades: Floats
    # As ratios: the signal to noise from a beam of 0 dBW at its peak gain, and from its own beam when lit alone.
    paths: Floats
    signals: Floats
    # Its number among the link's sites, by which its interference is looked up. It is set as the link is built.
    site_numbers: Ints

    @classmethod
    def nobody(cls) -> "Terminals":
        numbers, values = np.zeros(0, np.int64), np.zeros(0)
        return cls(numbers, np.zeros((0, 2)), values, values, values, values, values, numbers)

    @classmethod
    def joined(cls, parts: Sequence["Terminals"]) -> "Terminals":
        return cls(*(np.concatenate(columns) for columns in zip(cls.nobody(), *parts, strict=True)))

    def picked(self, which: Any) -> "Terminals":
        return Terminals(*(column[which] for column in self))
