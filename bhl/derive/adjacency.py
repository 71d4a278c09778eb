"""The adjacency statements added up to one graph, with the pairs that geometry gives."""

import math

import numpy as np

from bhl.derive.footprints import Footprints, colours_of
from bhl.geometry import lattice
from bhl.model import limits
from bhl.model.diagnostics import Span
from bhl.model.faults import Faults
from bhl.model.given import Angle, ListedPairs, NearPairs, Spec
from bhl.model.graph import Graph, Ints
from bhl.model.position import EARTH_RADIUS, Position, places_of


def adjacency_of(spec: Spec, footprints: Footprints, faults: Faults) -> tuple[Graph, list[tuple[Span | None, Graph]]]:
    """The whole graph, and each statement's place with its own part of it."""
    size = len(spec.beams)
    statements = []
    for statement in spec.adjacency:
        with faults.attempt():
            graph = statement.graph if isinstance(statement, ListedPairs) else _near_pairs(statement, spec, footprints)
            limits.PAIRS.enforce(len(graph.pairs), statement.span)
            statements.append((statement.span, graph))
    if not statements:
        return Graph.of(size), []
    if len(statements) == 1:
        return statements[0][1], statements
    whole = Graph.of(size, np.concatenate([graph.pairs for _, graph in statements]))
    with faults.attempt():
        limits.PAIRS.enforce(len(whole.pairs), statements[-1][0])
    return whole, statements


def _near_pairs(statement: NearPairs, spec: Spec, footprints: Footprints) -> Graph:
    if not footprints.available:
        return Graph.of(len(spec.beams))
    pairs, colours = _close_pairs(statement, spec, footprints), colours_of(footprints.beams)
    return Graph.of(len(spec.beams), pairs[colours[pairs[:, 0]] == colours[pairs[:, 1]]])


def _close_pairs(statement: NearPairs, spec: Spec, footprints: Footprints) -> Ints:
    from bhl.geometry.space import Space  # It imports SciPy, which is slow.

    distance, span = statement
    if distance is not None:
        # Two centres are within the distance when discs of half of it touch.
        centres, globe = footprints.centres("adjacency within", span)
        return Space(globe).close_pairs(centres, np.full(len(centres), float(distance / 2)), touching=True, span=span)
    if footprints.areas:
        return _meeting_polygons(footprints, span)
    if "satellite" in spec.blocks and not all("radius" in beam.settings for beam in footprints.beams):
        return _overlapping_cones(spec, footprints, span)
    centres, globe = footprints.centres("adjacency overlap", span)
    return Space(globe).close_pairs(centres, footprints.radii("adjacency overlap", span), touching=False, span=span)


def _meeting_polygons(footprints: Footprints, span: Span | None) -> Ints:
    """Beside polygons, a beam that has none is the disc of its radius."""
    from bhl.geometry.areas import meeting_pairs  # Only a spec with polygons imports these.
    from bhl.model.polygons import disc

    centres, radii = footprints.centres("adjacency overlap", span)[0], footprints.radii("adjacency overlap", span)
    areas = [
        footprints.areas.get(beam) or disc(Position(x, y, globe=True), radii[beam])
        for beam, (x, y) in enumerate(centres.tolist())
    ]
    return meeting_pairs(areas, span)


def _overlapping_cones(spec: Spec, footprints: Footprints, span: Span | None) -> Ints:
    """Footprints end at half power. With no beamwidth, those of a lattice in degrees just cover it."""
    from bhl.derive.satellite import axes_of, half_widths, satellite_of
    from bhl.geometry.space import Space

    purpose, spacing = "adjacency overlap", spec.settings("beams hex").value("spacing")
    axes = axes_of(satellite_of(spec, purpose, span), footprints, purpose, span)
    if isinstance(spacing, Angle) and not {"beamwidth", "diameter"} & spec.settings("antenna").keys():
        radii = np.full(len(axes), lattice.covering_radius(math.radians(spacing.degrees)))
    else:
        radii = half_widths(spec, spec.beams, purpose, span)
    # Directions are places on a sphere, and angles between them are distances on it.
    return Space(globe=True).close_pairs(places_of(axes), radii * EARTH_RADIUS, touching=False, span=span)
