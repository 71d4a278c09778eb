"""Which beams exclude one another."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]


class Rows(NamedTuple):
    """Lists of numbers in two flat arrays: row `i` is `items[starts[i]:starts[i + 1]]`."""

    starts: Ints
    items: Ints

    @classmethod
    def of(cls, count: int, rows: ArrayLike, items: ArrayLike) -> "Rows":
        owners = np.asarray(rows, np.int64)
        starts = np.zeros(count + 1, np.int64)
        np.cumsum(np.bincount(owners, minlength=count), out=starts[1:])
        if count <= 1 << 16:
            owners = owners.astype(np.uint16)  # NumPy sorts these in linear time.
        return cls(starts, np.asarray(items, np.int64)[np.argsort(owners, kind="stable")])

    def gather(self, rows: Ints) -> tuple[Ints, Ints]:
        """The items of the given rows, and for each item the position in `rows` that it came from."""
        first = self.starts[rows]
        sizes = self.starts[rows + 1] - first
        owner = np.repeat(np.arange(len(rows)), sizes)
        return self.items[np.arange(len(owner)) + (first - sizes.cumsum() + sizes)[owner]], owner

    def owners(self) -> Ints:
        """For each item, its row."""
        return np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts))

    def lists(self) -> list[list[int]]:
        items = self.items.tolist()
        return [items[start:end] for start, end in pairwise(self.starts.tolist())]


@dataclass(frozen=True, eq=False)
class Graph:
    """An undirected graph on beams 0..size-1. Each pair stands once, the lower number first."""

    size: int
    pairs: Ints

    @classmethod
    def of(cls, size: int, pairs: ArrayLike = ()) -> "Graph":
        ends = np.asarray(pairs, np.int64).reshape(-1, 2)
        keys = np.sort(ends.min(axis=1) * size + ends.max(axis=1))
        keys = keys[np.diff(keys, prepend=-1) > 0]
        ends = np.column_stack(np.divmod(keys, max(size, 1)))
        ends.flags.writeable = False
        return cls(size, ends)

    @cached_property
    def rows(self) -> Rows:
        low, high = self.pairs.T
        return Rows.of(self.size, np.concatenate([high, low]), np.concatenate([low, high]))

    @cached_property
    def neighbours(self) -> list[list[int]]:
        return self.rows.lists()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Graph) and self.size == other.size and np.array_equal(self.pairs, other.pairs)

    def __hash__(self) -> int:
        return hash((self.size, self.pairs.tobytes()))
