"""Matching arrays, mappings, pandas objects and graphs to beams: by label where they have labels, else by position."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from bhl.api.arguments import as_name, is_collection
from bhl.model.diagnostics import counted, failure, quoted, shown
from bhl.model.graph import Ints
from bhl.model.mission import Names


def is_graph(value: object) -> bool:
    return hasattr(value, "nodes") and hasattr(value, "edges") and not _is_pandas(value)


def _is_pandas(value: object) -> bool:
    # pandas is not imported, since BHL does not need it.
    return hasattr(value, "iloc") and hasattr(value, "index")


def _is_only_a_count(index: Any) -> bool:
    """Whether this is the 0, 1, 2, ... that pandas gives to data without labels."""
    return type(index).__name__ == "RangeIndex" and index.start == 0 and index.step == 1


def labels_of(value: Any) -> list[Any] | None:
    """The names that a graph, a mapping or a pandas object gives its beams, if it gives any."""
    if is_graph(value):
        return list(value.nodes)
    if isinstance(value, Mapping):
        return list(value)
    if _is_pandas(value) and not _is_only_a_count(value.index):
        return list(value.index)
    return None


class Beams:
    """The beams of a mission, and where each value of an argument belongs among them.

    With `renamed`, the user gave the names outright. A pandas object that has none of them is then taken in order.
    """

    def __init__(self, names: list[str], renamed: bool = False) -> None:
        self.size, self.names, self.renamed = len(names), Names(names), renamed

    def numbers(self, labels: Iterable[object], argument: str) -> list[int]:
        """Raises BhlError if a label is no beam's, or stands twice."""
        found: dict[int, None] = {}
        for name in map(as_name, labels):
            number = self.names.find(name)
            if number is None:
                hint = self.names.unknown(name, None).hint
                raise failure("unknown-beam", f"{argument} has the label {quoted(name)}, and no beam does", hint=hint)
            if number in found:
                raise failure("duplicate-beam", f"{argument} has the label {quoted(name)} twice")
            found[number] = None
        return list(found)

    def _axis(self, index: Any, argument: str) -> list[int] | None:
        """The beam of each item of a pandas index; None if the items are simply in the beams' order."""
        known = [self.names.find(str(label).strip()) is not None for label in index]
        if _is_only_a_count(index) and not (all(known) and len(known) == self.size):
            return None
        if self.renamed and not any(known):
            return None
        return self.numbers(index, argument)

    def values(self, given: Any, argument: str) -> dict[int, tuple[str, object]]:
        """Each beam's value, with the way to write its place in Python. Labelled values may leave beams out."""
        numbers = None
        if isinstance(given, Mapping):
            numbers = self.numbers(given, argument)
        elif _is_pandas(given) and given.ndim == 1:
            numbers = self._axis(given.index, argument)
        if numbers is not None:
            places = [(f"{argument}[{_label(label)}]", value) for label, value in given.items()]
            return dict(zip(numbers, places, strict=True))
        items = as_list(given, argument)
        if len(items) != self.size:
            code = "demand-count" if argument == "demand" else "bad-value"
            raise failure(code, f"{argument} has {counted(len(items), 'value')} for {counted(self.size, 'beam')}")
        return {number: (f"{argument}[{number}]", value) for number, value in enumerate(items)}

    def pairs(self, adjacency: Any) -> Ints:
        """The adjacent pairs of a graph, of a mapping from a beam to its neighbours, or of a square matrix."""
        if is_graph(adjacency):
            number = dict(zip(adjacency.nodes, self.numbers(adjacency.nodes, "adjacency"), strict=True))
            pairs = np.array([(number[one], number[other]) for one, other in adjacency.edges()], np.int64)
        elif isinstance(adjacency, Mapping):
            pairs = np.array(self._listed_pairs(adjacency), np.int64)
        else:
            pairs = self._matrix_pairs(adjacency)
        pairs = pairs.reshape(-1, 2)
        return np.asarray(pairs[pairs[:, 0] != pairs[:, 1]], np.int64)

    def _listed_pairs(self, neighbours: Mapping[Any, Any]) -> list[tuple[int, int]]:
        pairs = []
        for beam, (place, others) in self.values(neighbours, "adjacency").items():
            if not is_collection(others) or isinstance(others, Mapping):
                raise failure("bad-value", f"{place} is a list of the beam's neighbours, not {shown(others)}")
            pairs += [(beam, other) for other in self.numbers(others, place)]  # type: ignore[arg-type]
        return pairs

    def _matrix_pairs(self, matrix: Any) -> Ints:
        rows, columns, values = _cells(matrix, self.size)
        if len(blank := np.flatnonzero(np.isnan(values) & (rows != columns))):
            message = f"adjacency has NaN in row {rows[blank[0]]}, column {columns[blank[0]]}, counted from 0"
            raise failure("bad-value", message, hint="put 0 where two beams are not adjacent, as fillna(0) does")
        if _is_pandas(matrix):
            down, across = self._axis(matrix.index, "adjacency"), self._axis(matrix.columns, "adjacency")
            # Labels along one side of a square matrix hold for the other too.
            if down or across:
                rows, columns = np.array(down or across)[rows], np.array(across or down)[columns]
        return np.asarray(np.column_stack([rows, columns])[values != 0], np.int64)


def _cells(matrix: Any, size: int) -> tuple[Ints, Ints, Any]:
    """The row, the column and the value of each cell that is not 0."""
    wanted = f"adjacency is a graph, or a {size} by {size} matrix of numbers"
    if not hasattr(matrix, "tocoo"):
        try:
            matrix = matrix.to_numpy(float, na_value=np.nan) if _is_pandas(matrix) else np.asarray(matrix, np.float64)
        except (TypeError, ValueError):
            raise failure("bad-value", f"{wanted}, not {shown(matrix)}") from None
    if matrix.shape != (size, size):
        raise failure("bad-value", f"{wanted}, not an array of shape {matrix.shape}")
    if hasattr(matrix, "tocoo"):
        cells = matrix.tocoo()
        return cells.row, cells.col, cells.data.astype(np.float64)
    rows, columns = matrix.nonzero()
    return rows, columns, matrix[rows, columns]


def as_list(given: Any, argument: str) -> list[object]:
    """The values of something that has one for each beam, in order."""
    wanted = f"{argument} needs one value a beam"
    if not is_collection(given) or isinstance(given, set | frozenset):
        raise failure("bad-value", f"{wanted}, not {shown(given)}")
    if getattr(given, "ndim", 1) > 1:
        raise failure("bad-value", f"{wanted}, not an array of shape {given.shape}")
    return list(given)


def _label(label: object) -> str:
    return quoted(label) if isinstance(label, str) else str(label)
