"""Where a mission's footprints go on a flat picture."""

import math
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from bhl.link.reception import Link
from bhl.model.graph import Floats
from bhl.model.mission import Mission
from bhl.model.position import Position, destination, places_of, project, unit_vectors
from bhl.report import backdrop

if TYPE_CHECKING:
    from bhl.model.polygons import Area

# Laying a graph out with springs takes seconds beyond this many beams.
_LARGEST_RELAXED = 200
# Around the footprints, as a part of their extent.
_MARGIN = 0.04
# The factor on the radius of a dot with which neighbours touch.
_CELLS_THAT_TOUCH = 1.3


class Chart(NamedTuple):
    """Rows of (x, y): each beam's centre and outline, and a sample of the users.

    An outline with several rings, such as that of a polygon with a hole, has a row of NaN between them.
    """

    centres: Floats
    outlines: list[Floats]
    users: Floats
    kind: Literal["graph", "plane", "globe"]
    # The lowest and the highest corner of what a map must show.
    frame: tuple[Floats, Floats]
    # On the globe: the place that is at (0, 0), and the ground around it.
    middle: Position | None = None
    ground: backdrop.Backdrop | None = None


def _frame(mission: Mission, centres: Floats, outlines: list[Floats]) -> tuple[Floats, Floats]:
    """A dark beam near the horizon has a long footprint, which would shrink the rest. So only its centre must show."""
    if mission.link and mission.active and not mission.window:
        outlines = [outlines[beam] for beam in mission.active]
    points = np.concatenate([centres, *outlines])
    low, high = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
    margin = _MARGIN * (high - low).max()
    return low - margin, high + margin


def names_of_the_graticule(chart: Chart, low: Floats, high: Floats) -> list[tuple[str, Floats]]:
    """Each stands where its line comes into the frame with these corners."""
    found = []
    for name, line in chart.ground.graticule if chart.ground else ():
        inside = line[((line > low) & (line < high - _MARGIN * (high - low))).all(axis=1)]
        if len(inside) > 1:
            found.append((name, inside[0]))
    return found


def chart(mission: Mission) -> Chart:
    places = [beam.at for beam in mission.beams if beam.at]
    angles = np.linspace(0, 2 * np.pi, 36 if len(mission.beams) < 300 else 12, endpoint=False)
    circle = np.column_stack([np.sin(angles), np.cos(angles)])
    nobody = np.zeros((0, 2))
    if len(places) < len(mission.beams):
        centres = _graph_layout(mission)
        radius = _dot_radius(centres)
        outlines = [centre + radius * circle for centre in centres]
        return Chart(centres, outlines, nobody, "graph", _frame(mission, centres, outlines))

    centres, users = (np.array([place[:2] for place in places]), nobody if mission.users is None else mission.users)
    if not places[0].globe:
        radius = _dot_radius(centres)
        outlines = [
            centre + (beam.radius or radius) * circle for centre, beam in zip(centres, mission.beams, strict=True)
        ]
        return Chart(centres, outlines, users, "plane", _frame(mission, centres, outlines))

    x, y = places_of(unit_vectors(*centres.T).mean(axis=0)).tolist()
    middle = Position(x, y, globe=True)
    centres = project(middle, *centres.T)
    radius = _dot_radius(centres)
    if mission.window:
        # A cell's radius only says which users it has. Drawn that large, cells would hide one another's colours.
        outlines = [project(middle, *destination(place, angles, radius * _CELLS_THAT_TOUCH)) for place in places]
    elif contours := mission.link and Link.of(mission).antenna.outlines(len(angles)):
        outlines = [project(middle, *contour.T) for contour in contours]
    else:
        outlines = [
            project(middle, *destination(place, angles, beam.radius or radius))
            for place, beam in zip(places, mission.beams, strict=True)
        ]
    for number, beam in enumerate(mission.beams):
        if beam.footprint:
            outlines[number] = _outline_of(beam.footprint, middle)
    frame = _frame(mission, centres, outlines)
    ground = backdrop.around(middle, float(np.abs(frame).max()))
    return Chart(centres, outlines, project(middle, *users.T), "globe", frame, middle, ground)


def _outline_of(area: "Area", middle: Position) -> Floats:
    from bhl.model import polygons  # Only a mission with polygons imports it.

    return backdrop.joined(polygons.rings_of(polygons.flattened(area, middle)))


def rings_in(outline: Floats) -> list[Floats]:
    return [ring[~np.isnan(ring[:, 0])] for ring in np.split(outline, np.flatnonzero(np.isnan(outline[:, 0])))]


def _dot_radius(centres: Floats) -> float:
    """For beams without a footprint: discs that mostly stay clear of one another."""
    from scipy.spatial import KDTree

    nearest = KDTree(centres).query(centres, [2])[0]
    nearest = nearest[np.isfinite(nearest) & (nearest > 0)]
    return 0.4 * float(np.median(nearest)) if len(nearest) else 50.0


def _graph_layout(mission: Mission) -> Floats:
    """Each connected part on its own, with edges of about length 1; the parts are then set out in rows."""
    import networkx as nx

    graph = nx.empty_graph(len(mission.beams))
    graph.add_edges_from(mission.adjacency.pairs.tolist())
    if not len(mission.adjacency.pairs):
        for cluster in mission.clusters:
            nx.add_cycle(graph, cluster.beams)
    centres = np.zeros((len(mission.beams), 2))
    parts = [sorted(part) for part in nx.connected_components(graph)]
    for part in parts:
        if len(part) > 1:
            centres[part] = _part_layout(graph.subgraph(part), part)
    sizes = [centres[part].max(axis=0) + 1.2 for part in parts]
    width = max(math.sqrt(sum(size.prod() for size in sizes)) * 1.2, *(size[0] for size in sizes))
    x = y = height = 0.0
    for part, size in zip(parts, sizes, strict=True):
        if x + size[0] > width:
            x, y, height = 0, y + height, 0
        centres[part] += (x, y)
        x, height = x + size[0], max(height, size[1])
    return centres * (1, -1)


def _part_layout(graph: Any, nodes: list[int]) -> Floats:
    """Brandes and Pich's scaling from a few pivots, which unfolds a lattice in linear time; then springs if small."""
    import networkx as nx
    from scipy.sparse.csgraph import shortest_path

    adjacent = nx.to_scipy_sparse_array(graph, nodes, format="csr")
    hops = [shortest_path(adjacent, unweighted=True, indices=0)]
    while len(hops) < min(len(nodes), 30):
        hops.append(shortest_path(adjacent, unweighted=True, indices=int(np.min(hops, axis=0).argmax())))
    squares = np.array(hops).T ** 2
    squares = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    vectors, values, _ = np.linalg.svd(squares, full_matrices=False)
    places = vectors[:, :2] * np.sqrt(values[:2])
    if len(nodes) <= _LARGEST_RELAXED:
        # Beams at equal distances from every pivot fall on one spot, from which springs cannot part them.
        start = places / np.ptp(places) + np.random.default_rng(0).normal(0, 0.002, places.shape)
        relaxed = nx.kamada_kawai_layout(graph, pos=dict(zip(nodes, start, strict=True)))
        places = np.array([relaxed[node] for node in nodes])
    one, other = adjacent.nonzero()
    places /= np.median(np.hypot(*(places[one] - places[other]).T)) or 1
    return np.asarray(places - places.min(axis=0), np.float64)
