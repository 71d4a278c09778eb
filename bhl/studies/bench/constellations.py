"""A test-bed of constellations: a square of cells under Starlink's first shell, with more demand than is easily met."""

import math
import random
from statistics import NormalDist
from typing import NamedTuple

from bhl.language.formatter import format_spec
from bhl.model.diagnostics import Source

SIZES, USUAL_TRIALS = (256, 1024), (1,)
# By trial, in degrees north. The shell is densest near 50, and thinnest at the equator.
_LATITUDES = {1: 40, 2: 20, 3: 50, 4: 0, 5: 30, 6: 45, 7: 10, 8: 55}
# In Mbps: the demands are log-normal with this mean, and their logarithms have this deviation.
_MEAN_DEMAND, _DEVIATION = 250, 0.9


class WindowCase(NamedTuple):
    cells: int
    trial: int
    seed: int

    @property
    def name(self) -> str:
        return f"c{self.cells:04}-t{self.trial}"

    def spec(self) -> str:
        columns = math.isqrt(self.cells)
        rows = -(-self.cells // columns)
        rates = ", ".join(f"{demand} Mbps" for demand in [*self._demands(), *[0] * (rows * columns - self.cells)])
        text = (
            f"# Trial {self.trial} of the test-bed of constellations, with seed {self.seed}.\n"
            f'mission "{self.name}"\n\n'
            "constellation s { satellites = 1584, planes = 72, phasing = 39, "
            "altitude = 550 km, inclination = 53 deg }\n"
            "window { duration = 5 min, step = 15 s }\nantenna { beamwidth = 3 deg, array = planar }\n"
            "terminal { diameter = 0.6 m, gso_angle = 18 deg }\n"
            "link { frequency = 20 GHz, eirp = 33 dBW, gt = 15.9 dB/K, losses = 1.5 dB, symbol_rate = 400 MBd }\n\n"
            f"beams hex {{ rows = {rows}, columns = {columns}, spacing = 25 km, "
            f"at = ({_LATITUDES[self.trial]} N, 10 E) }}\ndemand [{rates}]\n\n"
            f"payload {{ n_max = {max(1, columns // 2)} }}\n"
            "cycle { slots = 64, slot = 1.5 ms, switching = 15 us }\ngoal { fairness = 0 }\n"
        )
        return format_spec(Source(self.name, text))

    def _demands(self) -> list[int]:
        # Python promises the same `random()` for a seed in every version, and nothing more.
        draw = random.Random(f"{self.seed}/{self.trial}").random
        logarithms = NormalDist(math.log(_MEAN_DEMAND) - _DEVIATION**2 / 2, _DEVIATION)
        return [math.ceil(math.exp(logarithms.inv_cdf(draw() or 0.5))) for _ in range(self.cells)]
