"""`gains from`: a measured pattern for each beam, or a matrix. Which file is which beam's."""

import re
from pathlib import Path

import numpy as np

from bhl.language import gain_tables, imports
from bhl.language.beams import DeclaredBeams
from bhl.language.gain_tables import PATTERN_ROLES, Pattern
from bhl.language.syntax import Statement
from bhl.model import limits
from bhl.model.diagnostics import Span, failure, listed
from bhl.model.given import Gains, Settings


def read_gains(declared: DeclaredBeams) -> Gains | None:
    reader = declared.reader
    statements = reader.statements("gains from")
    for statement in statements[1:]:
        first = reader.span(statements[0])
        reader.error("duplicate-setting", "the gains are given twice", reader.span(statement), "keep one", first)
    if not statements or not declared.complete:
        return None
    with reader.attempt("gains"):
        statement = statements[0]
        options, span = reader.settings(statement), reader.span(statement.arguments[0])
        limits.LINK_BEAMS.enforce(len(declared.beams), span)
        if "*" in imports.file_name(statement):
            paths = _files_of_beams(declared, imports.file_name(statement), span)
            return _of_patterns(declared, [_pattern_in(declared, path, options, span) for path in paths], span)
        return _one_file(declared, statement, options, span)
    return None


def _one_file(declared: DeclaredBeams, statement: Statement, options: Settings, span: Span) -> Gains:
    grid = imports.open_grid(declared.reader, statement, options).without_title()
    if len(declared.beams) == 1 and (grid.without_margins().width == 3 or "gain" in options):
        return _of_patterns(declared, [gain_tables.pattern(grid, options)], span)
    matrix, peaks = gain_tables.matrix(declared, grid.without_margins(), options)
    declared.reader.report(*grid.remarks())
    return Gains(None, matrix, span, peaks)


def _pattern_in(declared: DeclaredBeams, path: Path, options: Settings, span: Span) -> Pattern:
    """An editor keeps the pattern and not its cells, which take twenty times the memory."""

    def read() -> Pattern:
        return gain_tables.pattern(imports.read_file(path, options, span, PATTERN_ROLES), options)

    return declared.reader.cache.remembered(path, ("pattern", imports.values_of(options)), read)


def _of_patterns(declared: DeclaredBeams, patterns: list[Pattern], span: Span) -> Gains:
    for pattern in patterns:
        declared.reader.report(*pattern.remarks)
    peaks = np.array([pattern.peak for pattern in patterns])
    return Gains(tuple(pattern.grid for pattern in patterns), None, span, peaks, patterns[0].hint_to_swap)


def _files_of_beams(declared: DeclaredBeams, name: str, span: Span) -> list[Path]:
    """Each file is for the beam that its `*` stands for, or else for the one with the last number in its name."""
    before, _, after = Path(name).name.partition("*")
    paths = [declared.reader.folder / found for found in imports.files_matching(declared.reader, name, span)]
    files: dict[int, Path] = {}
    for path in paths:
        labels = [path.name.removeprefix(before).removesuffix(after), *re.findall(r"\d+", path.stem)[-1:]]
        # The patterns of beams that the spec leaves out are not needed.
        for beam in [found for label in labels if (found := declared.names.alike(label)) is not None][:1]:
            if files.setdefault(beam, path) != path:
                message = f"{files[beam].name} and {path.name} could each be the pattern of {declared.show(beam)}"
                raise failure("ambiguous", message, span, "make the name before the * more exact")
    if lacking := [declared.show(beam) for beam in range(len(declared.beams)) if beam not in files]:
        hint = "a file's name has its beam's name in place of the *, or ends in the beam's number"
        raise failure("bad-table", f"no file that matches {name} is for {listed(lacking, most=4)}", span, hint)
    return [files[beam] for beam in range(len(files))]
