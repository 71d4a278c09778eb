"""The first rows of a table without a header. A matrix, a BSTP file and lists of beams are told apart by them."""

from bhl.model.mission import Names
from bhl.tables import numbers
from bhl.tables.cells import cell_name
from bhl.tables.grid import Grid
from bhl.tables.matrix import OTHER, bit

# So many rows, and so many cells of each, tell a table's format.
_ROWS, _COLUMNS = 20, 2000
# What people write in a matrix for lit and for dark, beside 1 and 0.
_MARKS = ("x", "y", "n")


class FirstRows:
    """The last row is among them too. `bits` has 0, 1 or OTHER for each cell that is not empty."""

    def __init__(self, grid: Grid, names: Names | None) -> None:
        left = grid.margins()[0]
        rows = sorted({*range(min(grid.height, _ROWS)), grid.height - 1})
        self.cells = [grid.row(row)[left:_COLUMNS] for row in rows]
        # A mark that is the name of a beam stands for the beam.
        self._with_marks = not (names and any(names.find(mark) is not None for mark in _MARKS))
        self.bits = [[bit(cell, self._with_marks) for cell in row if cell.strip()] for row in self.cells]
        # Without the first row and column, which may be labels.
        self.body = [value for row in self.bits[1:] or self.bits for value in row[1:]]

    @property
    def start_with_a_number(self) -> bool:
        return bool(numbers.split(self.cells[0][0]))

    @property
    def are_all_bits(self) -> bool:
        return all(value != OTHER for row in self.bits for value in row)

    @property
    def have_marks(self) -> bool:
        return any(bit(cell) == OTHER != bit(cell, self._with_marks) for row in self.cells[1:] for cell in row)

    @property
    def are_weights_of_beam_one(self) -> bool:
        """Lines such as `2, 1`."""
        return self.start_with_a_number and all(len(row) == 2 and row[0] and row[1] == 1 for row in self.bits)

    @property
    def could_be_weights_and_beams(self) -> bool:
        """Such a line has a weight above 0 and names a beam once. A matrix has zeros, and little else but ones."""
        if not self.start_with_a_number or self.are_all_bits:
            return False
        beams = [[cell_name(cell) for cell in row[1:] if cell.strip()] for row in self.cells]
        have_weights = all(row and row[0] for row in self.bits)
        have_no_repeats = all(len(set(names)) == len(names) for names in beams)
        have_zeros = any(0 in row for row in self.bits)
        return (have_weights and have_no_repeats) or not have_zeros
