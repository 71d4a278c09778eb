"""Which MODCOD a SINR allows, and what it carries.

`modcods.csv` is for normal frames. It has Table 13 of ETSI EN 302 307-1 V1.4.1 and Table 20a of EN 302 307-2 V1.4.1.
Its efficiencies are net of the code, the baseband header and the frame's own header.

`short_modcods.csv` is for short frames. Their information bits are from Table 5b of the first standard and Table 6 of
the second, and the thresholds of DVB-S2X from its Table 20c. DVB-S2 gives none for short frames, but says in clause 6
that they need 0.2 to 0.3 dB more than normal ones. The table adds 0.3 dB.

Every Es/N0 is for an ideal receiver.
"""

import csv
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from importlib.resources import files

import numpy as np

from bhl.model.graph import Floats
from bhl.model.levels import ratio
from bhl.model.modcod import Modcod

_STANDARDS = {"s2": ("S2",), "s2x": ("S2", "S2X"), "shannon": ()}
# In bits, after coding: a short frame, and the baseband header among its information bits.
_SHORT_FRAME, _BASEBAND_HEADER = 16_200, 80
# A SINR that is a threshold but for rounding reaches it.
ROUNDING = 1 - 1e-12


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

    @property
    def thresholds(self) -> Floats:
        """The SINR that each needs, as a ratio."""
        return ratio(np.array([row.es_n0 for row in self.table]) + self.margin) * ROUNDING

    def choices(self, sinr: Floats) -> np.ndarray[tuple[int, ...], np.dtype[np.intp]]:
        """1 for the first MODCOD, and 0 for none."""
        return np.searchsorted(self.thresholds, sinr, side="right")

    def efficiencies(self, sinr: Floats) -> Floats:
        """Bits a symbol at each SINR, which is a ratio. 0 where there is no MODCOD."""
        if not self.table:
            return np.asarray(np.log2(1 + sinr / ratio(self.margin)), np.float64)
        return np.array([0, *(row.efficiency for row in self.table)])[self.choices(sinr)]

    def chosen(self, sinr: float) -> Modcod | None:
        """None if the SINR, which is a ratio, allows none, or if there are no MODCODs."""
        choice = int(self.choices(np.array(sinr)))
        return self.table[choice - 1] if choice else None

    def name_at(self, sinr: float) -> str:
        if not self.table:
            return "Shannon"
        modcod = self.chosen(sinr)
        return modcod.name if modcod else "none"


def standard_modcods(name: str) -> list[Modcod]:
    """Those of "s2", of "s2x", which has both tables, or of "shannon", which has none. They are for normal frames."""
    return [
        Modcod.named(row["name"], float(row["bits_per_symbol"]), float(row["es_n0_db"]))
        for row in _rows("modcods.csv", name)
    ]


def short_modcods(name: str) -> list[Modcod]:
    """The same for short frames. Their efficiencies leave the frame's header out, as bundled frames do."""
    found = []
    for row in _rows("short_modcods.csv", name):
        modcod = Modcod.named(row["name"], 0, float(row["es_n0_db"]))
        assert modcod.modulation
        symbols = _SHORT_FRAME / modcod.modulation
        found.append(modcod._replace(efficiency=(int(row["information_bits"]) - _BASEBAND_HEADER) / symbols))
    return found


def standard_name(text: str) -> str | None:
    """That of the MODCOD of DVB-S2 or DVB-S2X which the text names, whatever its case and its spacing."""
    names = (row["name"] for file in ("modcods.csv", "short_modcods.csv") for row in _rows(file, "s2x"))
    return next((name for name in names if _letters(name) == _letters(text)), None)


def _letters(name: str) -> str:
    return re.sub(r"[\s_-]", "", re.sub(r"(?<=\d)_(?=\d)", "/", name)).upper()


def _rows(file: str, name: str) -> list[dict[str, str]]:
    rows = csv.DictReader(files("bhl.link").joinpath(file).read_text("utf-8").splitlines())
    return [row for row in rows if row["standard"] in _STANDARDS[name]]
