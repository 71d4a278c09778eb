"""What a sheet holds that the workbook library does not tell."""

from dataclasses import dataclass, field
from typing import NamedTuple

from bhl.model.addresses import address

# The codes of errors in the binary formats.
ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}


class Merged(NamedTuple):
    """The first and the last row and column of a merged cell."""

    top: int
    left: int
    bottom: int
    right: int


class Broken(NamedTuple):
    """A cell without a value: what it shows, and why it cannot be read."""

    text: str
    cause: str


@dataclass
class Survey:
    """Rows and columns count from 0. `height` and `width` reach from A1 to the last cell that holds something."""

    height: int = 0
    width: int = 0
    filled: int = 0
    broken: dict[tuple[int, int], Broken] = field(default_factory=dict)
    merged: list[Merged] = field(default_factory=list)

    def add_cell(self, row: int, column: int) -> None:
        self.filled += 1
        if row >= self.height:
            self.height = row + 1
        if column >= self.width:
            self.width = column + 1

    def add_error(self, row: int, column: int, error: str) -> None:
        self.broken[row, column] = Broken(error, f"{address(row, column)} holds the error {error}")

    def add_unsaved_formula(self, row: int, column: int) -> None:
        self.broken[row, column] = Broken("#FORMULA!", f"{address(row, column)} is a formula without a stored value")
