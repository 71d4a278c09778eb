"""Interference that is worked out once and kept. It depends on places and not on demand, so periods share it."""

import threading
from collections.abc import Callable
from typing import Any

from bhl.link.terminals import Terminals
from bhl.model.graph import Floats

# Sites times beams that are kept in all. They take 400 MB, and are enough for the footprints of 1100 beams.
MOST_CELLS = 50_000_000

# Every place at which a link may have a terminal, in parts: the users of each table, and the points of footprints.
Sites = tuple[Terminals, ...]


class KeptInterference:
    """One for all periods of a scenario. Where their sites differ, the oldest matrices make room for the newest."""

    def __init__(self) -> None:
        # By the identities of the sites' parts. The sites are held too, so that no other object gets one of those.
        self._matrices: dict[tuple[int, ...], tuple[Sites, Floats]] = {}
        self._lock = threading.Lock()

    def at(self, sites: Sites, work_out: Callable[[], Floats]) -> Floats:
        """A row for each site, and a column for each beam."""
        key = tuple(map(id, sites))
        with self._lock:
            if key not in self._matrices:
                self._matrices[key] = sites, work_out()
                while len(self._matrices) > 1 and self._cells() > MOST_CELLS:
                    del self._matrices[next(iter(self._matrices))]
            return self._matrices[key][1]

    def _cells(self) -> int:
        return sum(matrix.size for _, matrix in self._matrices.values())

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle starts empty."""
        return KeptInterference, ()
