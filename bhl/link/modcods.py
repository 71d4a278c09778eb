"""Which MODCOD a SINR allows, and what it carries.

`modcods.csv` has Table 13 of ETSI EN 302 307-1 V1.4.1 and Table 20a of EN 302 307-2 V1.4.1. Its efficiencies are net of
the code, the baseband header and the frame's own header. Its Es/N0 is for an ideal receiver.
"""

import csv
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from importlib.resources import files

import numpy as np

from bhl.model.given import Modcod
from bhl.model.graph import Floats
from bhl.model.levels import ratio

# A normal frame has this many bits, in slots of 90 symbols, after a header of one slot.
_FRAME_BITS, _SLOT = 64_800, 90
# A SINR that is a threshold but for rounding reaches it.
_ROUNDING = 1 - 1e-12


@dataclass(frozen=True)
class Modcods:
    """The MODCODs that are ever the best choice, from the most robust. With none, Shannon's limit is the efficiency."""

    table: tuple[Modcod, ...]
    # In dB. It is added to every threshold.
    margin: float = 0

    @classmethod
    def of(cls, rows: Iterable[Modcod], margin: float) -> "Modcods":
        useful: list[Modcod] = []
        for row in sorted(rows, key=lambda row: (row.es_n0, -row.efficiency)):
            if not useful or row.efficiency > useful[-1].efficiency:
                useful.append(row)
        return cls(tuple(useful), margin)

    @property
    def least_sinr(self) -> float:
        """In dB: below this there is no link."""
        return self.table[0].es_n0 + self.margin if self.table else -math.inf

    def choices(self, sinr: Floats) -> np.ndarray[tuple[int, ...], np.dtype[np.intp]]:
        """1 for the first MODCOD, and 0 for none."""
        thresholds = ratio(np.array([row.es_n0 for row in self.table]) + self.margin) * _ROUNDING
        return np.searchsorted(thresholds, sinr, side="right")

    def efficiencies(self, sinr: Floats) -> Floats:
        """Bits a symbol at each SINR, which is a ratio. 0 where there is no MODCOD."""
        if not self.table:
            return np.asarray(np.log2(1 + sinr / ratio(self.margin)), np.float64)
        return np.array([0, *(row.efficiency for row in self.table)])[self.choices(sinr)]

    def names(self, sinr: Floats) -> list[str]:
        if not self.table:
            return ["Shannon"] * len(sinr)
        names = ["none", *(row.name for row in self.table)]
        return [names[choice] for choice in self.choices(sinr).tolist()]


def standard_modcods(name: str) -> list[Modcod]:
    """Those of "s2", of "s2x", which has both tables, or of "shannon", which has none."""
    standards = {"s2": ("S2",), "s2x": ("S2", "S2X"), "shannon": ()}[name]
    rows = csv.DictReader(files("bhl.link").joinpath("modcods.csv").read_text("utf-8").splitlines())
    return [
        Modcod(row["name"], float(row["bits_per_symbol"]), float(row["es_n0_db"]))
        for row in rows
        if row["standard"] in standards
    ]


def without_frame_header(modcod: Modcod) -> Modcod:
    """For superframe formats 2 and 3, whose payload symbols already leave the frames' headers out.

    The frame's length follows from the modulation in the name. A MODCOD whose name has none stays as it is.
    """
    named = re.match(r"\s*(Q|[1-9]\d+|[248])\s*A?PSK", modcod.name.upper())
    if not named:
        return modcod
    points = 4 if named[1] == "Q" else int(named[1])
    slots = math.ceil(_FRAME_BITS / math.log2(points) / _SLOT)
    return modcod._replace(efficiency=modcod.efficiency * (slots + 1) / slots)
