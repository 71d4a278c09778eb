"""The adjacency statements added up to one graph, with the pairs that geometry gives."""

import numpy as np

from bhl.derive.footprints import Footprints
from bhl.model import limits
from bhl.model.diagnostics import Span
from bhl.model.faults import Faults
from bhl.model.given import ListedPairs, NearPairs, Spec
from bhl.model.graph import Graph


def adjacency_of(spec: Spec, footprints: Footprints, faults: Faults) -> tuple[Graph, list[tuple[Span | None, Graph]]]:
    """The whole graph, and each statement's place with its own part of it."""
    size = len(spec.beams)
    statements = []
    for statement in spec.adjacency:
        with faults.attempt():
            graph = statement.graph if isinstance(statement, ListedPairs) else _near_pairs(statement, footprints)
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


def _near_pairs(statement: NearPairs, footprints: Footprints) -> Graph:
    from bhl.geometry.space import Space  # It imports SciPy, which is slow.

    distance, span = statement
    size = len(footprints.beams)
    if not footprints.available:
        return Graph.of(size)
    if distance is None:
        centres, globe = footprints.centres("adjacency overlap", span)
        radii = footprints.radii("adjacency overlap", span)
        return Graph.of(size, Space(globe).close_pairs(centres, radii, touching=False, span=span))
    # Two centres are within the distance when discs of half of it touch.
    centres, globe = footprints.centres("adjacency within", span)
    radii = np.full(size, float(distance / 2))
    return Graph.of(size, Space(globe).close_pairs(centres, radii, touching=True, span=span))
