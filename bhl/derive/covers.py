"""How each kind of mission covers a raster: with footprints alone, with a still satellite, or with cells."""

from itertools import product

import numpy as np

from bhl.derive.cell_shapes import shapes_of_cells
from bhl.derive.coverage import Coverage
from bhl.derive.footprints import Footprints
from bhl.derive.rasters import Cover, radii_of
from bhl.geometry.space import GLOBE
from bhl.geometry.users import Shapes
from bhl.link.antennas import FORMULAS
from bhl.link.sky import Sky
from bhl.link.steering import LOWEST_FOR_RAIN
from bhl.model.diagnostics import Span, failure
from bhl.model.given import Spec
from bhl.model.graph import Bools, Floats, Ints
from bhl.model.levels import ratio
from bhl.model.position import EARTH_RADIUS

# A disc round some points of a contour is made this much larger, to hold the contour between them too.
_MARGIN = 1.05
# How far pixels are merged. Both were chosen by trial, to keep every beam's supply within 0.5% on rasters from even to
# very clustered. The gain changes less across a cell that is smaller than its beam.
_BLUR, _BLUR_IN_SMALL_CELLS = 0.0003, 0.0007
# Whether a pixel may lose its link is tried at these percentiles of the satellites' altitudes, at so many elevations,
# and with so many dB to spare for the elevations between.
_OF_ALTITUDES, _ELEVATIONS, _DOUBT = (2, 50, 98), 14, 1
# In half beamwidths: both formulas have their first null beyond this.
_MAIN_LOBE = 2.3


def of_footprints(footprints: Footprints, has_an_edge_loss: bool, span: Span | None) -> Cover:
    """With no edge loss, where a user stands in its beam changes nothing."""
    centres, globe = footprints.centres("a raster", span)
    if not globe:
        message = "a raster is on the globe, but the beams are on a plane"
        raise failure(
            "mixed-positions", message, span, "give each beam's latitude and longitude; for a lattice, its at"
        )
    shapes = Shapes(GLOBE, centres, footprints.radii("a raster", span), footprints.areas)
    return Cover(shapes, shapes.covering, _BLUR if has_an_edge_loss else np.inf)


def of_a_still_satellite(coverage: Coverage, span: Span | None) -> Cover:
    coverage.require_places(span)
    link, patterns = coverage.link, coverage.patterns
    shapes = Shapes(GLOBE, link.centres, np.full(len(link.centres), np.nan), coverage.areas)
    if not patterns:
        return Cover(shapes, coverage.covering, _BLUR)

    def distances(rings: list[Floats]) -> list[Floats]:
        return [shapes.distances(ring, np.full(len(ring), beam)) for beam, ring in enumerate(rings)]

    def has_link(places: Floats, beams: Ints) -> Bools:
        signals = link.terminals_at(beams, places, np.ones(len(beams)), None).signals
        return np.asarray(~link.in_outage(signals, beams))

    radii = _MARGIN * np.array([ring.max() for ring in distances(patterns.bounds(float(ratio(-coverage.edge))))])
    radii[list(coverage.areas)] = np.nan
    half_power = np.array([np.median(ring) for ring in distances(patterns.bounds(0.5))])
    return Cover(shapes._replace(radii=radii), coverage.covering, _BLUR, half_power, has_link)


def of_cells(spec: Spec, footprints: Footprints, sky: Sky, span: Span | None) -> Cover:
    """A beam is taken at its smallest, which is straight beneath a low satellite."""
    shapes = shapes_of_cells(spec, footprints, span)
    altitudes = np.nanpercentile(np.linalg.norm(sky.fleet.positions(0), axis=1) - EARTH_RADIUS, _OF_ALTITUDES)

    def has_link(places: Floats, cells: Ints) -> Bools:
        distances = shapes.distances(places, cells)
        elevations = np.linspace(max(sky.mask.min_elevation, 1), 90, _ELEVATIONS)
        views = product(np.unique(altitudes.round()).tolist(), elevations.tolist())
        return np.asarray(np.all([_keeps_its_link(sky, distances, cells, *view) for view in views], axis=0))

    half_power = altitudes[0] * np.tan(sky.steering.aperture.half_widths)
    blur = _BLUR_IN_SMALL_CELLS if (radii_of(shapes) <= half_power).all() else _BLUR
    return Cover(shapes, shapes.covering, blur, half_power, has_link, link_moves=True)


def _keeps_its_link(sky: Sky, distances: Floats, cells: Ints, altitude: float, elevation: float) -> Bools:
    """For places so many km from their cells' centres, across the line of sight, where the gain falls fastest.

    It is True too where the centre surely has no link, since such a satellite does not serve the cell.
    """
    link, aperture, orbit = sky.link, sky.steering.aperture, EARTH_RADIUS + altitude
    off_nadir = np.sqrt(1 - (EARTH_RADIUS / orbit * np.cos(np.radians(elevation))) ** 2)
    slant_range = orbit * off_nadir - EARTH_RADIUS * np.sin(np.radians(elevation))
    fades = link.fades + link.budget.rain(link.centres, np.full(len(link.centres), max(elevation, LOWEST_FOR_RAIN)))
    path = ratio(link.budget.path(np.array(slant_range), np.array(link.budget.gt), fades))
    at_the_centre = (path * link.powers * aperture.scanned(off_nadir))[cells]
    # A place in a side lobe has a null between itself and the centre, so only the main lobe counts.
    off_axis = distances / slant_range / np.sin(aperture.half_widths[cells])
    gains = np.where(off_axis < _MAIN_LOBE, FORMULAS[aperture.pattern](off_axis), 0)
    is_unserved = link.in_outage(at_the_centre * ratio(_DOUBT), cells)
    return np.asarray(is_unserved | ~link.in_outage(at_the_centre * gains / ratio(_DOUBT), cells))
