"""A schedule: a plan laid out in DVB-S2X symbols."""

from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from bhl.model.diagnostics import Span


class Dwell(NamedTuple):
    start: int
    symbols: int
    beams: tuple[str, ...]
    superframes: tuple[int, ...]
    postamble: int
    guard: int


class Channel(NamedTuple):
    """What one modulator sends: dwells of at most one beam each. One may run over the end of the cycle."""

    name: str
    dwells: tuple[Dwell, ...]


@dataclass(frozen=True)
class Schedule:
    """`dwells` has one for each entry of the plan. `format` and `slots` are known for our own schedules."""

    symbol_rate: Fraction
    cycle_symbols: int
    dwells: tuple[Dwell, ...]
    format: int | None = None
    slots: int | None = None
    channels: tuple[Channel, ...] = ()
    # Whether only the channels have the superframes that are sent, so that `dwells` just say who is lit when.
    independent: bool = False
    # For one that was read: the place of a channel's dwell, by their positions.
    locator: Callable[[int, int], Span] | None = field(default=None, compare=False, repr=False)
