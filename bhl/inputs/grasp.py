"""The grid files of TICRA's GRASP: an antenna's far field, over the direction cosines u and v.

After a free text and the line `++++`, a file has only numbers:

    KTYPE
    NSET ICOMP NCOMP IGRID      how many sets; which components, and how many; the kind of grid
    IX IY                       for each set: its centre, in steps of the grid
    XS YS XE YE                 then for each set: its corners, about that centre;
    NX NY KLIMIT                its size, and whether its rows are cut short;
    ...                         and its rows, with a real and an imaginary part for each component
"""

import re
from typing import NamedTuple

import numpy as np

from bhl.inputs.gain_tables import Pattern
from bhl.model import limits
from bhl.model.diagnostics import BhlError, Diagnostic, Source, Span, counted, failure, note, quoted
from bhl.model.given import Settings, UvGrid
from bhl.model.graph import Floats
from bhl.model.levels import decibels
from bhl.model.spelling import table_option

# KTYPE stands alone on the line after it.
_END_OF_THE_TEXT = re.compile(r"^[ \t]*\+\+\+\+.*$(?=\s+\d+[ \t]*$)", re.MULTILINE)
# Their unit stands in brackets before them, or after each.
_FREQUENCIES = re.compile(r"(?i)^[ \t]*FREQUENC(?:Y|IES)[ \t]*(?:\[(\w+)\])?:((?:[-+.,\dE\s]|[GM]Hz)+)", re.MULTILINE)
_FREQUENCY = re.compile(r"(?i)(\d+(?:\.\d+)?(?:E[-+]?\d\d?)?)\s*([GM]Hz)?")
_IN_GHZ = {"ghz": 1, "mhz": 1e-3}
# Fortran may write D for E, and leaves out the letter where the exponent has three digits.
_FORTRAN_EXPONENT = re.compile(r"(?<=[\d.])(?:[dD]|(?=[-+]\d{3}\b))")
_UV_GRID = 1
_OTHER_GRIDS = {
    3: "x and y on a plane",
    4: "elevation over azimuth",
    5: "elevation and azimuth",
    6: "azimuth over elevation",
    7: "θ and φ",
}
# The values of ICOMP. The others are ratios of components, or no fields at all.
_THETA_AND_PHI, _CIRCULAR, _CO_AND_CROSS, _MAJOR_AND_MINOR, _TOTAL = 1, 2, 3, 4, 9
# A circular field has equal parts in two linear components, and then the first is taken.
_CLEARLY_STRONGER = 2


class FieldSet(NamedTuple):
    """One beam at one frequency. The axes of `powers` are v, u and the first two components."""

    u: Floats
    v: Floats
    powers: Floats


class GridFile(NamedTuple):
    sets: list[FieldSet]
    # ICOMP.
    components: int
    # Those that its text lists, in GHz.
    frequencies: list[float]
    span: Span


def is_a_grid_file(source: Source) -> bool:
    return bool(_END_OF_THE_TEXT.search(source.text))


class _Numbers:
    """Those after the text, taken in order."""

    def __init__(self, source: Source, start: int) -> None:
        self.source, self.start, self.taken = source, start, 0
        body = source.text[start:].replace(",", " ")
        try:
            self.values = np.array(body.split(), np.float64)
        except ValueError:
            self.values = np.array([self._number(word, at) for at, word in enumerate(body.split())])
        if len(bad := np.flatnonzero(~np.isfinite(self.values))):
            raise self.fault("this is not a finite number", int(bad[0]))

    def _number(self, word: str, index: int) -> float:
        try:
            return float(_FORTRAN_EXPONENT.sub("e", word))
        except ValueError:
            raise self.fault(f"{quoted(word)} is not a number", index) from None

    def span(self, index: int) -> Span:
        offset = self.start
        for at, word in enumerate(re.compile(r"[^\s,]+").finditer(self.source.text, self.start)):
            offset = word.start()
            if at == index:
                break
        return self.source.at(offset)

    def fault(self, message: str, index: int, hint: str = "") -> BhlError:
        return failure("bad-table", message, self.span(index), hint)

    def take(self, count: int) -> Floats:
        if self.taken + count > len(self.values):
            raise self.fault("the file ends before its grid does", len(self.values), "was it cut short?")
        self.taken += count
        return self.values[self.taken - count : self.taken]

    def whole(self, name: str, least: float = -np.inf, most: float = np.inf) -> int:
        [value] = self.take(1).tolist()
        if value != int(value) or not least <= value <= most:
            raise self.fault(f"{name} of a GRASP grid cannot be {value:g}", self.taken - 1)
        return int(value)


