"""One file of gains: a pattern on a grid of latitudes and longitudes, or a matrix of beams by beams."""

import re
from typing import NamedTuple

import numpy as np

from bhl.inputs.columns import decimal_mark, floats_in, request_of
from bhl.model import limits
from bhl.model.diagnostics import BhlError, Diagnostic, Span, counted, failure, note, quoted, warning
from bhl.model.given import GainGrid, Settings, UvGrid
from bhl.model.graph import Floats
from bhl.model.levels import decibels, ratio
from bhl.model.mission import Names
from bhl.model.spelling import hints, table_option
from bhl.tables.cells import cell_name
from bhl.tables.grid import Grid
from bhl.tables.header import any_table
from bhl.tables.headings import heading
from bhl.tables.table import Column, Table

PATTERN_ROLES = ("lat", "lon", "gain")
_GAPS = ("nan", "-nan", "na", "-inf", "")
# A program's rounding leaves a ratio this close to 0 or to 1, as a part of the largest.
_RESIDUE = 1e-6
# No antenna of a satellite has so many dBi, so a larger gain is a ratio.
_MOST_DBI = 100
# How the corner of a matrix starts if its rows send, as in "from\to", "Tx beam / Rx beam" or "aggressor".
_ROWS_SEND = re.compile(r"(beam )?(tx|from|source|send\w*|transmit\w*|interferer|aggressor)s?\b")
_IMAGINARY = re.compile(r"(?i)\d[ij]\)?\s*$")
_OF_A_FIELD = re.compile(r"(?i)amplitude|field|voltage|abs ?\(e\)|\|e\|")
# Most of a pattern lies in its side lobes, so as ratios, at least this part of its points have under 1% of its peak.
_LEAST_IN_SIDE_LOBES = 0.1


class Pattern(NamedTuple):
    grid: GainGrid | UvGrid
    # Its highest gain as the file has it, in dB.
    peak: float
    remarks: list[Diagnostic]
    # How to have its latitudes and longitudes read the other way round. Empty if the spec names their columns.
    hint_to_swap: str
    # In GHz, if its file says.
    frequency: float | None = None


def pattern(grid: Grid, options: Settings) -> Pattern:
    table = any_table(grid, request_of("gains from", options, PATTERN_ROLES, PATTERN_ROLES, bare=PATTERN_ROLES))
    body, order = table.body, [table.columns[key].number for key in PATTERN_ROLES]
    if body.width > len(order):
        body = body.with_cells([cell if at % body.width in order else "" for at, cell in enumerate(body.cells)])
    latitudes, longitudes, values = _numbers(body, options)[:, order].T
    # Three columns without a header are the usual form, and no guess.
    remarks = [found for found in table.remarks() if table.head or found.code != "guessed-layout"]
    hint_to_swap = _hint_to_swap(table, options)
    if len(bad := np.flatnonzero(~(abs(latitudes) <= 90) | ~(abs(longitudes) <= 360))):
        would_do = (abs(longitudes) <= 90).all() and (abs(latitudes) <= 360).all()
        hint = hint_to_swap if would_do else ""
        raise failure("bad-position", "this is no latitude and longitude", body.span(int(bad[0])), hint)
    if len(bad := np.flatnonzero(values == np.inf)):
        raise failure("bad-cell", "this gain is infinite", body.span(int(bad[0]), order[-1]))
    (rows, row), (columns, column) = (np.unique(angles, return_inverse=True) for angles in (latitudes, longitudes))
    if min(len(rows), len(columns)) < 2 or len(rows) * len(columns) > 2 * len(values) or np.isnan(values).all():
        message = f"the {len(values):,} points have {len(rows):,} latitudes and {len(columns):,} longitudes"
        message += ", and make no grid of gains"
        raise failure("bad-table", message, grid.span(0), "give a gain, or NaN, at every latitude and longitude")
    first = np.unique(row * len(columns) + column, return_index=True)[1]
    if len(first) < len(values):
        again = int(np.setdiff1d(np.arange(len(values)), first)[0])
        raise failure("bad-table", "this place has a gain already", body.span(again))

    if _holds_ratios(table, values, options, remarks):
        remarks += _doubts_about_a_field(table.titles[order[-1]], table.header)
        linear = _without_residues(values, grid.span(0))
        if not np.nanmax(linear) > 0:
            raise failure("bad-table", "the pattern has no gain anywhere", grid.span(0))
        peak, linear = float(decibels(np.nanmax(linear))), linear / np.nanmax(linear)
    else:
        peak = float(np.nanmax(values))
        linear = 10 ** ((values - peak) / 10)
    gains = np.zeros((len(rows), len(columns)))
    gains[row, column] = np.nan_to_num(linear)
    return Pattern(_without_a_seam(GainGrid(rows, columns, gains)), peak, remarks, hint_to_swap)


