"""`gains from`: a measured pattern for each beam, or a matrix. Which file is which beam's."""

import re

import numpy as np

from bhl.inputs import gain_tables
from bhl.inputs.gain_tables import PATTERN_ROLES, Pattern
from bhl.inputs.named_file import NamedFile
from bhl.inputs.opening import files_matching, open_grid, read_grid_of, values_of
from bhl.model import limits
from bhl.model.diagnostics import failure, listed
from bhl.model.given import Gains
from bhl.model.mission import Names


def read_gains(file: NamedFile, declared: Names) -> Gains:
    limits.LINK_BEAMS.enforce(declared.count, file.span)
    if "*" in file.name:
        return _of_patterns(file, [_pattern_in(own) for own in _files_of_beams(file, declared)])
    grid = open_grid(file).without_title()
    if declared.count == 1 and (grid.without_margins().width == 3 or "gain" in file.options):
        return _of_patterns(file, [gain_tables.pattern(grid, file.options)])
    matrix, peaks = gain_tables.matrix(declared, grid.without_margins(), file.options)
    file.faults.report(*grid.remarks())
    return Gains(None, matrix, file.span, peaks)


def _pattern_in(file: NamedFile) -> Pattern:
    """An editor keeps the pattern and not its cells, which take twenty times the memory."""

    def read() -> Pattern:
        return gain_tables.pattern(read_grid_of(file, PATTERN_ROLES), file.options)

    return file.cache.remembered(file.path, ("pattern", values_of(file.options)), read)


def _of_patterns(file: NamedFile, patterns: list[Pattern]) -> Gains:
    for pattern in patterns:
        file.faults.report(*pattern.remarks)
    peaks = np.array([pattern.peak for pattern in patterns])
    return Gains(tuple(pattern.grid for pattern in patterns), None, file.span, peaks, patterns[0].hint_to_swap)


def _files_of_beams(file: NamedFile, declared: Names) -> list[NamedFile]:
    """Each file is for the beam that its `*` stands for, or else for the one with the last number in its name."""
    before, _, after = file.path.name.partition("*")
    files: dict[int, NamedFile] = {}
    for own in files_matching(file):
        name = own.path.name
        labels = [name.removeprefix(before).removesuffix(after), *re.findall(r"\d+", own.path.stem)[-1:]]
        # The patterns of beams that the spec leaves out are not needed.
        for beam in [found for label in labels if (found := declared.alike(label)) is not None][:1]:
            if files.setdefault(beam, own) is not own:
                message = f"{files[beam].path.name} and {name} could each be the pattern of {declared.show(beam)}"
                raise failure("ambiguous", message, file.span, "make the name before the * more exact")
    if lacking := [declared.show(beam) for beam in range(declared.count) if beam not in files]:
        message = f"no file that matches {file.name} is for {listed(lacking, most=4)}"
        hint = "a file's name has its beam's name in place of the *, or ends in the beam's number"
        raise failure("bad-table", message, file.span, hint)
    return [files[beam] for beam in range(len(files))]
