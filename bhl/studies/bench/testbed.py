"""The paper's test-bed: users on a square of 100 by 100, under a hexagonal lattice of beams."""

import math
import random
from collections.abc import Iterable
from itertools import groupby
from typing import NamedTuple

import numpy as np

from bhl.derive.users import sums_by_beam
from bhl.geometry import lattice
from bhl.geometry.space import Space
from bhl.geometry.users import Shapes, serve
from bhl.language.formatter import format_spec
from bhl.model.diagnostics import Source
from bhl.model.graph import Floats, Graph, Ints
from bhl.model.position import Position

SIZES, SIZES_WITH_A_LINK = (16, 49, 132, 1085), (49, 121, 1089)
# In degrees: 3GPP's beam in the Ka band. Beams are narrower where more would not fit in this width.
_BEAMWIDTH, _WIDEST = 0.44, 5
_SIDE = 100
# The footprints end at half power.
_EDGE_LOSS = 3


class Trial(NamedTuple):
    users: int
    least: float
    most: float
    clustered: bool


TRIALS = {
    1: Trial(800, 10, 15, False),
    2: Trial(200, 1, 35, False),
    3: Trial(800, 10, 15, True),
    4: Trial(200, 1, 35, True),
    5: Trial(200, 10, 15, True),
    6: Trial(800, 1, 35, True),
    7: Trial(200, 10, 15, False),
    8: Trial(800, 1, 35, False),
}


class Case(NamedTuple):
    beams: int
    trial: int
    seed: int
    link: bool = False

    @property
    def name(self) -> str:
        return f"{'l' if self.link else 'b'}{self.beams:04}-t{self.trial}"

    def spec(self) -> str:
        """A spec that stands alone, with each beam's demand in whole Mbps."""
        footprints, spacing = _footprints(self.beams)
        places, asked = self._users()
        serving_beams, weights = serve(footprints, places, _EDGE_LOSS)
        totals = sums_by_beam(serving_beams, asked * weights, len(footprints.centres))
        demands = np.maximum(np.rint(totals), totals > 0).astype(np.int64)
        if self.link:
            return self._spec_with_a_link(demands)
        pairs = Graph.of(
            self.beams, footprints.space.close_pairs(footprints.centres, footprints.radii, False, None)
        ).pairs
        rules = "".join(
            f"{beam} -- {', '.join(str(other) for _, other in group)}\n"
            for beam, group in groupby((pairs + 1).tolist(), key=lambda pair: pair[0])
        )
        text = (
            f"# Trial {self.trial} of the paper's test-bed, with seed {self.seed}. Beams are {spacing:.3g} apart.\n"
            f'mission "{self.name}"\n\nbeams 1..{self.beams}\ndemand [{", ".join(map(str, demands))}]\n\n'
            f"adjacency {{\n{rules}}}\n\npayload {{ n_max = {max(1, self.beams // 4)} }}\n"
            "cycle { slots = 256, slot = 1.5 ms, switching = 15 us }\n"
        )
        return format_spec(Source(self.name, text))

    def _spec_with_a_link(self, demands: Ints) -> str:
        """The same demands under a geostationary satellite, whose neighbouring beams cross near half power."""
        rows, columns = _shape(self.beams)
        width = min(_BEAMWIDTH, _WIDEST / columns)
        rates = ", ".join(f"{demand} Mbps" for demand in [*demands, *[0] * (rows * columns - self.beams)])
        text = (
            f"# Trial {self.trial} of the paper's test-bed under a link, with seed {self.seed}.\n"
            f'mission "{self.name}"\n\nsatellite {{ longitude = 13 E }}\nantenna {{ beamwidth = {width:.4f} deg }}\n'
            "link { frequency = 20 GHz, eirp = 66 dBW, gt = 15.9 dB/K, losses = 1.5 dB, symbol_rate = 400 MBd }\n\n"
            f"beams hex {{ rows = {rows}, columns = {columns}, spacing = {width * lattice.ROW_PITCH:.4f} deg, "
            f"at = (35 N, 13 E) }}\ndemand [{rates}]\n\npayload {{ n_max = {max(1, self.beams // 4)} }}\n"
            "cycle { slots = 256, slot = 1.5 ms, switching = 15 us }\ngoal { objective = throughput, max_error = 2 }\n"
        )
        return format_spec(Source(self.name, text))

    def _users(self) -> tuple[Floats, Floats]:
        """The paper's counts are for up to 132 beams; beyond that, the users keep their number for each beam."""
        trial, crowding = TRIALS[self.trial], max(1, self.beams / 132)
        # Python promises the same `random()` for a seed in every version, and nothing more.
        draw = random.Random(f"{self.seed}/{self.trial}").random

        def anywhere() -> complex:
            return complex(draw() - 0.5, draw() - 0.5) * _SIDE

        towns = [anywhere() for _ in range(round(8 * crowding))]
        places: list[complex] = []
        while len(places) < round(trial.users * crowding):
            place = anywhere()
            if trial.clustered:
                scatter = sum(anywhere() for _ in range(12)) * 0.06 / math.sqrt(crowding)
                place = towns[int(draw() * len(towns))] + scatter
            if max(abs(place.real), abs(place.imag)) <= _SIDE / 2:
                places.append(place)
        demands = [trial.least + draw() * (trial.most - trial.least) for _ in places]
        return np.array([(place.real, place.imag) for place in places]), np.array(demands)


def cases(sizes: Iterable[int], trials: Iterable[int], seed: int, link: bool = False) -> list[Case]:
    return [Case(beams, trial, seed, link) for beams in sizes for trial in trials]


def _shape(beams: int) -> tuple[int, int]:
    """The rows and columns of a nearly square lattice. Its last row may be short."""
    root = math.isqrt(beams)
    columns = next((count for count in range(root, int(root * 0.85), -1) if beams % count == 0), root)
    return -(-beams // columns), columns


def _footprints(beams: int) -> tuple[Shapes, float]:
    """A lattice that just covers the ground, and its spacing."""
    rows, columns = _shape(beams)
    whole_rows = beams // columns
    # The zigzag edges leave half a spacing uncovered across, and a third of a row down.
    spacing = max(_SIDE / (columns - 0.5), _SIDE / ((whole_rows - 1 / 3) * lattice.ROW_PITCH))
    centre = Position(0, (whole_rows - rows) * spacing * lattice.ROW_PITCH / 2, False)
    centres = np.array([place[:2] for place in lattice.placed(lattice.in_rows(rows, columns, spacing), centre)[:beams]])
    return Shapes(Space(False), centres, np.full(beams, lattice.covering_radius(spacing))), spacing
