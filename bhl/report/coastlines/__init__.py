"""The world's coastlines: Natural Earth's land at 1:50 million, as the package world-atlas has it. See LICENSE."""

import json
from functools import cache
from importlib.resources import files

import numpy as np

from bhl.model.graph import Floats

# In degrees. The outlines of land are closed along the date line and the pole, where there is no coast.
_SEAM = 179.999, 89.9


@cache
def coastlines() -> Floats:
    """Rows of longitude and latitude, with a row of NaN wherever a line ends."""
    topology = json.loads(files(__name__).joinpath("land-50m.json").read_bytes())
    scale, origin = topology["transform"]["scale"], topology["transform"]["translate"]
    # In TopoJSON, an arc is whole steps from each point to the next.
    lines = [np.vstack([np.cumsum(arc, axis=0) * scale + origin, [np.nan, np.nan]]) for arc in topology["arcs"]]
    points: Floats = np.concatenate(lines)
    points[(abs(points) > _SEAM).any(axis=1)] = np.nan
    return points
