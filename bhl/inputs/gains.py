"""`gains from`: a measured pattern for each beam, or a matrix. Which file is which beam's, and what kind it is."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bhl.inputs import gain_tables, grasp
from bhl.inputs.gain_tables import PATTERN_ROLES, Pattern
from bhl.inputs.named_file import NamedFile
from bhl.inputs.opening import bytes_of, files_matching, grid_in, refuse_options, text_in, values_of
from bhl.model import limits
from bhl.model.diagnostics import failure, listed, warning
from bhl.model.given import Gains, UvGrid
from bhl.model.mission import Names
from bhl.model.spelling import hints, table_option
from bhl.model.vocabulary import GRASP_KEYS
from bhl.tables import arrays
from bhl.tables.grid import Grid
from bhl.tables.reading import open_arrays

_USUAL_AXES = {"u": "east", "v": "north"}


class _Channel(NamedTuple):
    """A complex array of a MATLAB or NumPy file, as its powers."""

    powers: Grid


def read_gains(file: NamedFile, declared: Names) -> Gains:
    limits.LINK_BEAMS.enforce(declared.count, file.span)
    if "*" in file.name:
        return _of_patterns(file, [_pattern_in(own) for own in _files_of_beams(file, declared)])
    way = "gains", declared.count, values_of(file.options)
    content = file.cache.remembered(file.path, way, lambda: _content_of(file, declared.count))
    if isinstance(content, grasp.GridFile):
        return _of_patterns(file, grasp.patterns(content, declared.count, file.options))
    refuse_options(file, GRASP_KEYS, "a GRASP grid")
    grid = content.powers if isinstance(content, _Channel) else content
    # Those who read its cells add to its warnings, and an editor keeps it.
    grid = replace(grid, warnings=list(grid.warnings)).without_title()
    is_channel = isinstance(content, _Channel)
    if declared.count == 1 and not is_channel and (grid.without_margins().width == 3 or "gain" in file.options):
        return _of_patterns(file, [gain_tables.pattern(grid, file.options)])
    matrix, peaks = gain_tables.matrix(declared, grid.without_margins(), file.options, is_channel)
    file.faults.report(*grid.remarks())
    return Gains(None, matrix, file.span, peaks)


def _content_of(file: NamedFile, beams: int | None) -> grasp.GridFile | _Channel | Grid:
    """`beams` is how many the file is for, or None if it must hold one pattern."""
    name, data = bytes_of(file)
    source = text_in(file, name, data)
    if source and grasp.is_a_grid_file(source):
        return grasp.read_file(source)
    if beams and arrays.kind_of(name, data):
        powers = open_arrays(name, data).powers_of_a_channel(file.options.value("variable"), beams)
        if powers:
            return _Channel(powers)
    return grid_in(file, name, data, () if beams else PATTERN_ROLES)


def _pattern_in(file: NamedFile) -> Pattern:
    """An editor keeps the pattern and not its cells, which take twenty times the memory."""

    def read() -> Pattern:
        content = _content_of(file, None)
        if isinstance(content, grasp.GridFile):
            return grasp.patterns(content, 1, file.options)[0]
        assert isinstance(content, Grid)
        return gain_tables.pattern(content, file.options)

    return file.cache.remembered(file.path, ("pattern", values_of(file.options)), read)


def _of_patterns(file: NamedFile, patterns: list[Pattern]) -> Gains:
    for pattern in patterns:
        file.faults.report(*pattern.remarks)
    if not any(isinstance(pattern.grid, UvGrid) for pattern in patterns):
        refuse_options(file, GRASP_KEYS, "a GRASP grid")
    elif unsaid := [key for key in _USUAL_AXES if key not in file.options]:
        taken = listed([f"{key} was read as {_USUAL_AXES[key]}" for key in unsaid])
        settings = ", ".join(f"{key} = {_USUAL_AXES[key]}" for key in unsaid)
        hint = hints(table_option(settings, "if that is so"), "u may be west, and v south")
        message = f"a GRASP grid does not say how its antenna is turned; {taken}"
        file.faults.report(warning("guessed-layout", message, file.span, hint))
    grids, peaks = tuple(pattern.grid for pattern in patterns), np.array([pattern.peak for pattern in patterns])
    frequencies = tuple(sorted({pattern.frequency for pattern in patterns if pattern.frequency}))
    return Gains(grids, None, file.span, peaks, patterns[0].hint_to_swap, frequencies)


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