def _hint_to_swap(table: Table, options: Settings) -> str:
    if "lat" in options or "lon" in options:
        return ""
    swapped = {"lat": "lon", "lon": "lat", "gain": "gain"}
    settings = [
        table.setting(role, table.columns[other].number) for role, other in swapped.items() if role not in options
    ]
    return table_option(", ".join(settings), "if the longitude comes first")


def _holds_ratios(table: Table, values: Floats, options: Settings, remarks: list[Diagnostic]) -> bool:
    """By the option, by the column's title, or else by its values. Otherwise they are in dB."""
    number = table.columns["gain"].number
    words = f"{heading(table.titles[number]).words} {table.units[number].lower()}"
    by_title = None
    if re.search(r"\b(linear|lin|ratio)\b", words):
        by_title = "linear"
    elif re.search(r"\bdbi?\b", words):
        by_title = "dB"
    unit = options.value("unit", by_title)
    if by_title and unit != by_title:
        message = f"the gains are {by_title} by their title, but were read as {unit}, which the spec says"
        remarks.append(warning("guessed-unit", message, table.header, "mend the title or the spec"))
    if unit:
        return bool(unit == "linear")
    lowest, highest = np.nanmin(values), np.nanmax(values)
    # As levels, these would span at most 1 dB, or pass those of any antenna.
    are_ratios = lowest >= -_RESIDUE * highest and (0 < highest <= 1 + _RESIDUE or highest > _MOST_DBI)
    if are_ratios:
        message = "the gains were read as ratios, since they cannot be a pattern in dB"
        remarks.append(note("guessed-unit", message, table.header, table_option("unit = linear", "to settle it")))
    elif lowest >= 0 and np.mean((values > 0) & (values < highest / 100)) >= _LEAST_IN_SIDE_LOBES:
        message = "the gains were read as dB, but none is negative and many are near 0, as ratios are"
        remarks.append(warning("guessed-unit", message, table.header, _hint_for_the_unit()))
    return bool(are_ratios)


def _hint_for_the_unit() -> str:
    return hints(table_option("unit = dB", "for levels"), table_option("unit = linear", "for ratios"))


def _doubts_about_a_field(title: str, span: Span) -> list[Diagnostic]:
    if not _OF_A_FIELD.search(title):
        return []
    message = f"the values under {quoted(title)} were read as ratios of power, but may be those of a field"
    return [warning("guessed-unit", message, span, 'if so, square them; either way, call them "gain"')]


def _without_residues(ratios: Floats, span: Span) -> Floats:
    if np.nanmin(ratios) < -_RESIDUE * np.nanmax(ratios):
        raise failure("bad-cell", "a linear gain cannot be negative", span, "if they are levels, their unit is dB")
    return np.maximum(ratios, 0)


def _without_a_seam(grid: GainGrid) -> GainGrid:
    """The grid with longitudes that rise through Greenwich and the date line, however the file counts them."""
    longitudes, gains = grid.longitudes, grid.gains
    steps = np.diff(longitudes)
    usual_step, around_the_back = float(np.median(steps)), 360 - (longitudes[-1] - longitudes[0])
    if steps.max() > max(around_the_back, 2 * usual_step) or (len(steps) == 1 and steps[0] > around_the_back):
        # The widest gap is the rest of the globe. Both 0 and 360 may be there, and are then one column.
        turned = np.where(np.arange(len(longitudes)) > steps.argmax(), longitudes - 360, longitudes)
        longitudes, columns = np.unique(turned, return_index=True)
        gains = gains[:, columns]
    elif 0 < around_the_back < 2 * usual_step:  # It goes all round.
        longitudes, gains = np.append(longitudes, longitudes[0] + 360), np.column_stack([gains, gains[:, 0]])
    return GainGrid(grid.latitudes, longitudes, gains)


def _numbers(grid: Grid, options: Settings) -> Floats:
    """Every cell as a number, and NaN for a gap."""
    if broken := grid.broken_cells():
        raise BhlError(broken)
    if options.value("decimal") != "comma":
        try:
            return np.array(grid.cells, np.float64).reshape(grid.height, grid.width)
        except ValueError:
            pass  # Some cell needs more care, or is at fault.
    cells = ["" if cell.strip().lower() in _GAPS else cell for cell in grid.cells]
    columns = {str(number): Column(number) for number in range(grid.width)}
    table = Table(grid.with_cells(cells), columns, None, decimal_mark(options))
    found = [floats_in(table, key, "dbi?", "a bare number or in dB") for key in columns]
    table.finish()
    return np.column_stack(found)


