"""The ground that each of a constellation's cells has."""

import numpy as np
from scipy.spatial import KDTree

from bhl.derive.footprints import Footprints
from bhl.geometry.space import GLOBE
from bhl.geometry.users import Shapes
from bhl.model.diagnostics import Span, failure
from bhl.model.given import Spec


def shapes_of_cells(spec: Spec, footprints: Footprints, span: Span | None) -> Shapes:
    """A cell with no polygon and no radius has the lattice's radius, or else the usual distance to a neighbour."""
    centres, usual = footprints.centres("users", span)[0], spec.settings("beams hex").value("radius")
    points = np.unique(GLOBE.embed(centres), axis=0)
    if usual is None and len(points) > 1:
        usual = np.median(GLOBE.distance(KDTree(points).query(points, [2])[0]))
    radii = [
        beam.settings.value("radius", np.nan if number in footprints.areas else usual)
        for number, beam in enumerate(spec.beams)
    ]
    if None in radii:
        message = "a cell with no neighbour needs a radius, to tell which users are in it"
        raise failure("missing-position", message, span, "give it the key radius")
    return Shapes(GLOBE, centres, np.array(radii, np.float64), footprints.areas)
