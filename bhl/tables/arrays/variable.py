"""A named array in a file."""

from collections.abc import Callable
from typing import Any, NamedTuple

from numpy.typing import NDArray


class Variable(NamedTuple):
    """Its shape is known before its values are loaded, so that one that is too large never is."""

    shape: tuple[int, ...]
    load: Callable[[], NDArray[Any]]

    @classmethod
    def of(cls, array: NDArray[Any]) -> "Variable":
        return cls(array.shape, lambda: array)

    @property
    def long_axes(self) -> int:
        """0 for a scalar, 1 for a vector and 2 for a matrix."""
        return sum(size > 1 for size in self.shape)
