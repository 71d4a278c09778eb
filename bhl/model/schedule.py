"""A schedule: a plan laid out in DVB-S2X symbols."""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple


class Dwell(NamedTuple):
    start: int
    symbols: int
    beams: tuple[str, ...]
    superframes: tuple[int, ...]
    postamble: int
    guard: int


@dataclass(frozen=True)
class Schedule:
    """`format` and `slots` are known for our own schedules; other people's may leave them out."""

    symbol_rate: Fraction
    cycle_symbols: int
    dwells: tuple[Dwell, ...]
    format: int | None = None
    slots: int | None = None