def read_file(source: Source) -> GridFile:
    end_of_the_text = _END_OF_THE_TEXT.search(source.text)
    assert end_of_the_text
    numbers = _Numbers(source, end_of_the_text.end())
    numbers.whole("KTYPE", 1, 1)
    count = numbers.whole("NSET", least=1)
    # A negative ICOMP says only that the polarisation is defined in another frame.
    components = abs(numbers.whole("ICOMP"))
    if components not in (_THETA_AND_PHI, _CIRCULAR, _CO_AND_CROSS, _MAJOR_AND_MINOR, _TOTAL):
        message = f"with an ICOMP of {components}, the file does not hold the components of a field"
        raise numbers.fault(message, numbers.taken - 1, "export the co-polar and cross-polar field")
    per_point = 2 * numbers.whole("NCOMP", 2, 3)
    if (kind := numbers.whole("IGRID")) != _UV_GRID:
        message = f"this is a grid of {_OTHER_GRIDS.get(kind, f'kind {kind}')}, and only uv grids are read"
        raise numbers.fault(message, numbers.taken - 1, "export it with grid_type = uv")
    centres = numbers.take(2 * count).reshape(count, 2)
    sets = [_read_set(numbers, centre, per_point) for centre in centres]
    if numbers.taken < len(numbers.values):
        raise numbers.fault("the grid ends here, but the file goes on", numbers.taken)
    frequencies = _frequencies_in(source.text[: end_of_the_text.start()])
    return GridFile(sets, components, frequencies, source.at(end_of_the_text.start()))


def _frequencies_in(text: str) -> list[float]:
    found = [
        (float(number), (unit or listed[1] or "").lower())
        for listed in _FREQUENCIES.finditer(text)
        for number, unit in _FREQUENCY.findall(listed[2])
    ]
    return list(dict.fromkeys(number * _IN_GHZ[unit] for number, unit in found if unit in _IN_GHZ))


def _read_set(numbers: _Numbers, centre: Floats, per_point: int) -> FieldSet:
    first = numbers.taken
    starts, ends = numbers.take(2), numbers.take(2)
    width, height = numbers.whole("NX", least=2), numbers.whole("NY", least=2)
    if width * height > limits.GAIN_POINTS.most:
        limits.GAIN_POINTS.enforce(width * height, numbers.span(first))
    if (starts == ends).any():
        raise numbers.fault("this grid has no extent", first)
    rows_are_cut = numbers.whole("KLIMIT", 0, 1)
    powers = np.zeros((height, width, 2))
    for row in powers:
        skipped, length = 0, width
        if rows_are_cut:
            skipped = max(numbers.whole("IS", 0, width + 1) - 1, 0)
            length = numbers.whole("IN", 0, width - skipped)
        parts = numbers.take(length * per_point).reshape(length, per_point // 2, 2)
        # A third component is the radial one, which does not reach the far field.
        with np.errstate(over="ignore"):
            row[skipped : skipped + length] = (parts[:, :2] ** 2).sum(axis=2)
    if not np.isfinite(powers).all():
        raise numbers.fault("the field of this grid is too large for a gain", first)
    shifts = centre * (ends - starts) / (width - 1, height - 1)
    u, v = np.linspace(starts[0], ends[0], width), np.linspace(starts[1], ends[1], height)
    return FieldSet(u + shifts[0], v + shifts[1], powers)


def patterns(file: GridFile, beams: int, options: Settings) -> list[Pattern]:
    """The file's pattern for each of so many beams."""
    if options.value("unit"):
        raise failure(
            "bad-value", "a GRASP grid holds fields, which take no unit", options["unit"].span, "leave it out"
        )
    return [_pattern(file, one, options) for one in _sets_of_beams(file, beams, options)]


def _sets_of_beams(file: GridFile, beams: int, options: Settings) -> list[FieldSet]:
    """Several sets may be the beams of an antenna, or one beam at several frequencies."""
    count, chosen = len(file.sets), options.value("set")
    has = f"{file.span.source.name} has {counted(count, 'set')}"
    if len(file.frequencies) > 1:
        has += f", for {', '.join(f'{one:g} GHz' for one in file.frequencies)}"
    if beams > 1:
        if count != beams or len(file.frequencies) > 1 or chosen:
            hint = 'one file needs a set for each beam, at one frequency; for a file of each beam, write "beam*.grd"'
            raise failure("bad-table", f"{has}, and the spec has {beams} beams", file.span, hint)
        return file.sets
    if chosen is None and count > 1:
        raise failure("ambiguous", f"{has}, and a beam takes one", file.span, table_option("set = 1", "for the first"))
    if chosen and chosen > count:
        raise failure("bad-value", f"{has} only", options["set"].span)
    return [file.sets[(chosen or 1) - 1]]


def _pattern(file: GridFile, field: FieldSet, options: Settings) -> Pattern:
    remarks: list[Diagnostic] = []
    first, second = field.powers[..., 0], field.powers[..., 1]
    gains = first
    if file.components in (_THETA_AND_PHI, _MAJOR_AND_MINOR):
        gains = first + second
    elif file.components != _TOTAL and second.max() > _CLEARLY_STRONGER * first.max():
        gains = second
        message = "the second component is the stronger, and was read as the co-polar one"
        remarks.append(note("guessed-layout", message, file.span))
    if not gains.max() > 0:
        raise failure("bad-table", "the pattern has no gain anywhere", file.span)
    east = -field.u if options.value("u") == "west" else field.u
    north = -field.v if options.value("v") == "south" else field.v
    rows, columns = np.argsort(north), np.argsort(east)
    grid = UvGrid(north[rows], east[columns], gains[np.ix_(rows, columns)] / gains.max())
    return Pattern(grid, float(decibels(gains.max())), remarks, "", _frequency_of(file, options))


def _frequency_of(file: GridFile, options: Settings) -> float | None:
    """That of the set that is read, if the text tells."""
    if len(file.frequencies) == 1:
        return file.frequencies[0]
    return file.frequencies[int(options.value("set", 1)) - 1] if len(file.frequencies) == len(file.sets) else None
