"""Missions from NumPy arrays and NetworkX graphs."""

import numbers
from collections.abc import Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bhl.api.missions import loads
from bhl.language import writer
from bhl.language.syntax import quote
from bhl.model import limits
from bhl.model.diagnostics import BhlError, failure
from bhl.model.graph import Graph, Ints
from bhl.model.mission import Mission, clean_name


def from_arrays(
    demand: ArrayLike | Mapping[Any, float],
    adjacency: Any = None,
    *,
    names: Iterable[object] | None = None,
    n_max: int | None = None,
    max_patterns: int | None = None,
    power: str | None = None,
    rate: ArrayLike | None = None,
    committed: ArrayLike | None = None,
    clusters: Mapping[str, tuple[Iterable[object], int]] | None = None,
    cycle: Mapping[str, int | str] | None = None,
    waveform: Mapping[str, int | str] | None = None,
) -> Mission:
    """Builds a mission, under the same checks as a spec.

    `demand` has one value a beam, or maps names to values. `adjacency` is a NetworkX graph whose nodes are the
    beams, or a square matrix, dense or sparse. Beams are called by `names`, else by the graph's nodes, else by
    the demand's keys, else 1..n. `rate` and `committed` are one value or one a beam. `clusters` maps a name to
    its beams and its n_max. `cycle` and `waveform` hold the spec's keys: `{"slots": 256, "slot": "1.5 ms"}`.
    """
    by_name = {_name(key): value for key, value in demand.items()} if isinstance(demand, Mapping) else None
    if names is None:
        names = adjacency.nodes if hasattr(adjacency, "nodes") else by_name or range(1, np.size(demand) + 1)  # type: ignore[arg-type]
    beams = list(map(_name, names))
    text = f"beams {', '.join(map(writer.name, beams))}\n" * bool(beams)
    if by_name is None:
        text += f"demand [{', '.join(map(_number, _values('demand', demand, None)))}]\n"
    else:
        text += writer.block("demand", {writer.name(name): _number(value) for name, value in by_name.items()})
    for key, values in (("rate", rate), ("committed", committed)):
        for beam, value in zip(beams, () if values is None else _values(key, values, len(beams)), strict=False):
            text += writer.block(f"beam {writer.name(beam)}", {key: _number(value)})
    text += writer.block("payload", {"n_max": n_max, "max_patterns": max_patterns, "power": power and quote(power)})
    for title, (members, limit) in (clusters or {}).items():
        text += writer.cluster(_name(title), map(_name, members), limit)
    mission = loads(text + writer.block("cycle", cycle or {}) + writer.block("waveform", waveform or {}))
    if adjacency is None:
        return mission
    graph = Graph.of(len(beams), _pairs(adjacency, mission))
    limits.PAIRS.enforce(len(graph.pairs))
    return replace(mission, adjacency=graph)


def _name(value: object) -> str:
    name = clean_name(str(value))
    if "\n" in name or "\r" in name:
        raise failure("bad-name", f"the name {name!r} has a line break")
    return name


def _values(key: str, values: Any, size: int | None) -> list[object]:
    array = np.asarray(values, object)
    if size is not None and array.ndim == 0:
        return [array.item()] * size
    if array.ndim != 1 or size not in (None, len(array)):
        raise failure("bad-value", f"{key} needs one value a beam, not an array of shape {array.shape}")
    return list(array)


def _number(value: object) -> str:
    """A float is taken as it prints, so 0.1 is one tenth. Text may carry a unit."""
    return (
        repr(float(value))
        if isinstance(value, Fraction)
        else str(int(value) if isinstance(value, numbers.Integral) else value)
    )


def _pairs(adjacency: Any, mission: Mission) -> Ints:
    size = len(mission.beams)
    if hasattr(adjacency, "nodes"):
        found = {node: mission.names.find(_name(node)) for node in adjacency.nodes}
        if unknown := [mission.names.unknown(_name(node), None) for node, beam in found.items() if beam is None]:
            raise BhlError(unknown)
        pairs = np.array([(found[one], found[other]) for one, other in adjacency.edges()], np.int64).reshape(-1, 2)
    else:
        matrix = adjacency if hasattr(adjacency, "tocoo") else np.asarray(adjacency)
        if matrix.shape != (size, size):
            raise failure(
                "bad-value", f"adjacency is a graph or a {size} by {size} matrix, not an array of shape {matrix.shape}"
            )
        pairs = np.column_stack(matrix.nonzero())
    return np.asarray(pairs[pairs[:, 0] != pairs[:, 1]], np.int64)
