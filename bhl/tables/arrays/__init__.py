"""MATLAB and NumPy files: choosing among their variables, and making a grid of one matrix or of several vectors."""

import math
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bhl.model import limits
from bhl.model.diagnostics import (
    BhlError,
    Diagnostic,
    Source,
    Span,
    UsageError,
    failure,
    listed,
    note,
    plural,
    quoted,
    suggestion,
    warning,
)
from bhl.tables import previews
from bhl.tables.arrays import numpy_files
from bhl.tables.cells import stored_text
from bhl.tables.grid import Grid
from bhl.tables.headings import heading
from bhl.tables.previews import SizeCheck

_OF_NAMES = re.compile(r"(beam|cell|spot)?(name|id|label)s?|(beam|cell|spot)s?")


def kind_of(name: str, data: bytes) -> str | None:
    """ "npy" for NumPy's two kinds of file, "mat" for MATLAB's, else None. Version 4 of MATLAB's has no banner."""
    if data.startswith(numpy_files.MAGIC) or numpy_files.is_archive(data):
        return "npy"
    if data.startswith(b"MATLAB") or (name.lower().endswith(".mat") and b"\0" in data[:4]):
        return "mat"
    return None


class Arrays:
    """`code` is that of the errors about the file. `how` tells the user how to choose a variable."""

    def __init__(self, name: str, data: bytes, kind: str, code: str, how: Callable[[str], str]) -> None:
        self.start, self.code, self.how = Span(Source(name)), code, how
        self.what = "a MATLAB file" if kind == "mat" else "a NumPy array"
        with self._reading():
            if kind == "mat":
                from bhl.tables.arrays import matlab_files  # It imports SciPy.

                self.variables = matlab_files.variables(data)
            else:
                self.variables = numpy_files.variables(data)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings(action="ignore"):
                yield
        except UsageError:
            raise
        except BhlError as error:
            raise BhlError(replace(found, span=found.span or self.start) for found in error.diagnostics) from None
        except Exception as error:  # The libraries answer a damaged file with errors of many kinds.
            message = f"{self.start.source.name} cannot be read as {self.what}: {error}"
            raise failure(self.code, message, self.start) from None

    def _described(self, names: Sequence[str]) -> str:
        return listed([f"{name} ({' by '.join(map(str, self.variables[name].shape)) or 1})" for name in names], most=30)

    def called(self, asked: str | None) -> list[str]:
        """The variable of this name, or a struct's fields, or the fields of this name. With no name, all."""
        if not self.variables:
            hint = "MATLAB's table and string objects cannot be read; save plain arrays, or use writetable"
            raise failure(self.code, "the file holds no array that can be read", self.start, hint)
        if asked is None:
            return list(self.variables)
        if asked in self.variables:
            return [asked]
        if found := [name for name in self.variables if name.startswith(f"{asked}.") or name.endswith(f".{asked}")]:
            return found
        hint = suggestion(asked, self.variables) or f"it has {self._described(list(self.variables))}"
        raise failure(self.code, f"the file has no numeric variable called {quoted(asked)}", self.start, hint)

    def matrices(self, names: Sequence[str]) -> list[str]:
        """Scalars and vectors, such as N_max and the demands, are often saved beside a matrix."""
        most = max(min(self.variables[name].long_axes, 2) for name in names)
        return [name for name in names if self.variables[name].long_axes >= most]

    def only(self, names: Sequence[str], what: str) -> str:
        if len(names) > 1:
            message = f"the file has several variables that could be {what}: {self._described(names)}"
            raise failure("ambiguous", message, self.start, f"choose one; for the first, {self.how(names[0])}")
        return names[0]

    def unread(self, among: Sequence[str], read: Sequence[str]) -> list[Diagnostic]:
        others = [name for name in among if name not in read]
        if not others:
            return []
        message = f"read: {listed(read, most=30)}; not read: the {plural('variable', len(others))} "
        return [note("unused-variable", message + self._described(others), self.start)]

    def load(self, name: str) -> NDArray[Any]:
        """The variable in two dimensions. A vector of one dimension is a column."""
        shape = self.variables[name].shape
        if self.variables[name].long_axes > 2:
            raise failure(self.code, f"{self._described([name])} has more than two dimensions", self.start)
        limits.CELLS.enforce(math.prod(shape), self.start)
        with self._reading():
            array = self.variables[name].load()
            if array.dtype.kind not in "biufUSO":
                raise ValueError(f"{name} holds neither real numbers nor text")
        if array.ndim != 2:
            array = array.squeeze()
        return array.reshape(-1, 1) if array.ndim < 2 else array

    def grid(self, asked: str | None, is_column: Callable[[str], bool] | None, check_size: SizeCheck | None) -> Grid:
        """One matrix, or vectors of one length under their names. `is_column` knows the names that are wanted."""
        among = self.called(asked)
        titles = {name: name.rpartition(".")[2] for name in among if self.variables[name].long_axes == 1}
        lengths = {name: math.prod(self.variables[name].shape) for name in titles}
        wanted = [name for name, title in titles.items() if is_column and is_column(title)]
        if len(among) == 1 and (asked or not wanted):
            read = among
            grid = self._of_matrix(among[0], check_size)
        elif len({lengths[name] for name in wanted or titles}) == 1 and (
            wanted or self.matrices(among) == list(titles)
        ):
            read = [name for name in titles if lengths[name] == lengths[(wanted or list(titles))[0]]]
            grid = self._of_vectors(read, [titles[name] for name in read], check_size)
        else:
            read = [self.only(wanted or self.matrices(among), "the table")]
            grid = self._of_matrix(read[0], check_size)
        grid.warnings.extend(self.unread(among, read))
        return grid

    def matrix_with_names(self, asked: str | None, side: str, check_size: SizeCheck | None) -> Grid | None:
        """The one matrix, with a vector such as `beams` or `names` before its "rows" or above its "columns"."""
        among = self.called(asked)
        matrices = [name for name in among if self.variables[name].long_axes == 2]
        if len(matrices) != 1:
            return None
        count = self.load(matrices[0]).shape[("rows", "columns").index(side)]
        vectors = [
            name
            for name, variable in self.variables.items()
            if _OF_NAMES.fullmatch(heading(name.rpartition(".")[2]).title) and math.prod(variable.shape) == count
        ]
        if len(vectors) != 1:
            return None
        grid, names = self._of_matrix(matrices[0], check_size), _cells(self.load(vectors[0]))
        if side == "rows":
            titles = ["beam", *map(str, range(1, grid.width + 1))]
            cells = [cell for row, name in enumerate(names) for cell in (name, *grid.row(row))]
        else:
            titles, cells = names, list(grid.cells)
        named = Grid(grid.source, titles + cells, len(titles), [1, *grid.lines])
        named.warnings.extend(self.unread(among, [*matrices, *vectors]))
        return named

    def powers_of_a_channel(self, asked: str | None, beams: int) -> Grid | None:
        """|h|² of the complex array, averaged over any axis beside the two of the beams. None if there is none."""
        among = self.called(asked)
        matrices = self.matrices(among)
        for name in matrices:
            limits.CELLS.enforce(math.prod(self.variables[name].shape), self.start)
        with self._reading():
            complex_ones = [name for name in matrices if self.variables[name].load().dtype.kind == "c"]
        if not complex_ones:
            return None
        name = self.only(matrices, "the gains")
        with self._reading():
            powers = np.abs(self.variables[name].load().astype(np.complex128)) ** 2
        remarks = self.unread(among, [name])
        powers = powers.reshape(1, 1, -1) if beams == 1 and self.variables[name].long_axes < 2 else powers.squeeze()
        if powers.ndim > 3 or powers.ndim < 2 or not powers.size:
            raise failure(self.code, f"{self._described([name])} is no matrix, nor a series of them", self.start)
        if powers.ndim == 3:
            # MATLAB's users put the samples last, and NumPy's first.
            others = [axis for axis, size in enumerate(powers.shape) if size != beams]
            if not others and beams > 1:
                message = f"all three axes of {name} are as long as there are beams; it was averaged over the last"
                hint = "if the samples run along another, move that axis last"
                remarks.append(warning("guessed-layout", message, self.start, hint))
            powers = powers.mean(axis=others[0] if len(others) == 1 else 2)
        grid = as_grid(self.start.source, powers)
        grid.warnings.extend(remarks)
        return grid

    def _of_matrix(self, name: str, check_size: SizeCheck | None) -> Grid:
        array = self.load(name)
        return _previewed(lambda rows: as_grid(self.start.source, array[:rows]), array.shape, check_size)

    def _of_vectors(self, names: list[str], titles: list[str], check_size: SizeCheck | None) -> Grid:
        vectors = [self.load(name).ravel() for name in names]

        def first(rows: int) -> Grid:
            columns = [_cells(vector[:rows]) for vector in vectors]
            cells = titles + [cell for row in zip(*columns, strict=True) for cell in row]
            return Grid(self.start.source, cells, len(names), [1, *range(1, len(columns[0]) + 1)])

        return _previewed(first, (len(vectors[0]), len(vectors)), check_size)


def _previewed(first: Callable[[int], Grid], shape: tuple[int, ...], check_size: SizeCheck | None) -> Grid:
    """`first` gives so many of the rows as a grid. To make text of numbers takes far longer than to load them."""
    height, width = shape
    if check_size and height * width > previews.WORTH_A_PREVIEW * previews.PREVIEW_CELLS:
        rows = min(max(previews.PREVIEW_CELLS // width, previews.FEWEST_ROWS), height)
        with previews.only_limits():
            check_size(first(rows), height - rows)
    return first(height)


def as_grid(source: Source, array: NDArray[Any]) -> Grid:
    """A cell's line and column are its row and column in the array."""
    return Grid(source, _cells(array), max(array.shape[1], 1), range(1, len(array) + 1 if array.size else 1))


def _cells(array: NDArray[Any]) -> list[str]:
    if array.dtype in (np.float16, np.float32):
        array = array.astype(str).astype(np.float64)  # As they print, so that 0.1 does not become 0.100000001.
    if array.dtype.kind == "S":
        array = np.char.decode(array, "utf-8", "replace")
    return list(map(stored_text, array.ravel().tolist()))
