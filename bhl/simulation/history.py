"""The queues over time, in a fixed amount of memory, and whether they keep growing."""

import numpy as np
from numpy.typing import NDArray

from bhl.model.graph import Bools, Floats
from bhl.simulation.kernel.state import NO_LIMIT

# A run is cut into at most so many stretches, which is enough for a plot. With very many beams it has fewer.
_MOST_STRETCHES, _FEWEST_STRETCHES, _MOST_CELLS = 256, 16, 1_000_000

# A queue's *floor* in a quarter of the run is the least that it held. If it grows steadily from empty, its last floor
# is 1.5 times the one before, and 3 times the one before that. A stable queue's floors are about level, or 0.
_OVER_THE_THIRD, _OVER_THE_SECOND = 1.05, 2
# In packets: a last floor of fewer may be chance.
_LEAST_FLOOR = 10


class History:
    """For each stretch of the run: each queue's sum and its least, in bits. When full, it joins them in pairs."""

    def __init__(self, beams: int, slots: int | None) -> None:
        """`slots` is the length of the run, if that is known."""
        self.most = max(min(_MOST_STRETCHES, _MOST_CELLS // beams // 2 * 2), _FEWEST_STRETCHES)
        self.stretch = (slots or 0) // self.most + 1
        self._areas: list[Floats] = []
        self._floors: list[Floats] = []
        self._lucks: list[Floats] = []

    @property
    def next_end(self) -> int:
        """The first slot after the present stretch."""
        return (len(self._areas) + 1) * self.stretch

    def close_stretch(self, queues: NDArray[np.void]) -> None:
        self._areas.append(queues["area"].copy())
        self._floors.append(queues["lowest"].astype(np.float64))
        self._lucks.append(queues["luck"].copy())
        queues["area"], queues["lowest"] = 0, NO_LIMIT
        if len(self._areas) == self.most:
            self._areas = list(map(np.add, self._areas[::2], self._areas[1::2]))
            self._floors = list(map(np.minimum, self._floors[::2], self._floors[1::2]))
            self._lucks = self._lucks[1::2]
            self.stretch *= 2

    def means(self) -> tuple[Floats, Floats]:
        """The middle of each whole stretch, in slots, and [stretch, beam] the mean queue."""
        return (np.arange(len(self._areas)) + 0.5) * self.stretch, np.array(self._areas) / self.stretch

    def growing(self, beams: int, packet: int) -> Bools:
        """For each beam: whether its queue was still growing at the end, and not only wavering."""
        if len(self._floors) < _FEWEST_STRETCHES // 2:
            return np.zeros(beams, np.bool_)
        _, second, third, last = (part.min(axis=0) for part in np.array_split(np.array(self._floors), 4))
        rises = (third > 0) & (last > _OVER_THE_THIRD * third) & (last > _OVER_THE_SECOND * second)
        # A floor that is small beside the queue's usual length adds little to its delay.
        rises &= 2 * last > self.means()[1][: len(self._areas) // 2].mean(axis=0)
        # Bursts can raise a stable queue for a long time. So it must rise too with the luck of its arrivals taken out.
        without_luck = self.means()[1] - np.array(self._lucks)
        *_, before, after = (part.mean(axis=0) for part in np.array_split(without_luck, 4))
        return np.asarray(rises & (after > before) & (last >= _LEAST_FLOOR * packet))
