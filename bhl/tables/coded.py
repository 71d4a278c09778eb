"""The cells of a large table that says the same few things over and over, as a plan's table does."""

from collections.abc import Iterator, Sequence
from typing import overload

import numpy as np
from numpy.typing import NDArray

from bhl.model.graph import Ints

Codes = NDArray[np.int32]

# In characters. The arrays of a piece this long stay in the processor's cache.
_PIECE = 1 << 18
# A cell of up to 8 bytes is one number. These keep its first 0 to 8 bytes.
_MASKS = np.array([(1 << 8 * size) - 1 for size in range(9)], np.uint64)
# Knuth's multiplier spreads keys evenly over a table of 2^16 places.
_MULTIPLIER, _TABLE_BITS = np.uint64(0x9E3779B97F4A7C15), 16


class CodedCells(Sequence[str]):
    """Cell `i` is `texts[codes[i]]`. It takes 4 bytes, where a string of its own takes 60."""

    def __init__(self, codes: Codes, texts: NDArray[np.object_]) -> None:
        self.codes, self.texts = codes, texts

    def __len__(self) -> int:
        return len(self.codes)

    @overload
    def __getitem__(self, at: int) -> str: ...
    @overload
    def __getitem__(self, at: slice) -> "CodedCells": ...
    def __getitem__(self, at: int | slice) -> "str | CodedCells":
        if isinstance(at, slice):
            return CodedCells(self.codes[at], self.texts)
        return str(self.texts[self.codes[at]])

    def __iter__(self) -> Iterator[str]:
        cells: list[str] = self.texts[self.codes].tolist()
        return iter(cells)


def distinct_cells(cells: Sequence[str]) -> tuple[Ints, list[str]]:
    """For each cell its number among the distinct ones, and those in the order in which they first come."""
    if not isinstance(cells, CodedCells):
        numbers = {cell: number for number, cell in enumerate(dict.fromkeys(cells))}
        return np.fromiter(map(numbers.__getitem__, cells), np.int64, len(cells)), list(numbers)
    firsts = np.full(len(cells.texts), len(cells))
    np.minimum.at(firsts, cells.codes, np.arange(len(cells)))
    order = np.argsort(firsts)
    present = order[: np.count_nonzero(firsts < len(cells))]
    return np.argsort(order)[cells.codes], cells.texts[present].tolist()


def coded_cells(text: str, delimiter: str) -> tuple[CodedCells, int] | None:
    """The cells of lines with no quotes, and how many are in each line. None if the lines differ in that."""
    width = text.count(delimiter, 0, _end_of_line(text, 0)) + 1
    numbers: dict[str, int] = {}
    pieces, start = [], 0
    while start < len(text):
        end = _end_of_line(text, start + _PIECE)
        found = _of_piece(text[start:end] + "\n", delimiter, width)
        if found is None:
            return None
        codes, texts = found
        pieces.append(np.array([numbers.setdefault(cell, len(numbers)) for cell in texts], np.int32)[codes])
        start = end + 1
    return CodedCells(np.concatenate(pieces), np.array(list(numbers), object)), width


def _end_of_line(text: str, start: int) -> int:
    end = text.find("\n", start)
    return len(text) if end < 0 else end


def _of_piece(lines: str, delimiter: str, width: int) -> tuple[NDArray[np.intp], list[str]] | None:
    data = lines.encode()
    characters = np.frombuffer(data, np.uint8)
    ends = np.flatnonzero((characters == ord(delimiter)) | (characters == ord("\n")))
    if len(ends) != width * lines.count("\n") or (characters[ends[width - 1 :: width]] != ord("\n")).any():
        return None
    sizes = np.diff(ends, prepend=-1) - 1
    if sizes.max() >= len(_MASKS) or "\0" in lines:
        return distinct_cells(lines[:-1].replace("\n", delimiter).split(delimiter))
    from_each_byte = np.ndarray(len(data), "<u8", data + bytes(8), strides=(1,))
    codes, keys = _factorised(from_each_byte[ends - sizes] & _MASKS[sizes])
    return codes, [key.to_bytes(8, "little").rstrip(b"\0").decode() for key in keys]


def _factorised(keys: NDArray[np.uint64]) -> tuple[NDArray[np.intp], list[int]]:
    """Each key's position in a list of the distinct ones. Only keys that meet another in the table are sorted."""
    places = ((keys * _MULTIPLIER) >> np.uint64(64 - _TABLE_BITS)).astype(np.intp)
    table, positions = np.zeros(1 << _TABLE_BITS, np.uint64), np.zeros(1 << _TABLE_BITS, np.intp)
    table[places], positions[places] = keys, 1
    taken = np.flatnonzero(positions)
    positions[taken] = np.arange(len(taken))
    codes, displaced = positions[places], table[places] != keys
    others, among_them = np.unique(keys[displaced], return_inverse=True)
    codes[displaced] = len(taken) + among_them
    return codes, [*table[taken].tolist(), *others.tolist()]