def matrix(declared: Names, grid: Grid, options: Settings, is_channel: bool) -> tuple[Floats, Floats | None]:
    """The ratios, and if they were scaled, each beam's peak in dB. `is_channel` says that the cells are |h|²."""
    size = declared.count
    top, left = grid.height - size, grid.width - size
    if top not in (0, 1) or left not in (0, 1):
        message = f"the matrix is {grid.height:,} by {grid.width:,}, but the spec has {counted(size, 'beam')}"
        hint = 'it needs a row and a column for each beam; for a file of each beam, write "patterns/*.txt"'
        raise failure("bad-table", message, grid.span(0), hint)
    across = _labelled(declared, grid, [(0, left + at) for at in range(size)]) if top else None
    down = _labelled(declared, grid, [(top + at, 0) for at in range(size)]) if left else None
    body = grid.below(top)
    if left:
        body = body.with_cells(["" if at % body.width == 0 else cell for at, cell in enumerate(body.cells)])
    if _has_complex_cells(body):
        body, is_channel = _as_powers(body), True
    values = _numbers(body, Settings() if is_channel else options)[:, left:]
    if len(gaps := np.argwhere(np.isnan(values) | (values == np.inf))):
        hint = "for no coupling, write 0, or in dB a level such as -99"
        raise failure("bad-cell", "this gain is missing", body.span(int(gaps[0, 0]), int(gaps[0, 1]) + left), hint)
    if not is_channel:
        values = _as_ratios(values, grid, options)
    elif options.value("unit"):
        raise failure(
            "bad-value", "complex gains are amplitudes, and take no unit", options["unit"].span, "leave it out"
        )
    found = np.zeros((size, size))
    in_order = list(range(size))
    found[np.ix_(down or across or in_order, across or down or in_order)] = values
    if top and left and _ROWS_SEND.match(heading(grid.cells[0]).words):
        found = found.T.copy()
        grid.warnings.append(note("guessed-layout", "by this cell, the rows are the beams that send", grid.span(0, 0)))
    _check_diagonal(declared, found, grid)
    # Gains above 1 are absolute, and each beam's EIRP already has its peak gain in it. A channel has the path too.
    if is_channel or found.max() > 1 + _RESIDUE:
        return found / found.max(axis=0), decibels(found.max(axis=0))
    return found, None


def _has_complex_cells(body: Grid) -> bool:
    """A real matrix may have millions of cells, and is told at once by its lack of the letters."""
    text = "".join(body.cells)
    return any(letter in text for letter in "ijIJ") and any(map(_IMAGINARY.search, body.cells))


def _as_powers(body: Grid) -> Grid:
    """|h|² of cells such as `1e-7+2e-7i` or `(1e-7+2e-7j)`. Any other stays, for the reader of numbers to refuse."""

    def power(cell: str) -> str:
        try:
            amplitude = abs(complex(cell.lower().replace(" ", "").replace("+-", "-").replace("i", "j")))
        except (ValueError, OverflowError):
            return cell
        return repr(amplitude * amplitude)

    return body.with_cells(list(map(power, body.cells)))


def _labelled(declared: Names, grid: Grid, cells: list[tuple[int, int]]) -> list[int]:
    found: dict[int, None] = {}
    for row, column in cells:
        label = cell_name(grid.cells[row * grid.width + column])
        beam = declared.alike(label)
        if beam is None or beam in found:
            cause = "is no beam of the spec" if beam is None else "stands twice"
            hint = "a matrix with one row or column too many has the beams' names there"
            raise failure("bad-table", f"the label {quoted(label)} {cause}", grid.span(row, column), hint)
        found[beam] = None
    return list(found)


def _as_ratios(values: Floats, grid: Grid, options: Settings) -> Floats:
    unit, span, lowest, highest = options.value("unit"), grid.span(0), values.min(), values.max()
    if unit is None and lowest >= -_RESIDUE * abs(highest):
        if highest > 1 + _RESIDUE:
            raise failure(
                "ambiguous", f"gains of up to {highest:g} could be in dB or be ratios", span, _hint_for_the_unit()
            )
        unit = "linear"
    elif unit is None and lowest > -1 and 0 < highest <= 1 + _RESIDUE:
        message = f"the gains were read as dB, since one is {lowest:g}, but the others look like ratios"
        hint = hints(table_option("unit = dB", "for levels"), "for ratios, put 0 in place of the negative ones")
        grid.warnings.append(warning("guessed-unit", message, span, hint))
    if unit == "linear":
        grid.warnings.extend(_doubts_about_a_field(grid.cells[0], span))
        return _without_residues(values, span)
    return ratio(np.minimum(values, 2 * limits.MOST_DECIBELS))


def _check_diagonal(declared: Names, ratios: Floats, grid: Grid) -> None:
    if len(deaf := np.flatnonzero(ratios.diagonal() == 0)):
        message = f"{declared.show(int(deaf[0]))} has no gain towards its own users"
        raise failure("bad-cell", message, grid.span(0), "the diagonal is each beam's own gain, such as 1, or 0 dB")
    if len(ratios) > 1 and np.count_nonzero(ratios <= ratios.diagonal()) == len(ratios):
        message = "every beam has less gain towards its own users than towards all others"
        hint = "if these are isolations or C/I in dB, change their signs"
        grid.warnings.append(warning("guessed-unit", message, grid.span(0), hint))
