"""All satellites of a mission, in one order."""

from collections.abc import Sequence
from functools import cached_property
from typing import Protocol

import numpy as np

from bhl.model.graph import Floats


class Satellites(Protocol):
    """A shell or a catalogue."""

    @property
    def names(self) -> list[str]: ...

    def positions(self, seconds: float) -> Floats: ...


class Fleet:
    def __init__(self, parts: Sequence[Satellites]) -> None:
        self.parts = parts
        self.names = [name for part in parts for name in part.names]

    @cached_property
    def numbers(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.names)}

    def positions(self, seconds: float) -> Floats:
        """A row for each satellite. It is NaN for one whose place is not known."""
        return np.concatenate([part.positions(seconds) for part in self.parts])
