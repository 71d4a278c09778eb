"""Missions from NumPy arrays, pandas objects and NetworkX graphs, and plans from matrices."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bhl.api.arguments import as_mission, as_name, as_value, is_collection
from bhl.api.labels import Beams, as_list, is_graph, labels_of
from bhl.derive.mission import mission_of
from bhl.model import limits
from bhl.model.diagnostics import failure, shown, wrong_type
from bhl.model.given import Block, Given, GivenBeam, GivenCluster, ListedPairs, Settings, Spec
from bhl.model.graph import Graph
from bhl.model.mission import Mission, show_beam
from bhl.model.plan import Plan, entries_of_matrix
from bhl.model.values import key_of
from bhl.model.vocabulary import KEYS

PerBeam = ArrayLike | Mapping[Any, float | str]


def from_arrays(
    demand: PerBeam,
    adjacency: Any = None,
    *,
    names: Iterable[object] | None = None,
    n_max: int | None = None,
    max_patterns: int | None = None,
    power: str | None = None,
    rate: PerBeam | None = None,
    committed: PerBeam | None = None,
    clusters: Mapping[str, tuple[Iterable[object], int]] | None = None,
    cycle: Mapping[str, int | str] | None = None,
    waveform: Mapping[str, int | str] | None = None,
    hopping: str | None = None,
) -> Mission:
    """Builds a mission, under the same checks as a spec.

    `demand` has one value a beam: an array, a mapping or a pandas Series. `rate` and `committed` are the same, or
    one value for all. `adjacency` is a NetworkX graph, a mapping from a beam to its neighbours, or a square matrix:
    dense, sparse or a DataFrame. Whatever has labels is matched to the beams by label, and the rest by position.

    Beams are called by `names`, else by the graph's nodes, else by the demand's labels, else by the DataFrame's,
    else 1..n. `clusters` maps a name to its beams and its n_max. `cycle` and `waveform` hold the spec's keys:
    `{"slots": 256, "slot": "1.5 ms"}`.
    """
    if demand is None or isinstance(demand, Iterator):
        demand = as_list(demand, "demand")  # type: ignore[assignment]
    declared = _names(names, demand, adjacency)
    beams = Beams(declared, renamed=names is not None)
    settings = [Settings() for _ in declared]
    for key, given in (("demand", demand), ("rate", rate), ("committed", committed)):
        for number, value in _per_beam(beams, key, given).items():
            settings[number][key] = Given(value)
    payload = {"n_max": n_max, "max_patterns": max_patterns, "power": power, "hopping": hopping}
    statements = {"payload": payload, "cycle": cycle, "waveform": waveform}
    blocks = {kind: Block(_settings(kind, given)) for kind, given in statements.items() if given is not None}
    spec = Spec(
        beams=tuple(map(GivenBeam, declared, settings)),
        blocks={kind: block for kind, block in blocks.items() if block.settings},
        adjacency=() if adjacency is None else (ListedPairs(Graph.of(len(declared), beams.pairs(adjacency))),),
        clusters=_clusters(clusters, beams),
    )
    return mission_of(spec)


def _names(names: Any, demand: Any, adjacency: Any) -> list[str]:
    if names is None and is_graph(adjacency):
        names = adjacency.nodes
    if names is None:
        names = labels_of(demand)
    if names is None and not isinstance(adjacency, Mapping):
        names = labels_of(adjacency)
    if names is None:
        names = range(1, len(as_list(demand, "demand")) + 1)
    if not isinstance(names, Iterable):
        raise wrong_type("names", "a sequence of names", names)
    found = list(map(as_name, names))
    limits.BEAMS.enforce(len(found))
    if twice := [name for name, count in Counter(found).items() if count > 1]:
        raise failure("duplicate-beam", f"{show_beam(twice[0])} is named twice")
    return found


def _per_beam(beams: Beams, key: str, given: Any) -> dict[int, Any]:
    if given is None:
        return {}
    if key != "demand" and not is_collection(given):
        return dict.fromkeys(range(beams.size), as_value(given, key, KEYS["beam"][key]))
    return {
        beam: as_value(value, place, KEYS["beam"][key]) for beam, (place, value) in beams.values(given, key).items()
    }


def _settings(kind: str, given: object) -> Settings:
    if not isinstance(given, Mapping):
        raise wrong_type(kind, "a mapping from keys to values", given)
    settings = Settings()
    for name, value in given.items():
        key = key_of(kind, str(name))
        if value is not None:
            settings[name] = Given(as_value(value, name, key))
    return settings


def _clusters(clusters: Any, beams: Beams) -> tuple[GivenCluster, ...]:
    if clusters is not None and not isinstance(clusters, Mapping):
        raise wrong_type("clusters", "a mapping from a name to its beams and its n_max", clusters)
    found = []
    for name, cluster in (clusters or {}).items():
        place = f"clusters[{name!r}]"
        if not isinstance(cluster, tuple | list) or len(cluster) != 2 or not isinstance(cluster[0], Iterable):
            raise wrong_type(place, 'its beams and its n_max, such as (["a", "b"], 1)', cluster)
        members, n_max = cluster
        settings = _settings("cluster", {"n_max": n_max})
        found.append(GivenCluster(as_name(name), tuple(beams.numbers(members, place)), settings))
    if len({cluster.name for cluster in found}) < len(found):
        raise failure("duplicate-cluster", "two clusters have the same name")
    return tuple(found)


def plan_from_matrix(matrix: Any, mission: Mission) -> Plan:
    """The plan in a matrix of 0 and 1 with a row for each beam and a column for each slot.

    The rows are in the mission's order, unless the matrix is a DataFrame whose index names them. Equal neighbouring
    slots make one entry.
    """
    names = [beam.name for beam in as_mission(mission).beams]
    try:
        array = matrix.toarray() if hasattr(matrix, "toarray") else np.asarray(matrix)
        lit = array == 1
        is_bit = lit | (array == 0)
    except (TypeError, ValueError):
        raise wrong_type("matrix", "an array of 0 and 1", matrix) from None
    if array.ndim != 2 or len(array) != len(names) or not array.size:
        message = f"the matrix needs a row for each of the {len(names):,} beams, but its shape is {array.shape}"
        transposed = array.ndim == 2 and array.shape[1] == len(names)
        raise failure("bad-plan", message, hint="if its rows are slots, pass matrix.T" if transposed else "")
    if not is_bit.all():
        row, column = np.argwhere(~is_bit)[0].tolist()
        raise failure("bad-cell", f"matrix[{row}, {column}] is {shown(array[row, column])}, but only 0 and 1 can be")
    limits.SLOTS.enforce(array.shape[1])
    if (labels := labels_of(matrix)) is not None:
        lit = lit[np.argsort(Beams(names).numbers(labels, "the matrix"))]
    return Plan(entries_of_matrix(lit.T, names)[0])
