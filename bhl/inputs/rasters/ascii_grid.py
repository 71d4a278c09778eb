"""ESRI's ASCII grid: a header of keys and values, and then the values row by row from the north.

Line breaks mean nothing among the values, though most files have one after each row.
"""

import codecs
import io
import re
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from bhl.inputs.named_file import NamedFile
from bhl.inputs.rasters.raster_file import Block, RasterFile
from bhl.model.diagnostics import quoted
from bhl.model.graph import Floats, Ints
from bhl.model.raster import Layout
from bhl.tables.files import marked_encoding, opening_of

_KEYS = "ncols nrows xllcorner xllcenter yllcorner yllcenter cellsize dx dy nodata_value"
_SETTING = re.compile(rf"\s*({_KEYS.replace(' ', '|')})[ \t]+(\S+)", re.IGNORECASE)
# The text is taken in pieces of so many characters, the first of which has the whole header.
_PIECE = 1_000_000


class AsciiGrid(RasterFile):
    def __init__(self, file: NamedFile) -> None:
        super().__init__(file)
        self._encoding = marked_encoding(opening_of(file.path, _PIECE)) or "latin-1"
        if file.options.value("band", 1) > 1:
            raise self.fault("has only one band")
        with self.opened() as opened:
            text = next(self._pieces(opened), "")
        self._header: dict[str, float] = {}
        self._length_of_header = 0
        while setting := _SETTING.match(text, self._length_of_header):
            self._length_of_header = setting.end()
            [self._header[setting[1].lower()]] = self._numbers(setting[2], 1 + text.count("\n", 0, setting.end()))
        self.no_data = self._header.get("nodata_value", self.no_data)
        self._refuse_a_projection(file)
        self.locate(self._layout())

    def _refuse_a_projection(self, file: NamedFile) -> None:
        """The grid does not say what its coordinates are, but a file of the same name beside it may."""
        system = opening_of(file.path.with_suffix(".prj"), _PIECE).removeprefix(codecs.BOM_UTF8).decode("latin-1")
        if found := re.match(r'\s*(?:PROJC[RS]+\["([^"]*)|Projection\s+(?!GEOGRAPHIC)(\w+))', system, re.IGNORECASE):
            raise self.projected(quoted(found[1] or found[2] or ""))

    def _value(self, *keys: str) -> float:
        """Of the first of these keys that the header has."""
        for key in keys:
            if key in self._header:
                return float(self._header[key])
        raise self.fault(f"has no {keys[0]} in its header")

    def _layout(self) -> Layout:
        rows, columns = self._value("nrows"), self._value("ncols")
        width, height = self._value("cellsize", "dx"), self._value("cellsize", "dy")
        if not (rows.is_integer() and columns.is_integer() and min(rows, columns, width, height) > 0):
            raise self.fault("needs whole numbers above 0 for ncols and nrows, and a cellsize above 0")
        west, south = self._value("xllcorner", "xllcenter"), self._value("yllcorner", "yllcenter")
        if "xllcorner" in self._header:
            west += width / 2
        if "yllcorner" in self._header:
            south += height / 2
        return Layout(int(rows), int(columns), south + (rows - 1) * height, west, -height, width)

    def _pieces(self, file: BinaryIO) -> Iterator[str]:
        """Each ends between two values."""
        with io.TextIOWrapper(file, self._encoding, "replace") as text:
            rest = ""
            while more := text.read(_PIECE):
                piece = rest + more.rstrip("\x1a")
                end = max(map(piece.rfind, " \t\n")) + 1 or len(piece)
                piece, rest = piece[:end], piece[end:]
                yield piece
            yield rest

    def _numbers(self, text: str, first_line: int) -> Floats:
        """ArcGIS writes a decimal comma where the computer is set up for that."""
        try:
            return np.array(text.replace(",", ".").split(), np.float64)
        except ValueError:
            pass
        bad = next(word for word in re.finditer(r"\S+", text) if not _is_a_number(word[0]))
        line = first_line + text.count("\n", 0, bad.start())
        raise self.fault(f"has {quoted(bad[0])} where a number should be", code="bad-cell", line=line)

    def blocks(self, file: BinaryIO, rows: Ints, columns: Ints) -> Iterator[Block]:
        """Text has to be read from its start. It is read to its end too, since a wrong count would shift every row."""
        layout, waiting, row, line = self.layout, np.zeros(0), 0, 1
        for number, piece in enumerate(self._pieces(file)):
            start = 0 if number else self._length_of_header
            waiting = np.concatenate([waiting, self._numbers(piece[start:], line + piece.count("\n", 0, start))])
            line += piece.count("\n")
            whole = len(waiting) // layout.columns
            yield Block(row, 0, waiting[: whole * layout.columns].reshape(whole, layout.columns))
            waiting, row = waiting[whole * layout.columns :], row + whole
        if row != layout.rows or len(waiting):
            count = row * layout.columns + len(waiting)
            raise self.fault(f"has {count:,} values, but its header says {layout.rows:,} rows of {layout.columns:,}")


def _is_a_number(word: str) -> bool:
    try:
        float(word.replace(",", "."))
    except ValueError:
        return False
    return True
