"""Missions in time. A day of demand is a scenario, and so is a window of a constellation.

A scenario knows only its periods. What a period holds is made when it is asked for, by a function that the scenario is
handed. That function shares between the periods whatever does not change: in a day the geometry, and in a window
perhaps the demand. So the missions of a long scenario take no more memory than those of a short one.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple, TypeVar
from weakref import WeakValueDictionary

_Item = TypeVar("_Item")
_Other = TypeVar("_Other")


class Period(NamedTuple):
    """A named stretch of time. The periods of a day's table have only their names and their order."""

    name: str
    # In seconds, from the start of the scenario.
    start: float | None = None
    duration: float | None = None


class Scenario(Mapping[str, _Item]):
    """By the name of each period, in order: its mission, or what has been made of that.

    `derive` must give an equal item whenever it is asked for a period again. It is pickled with the scenario.

    The items of the first `most_kept` periods are kept once they are made, and so is the latest. Work goes through the
    periods in order, so a cache that dropped its oldest item would never have the next one.
    """

    def __init__(self, periods: Iterable[Period], derive: Callable[[Period], _Item], most_kept: int = 0) -> None:
        self.timeline = tuple(periods)
        self._derive, self._most_kept = derive, most_kept
        self._numbers = {period.name: number for number, period in enumerate(self.timeline)}
        self._kept: dict[str, _Item] = {}
        # It is held only so that it stays in use.
        self._latest: _Item | None = None
        # While anyone holds a period's item, all who ask get that very one.
        self._in_use: WeakValueDictionary[str, Any] = WeakValueDictionary()

    @classmethod
    def of(cls, items: Mapping[str, _Item]) -> "Scenario[_Item]":
        """Of items that are made already."""
        return cls(map(Period, items), partial(_look_up, dict(items)))

    def alongside(self, derive: Callable[[Period], _Other]) -> "Scenario[_Other]":
        """A scenario with the same periods, for items that each hold on to one of these."""
        return Scenario(self.timeline, derive, self._most_kept)

    def __getitem__(self, name: str) -> _Item:
        number = self._numbers[name]
        item: _Item | None = self._in_use.get(name)
        if item is None:
            item = self._in_use[name] = self._derive(self.timeline[number])
        if number < self._most_kept:
            self._kept[name] = item
        self._latest = item
        return item

    def number_of(self, name: str) -> int:
        """From 0."""
        return self._numbers[name]

    def __contains__(self, name: object) -> bool:
        return name in self._numbers

    def __iter__(self) -> Iterator[str]:
        return iter(self._numbers)

    def __reversed__(self) -> Iterator[str]:
        return reversed(self._numbers)

    def copy(self) -> dict[str, _Item]:
        """All items at once."""
        return dict(self)

    def __len__(self) -> int:
        return len(self.timeline)

    def __eq__(self, other: object) -> bool:
        """One period at a time. A Mapping's own way would make them all at once."""
        if not isinstance(other, Mapping):
            return NotImplemented
        return self is other or (self.keys() == other.keys() and all(self[name] == other[name] for name in self))

    def __reduce__(self) -> tuple[Any, ...]:
        return Scenario, (self.timeline, self._derive, self._most_kept)

    def __repr__(self) -> str:
        return f"Scenario({list(self)})"


def _look_up(items: Mapping[str, _Item], period: Period) -> _Item:
    return items[period.name]
