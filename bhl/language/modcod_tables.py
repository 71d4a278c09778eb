"""A modem's own table of MODCODs: `modcods from`, or a path as the link's `modcods`.

A column is found by its title, and failing that by what it holds: only one can be a modulation, a code rate or an
efficiency that fits those two.
"""

import math
import os
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from bhl.language import imports
from bhl.language.values import Reader
from bhl.model import limits
from bhl.model.diagnostics import BhlError, Span, failure, listed, note, quoted, warning
from bhl.model.given import Block, Given, Settings
from bhl.model.graph import Floats
from bhl.model.levels import decibels
from bhl.model.modcod import Modcod, code_rate_in, modulation_in
from bhl.model.spelling import hints, quote, table_option, table_options
from bhl.model.validity import ADD_A_LINK
from bhl.tables import totals
from bhl.tables.cells import cell_name
from bhl.tables.delimited import split_at_spaces
from bhl.tables.grid import Grid
from bhl.tables.header import SAMPLE, any_table, holds_numbers, is_number, titled_table
from bhl.tables.headings import heading
from bhl.tables.table import NAMING_ROLES, Table

STANDARD_MODCODS = ("s2x", "s2", "shannon")
_ROLES = ("modcod", "modulation", "code_rate", "efficiency", "es_n0", "eb_n0")
_BITS_A_SYMBOL = r"(b|bits?|bps)( ?/ ?| per )(sym(bol)?|s ?/ ?hz|hz)|bits?"
_EB_N0 = re.compile(r"eb[\W_]*n[\W_]*[0o]", re.IGNORECASE)
# An efficiency as a part of the modulation's bits times the code rate. Headers and pilots take up to a twentieth, or
# a fifth in a short frame of a low rate; a roll-off of 0.35 takes a quarter more. Rounding may add a little.
_LEAST_PART, _LEAST_WITHOUT_ROLLOFF, _MOST_PART = 0.55, 0.92, 1.02
# The most bits of a symbol in any modem: 4096QAM.
_MOST_BITS = 12


def read_modcods(reader: Reader, link: Block | None) -> None:
    """Puts the rows of the table that the spec names into the link's `modcods`."""
    statements, given = reader.statements("modcods from"), link.settings.get("modcods") if link else None
    for statement in statements[1:]:
        first = reader.span(statements[0])
        reader.error("duplicate-setting", "the MODCODs are given twice", reader.span(statement), "keep one", first)
    with reader.attempt("link"):
        if statements:
            name, span = imports.file_name(statements[0]), reader.span(statements[0].arguments[0])
            if link is None:
                if "link" not in reader.damaged:
                    raise failure("missing-key", "MODCODs need a link", span, ADD_A_LINK)
                return
            link.settings["modcods"] = Given(None, span)
            # The statement may only add options to the table that the link names.
            if given and given.value and os.path.normpath(given.value.replace("\\", "/")) != os.path.normpath(name):
                reader.error("duplicate-setting", "the MODCODs are given twice", span, "keep one", given.span)
            link.settings["modcods"] = Given(modcods_in(reader, name, reader.settings(statements[0]), span), span)
        elif link and given and given.value and given.value.lower() not in STANDARD_MODCODS:
            link.settings["modcods"] = Given(None, given.span)
            with table_options(f"add the line modcods from {quote(given.value)}", "to the spec"):
                link.settings["modcods"] = Given(modcods_in(reader, given.value, Settings(), given.span), given.span)


def modcods_in(reader: Reader, name: str, options: Settings, span: Span | None) -> tuple[Modcod, ...]:
    path = reader.folder / name.replace("\\", "/")
    if not path.suffix and not path.exists():
        raise failure("bad-value", f"modcods is {listed(STANDARD_MODCODS, 'or')}, or the path of a table", span)
    table = _find(split_at_spaces(imports.open_file(reader, path, options, span, _ROLES)), options)
    if not table.body.height:
        raise failure("bad-table", "the table has no MODCODs", table.header)
    table.refuse_broken_cells()
    modcods = _named(table)
    table.finish()
    _find_numbers(table, modcods)
    efficiencies = _efficiencies(table, modcods, options)
    thresholds = _thresholds(table, efficiencies)
    imports.finish(reader, table)
    return tuple(
        modcod._replace(efficiency=efficiency, es_n0=es_n0)
        for modcod, efficiency, es_n0 in zip(modcods, efficiencies.tolist(), thresholds.tolist(), strict=True)
    )


def _find(grid: Grid, options: Settings) -> Table:
    """The table with the roles that its titles give, and those of its columns of words."""
    table = _under_its_header(grid, options)
    _drop_misleading_titles(table, options)
    _find_eb_n0(table, options)
    for role, test in (("modcod", _is_a_whole_name), ("modulation", modulation_in), ("code_rate", _is_a_fraction)):
        if role not in table.columns and (number := _only(table, test)) is not None:
            table.use(role, number)
    for role in _ROLES:
        suggested = [column.number for column in table.unread() if heading(column.title).suggests(role)]
        if role not in NAMING_ROLES:
            suggested = [number for number in suggested if holds_numbers(table.body, number)]
        if role == "es_n0":
            suggested = [number for number in suggested if not _EB_N0.search(table.titles[number])]
        is_needed = role not in table.columns and not (role == "eb_n0" and "es_n0" in table.columns)
        if is_needed and suggested:
            _use_one(table, role, suggested)
    if table.columns.keys().isdisjoint({"modcod", "modulation"}):
        of_words = [column.number for column in table.unread() if not holds_numbers(table.body, column.number)]
        for number in of_words[:1]:
            table.use("modcod", number)
    return table


def _under_its_header(grid: Grid, options: Settings) -> Table:
    request = imports.request_of("modcods from", options, _ROLES, *([role] for role in _ROLES))
    if table := titled_table(grid, request):
        return table
    # The rows start where numbers do. A row of words just above them is their header.
    first = next((row for row in range(min(grid.height, SAMPLE)) if any(map(is_number, grid.row(row)[1:]))), 0)
    has_header = request.has_header
    if has_header is None:
        has_header = first > 0 and sum(bool(cell.strip()) for cell in grid.row(first - 1)) > 1
    start = max(first - 1, 0) if has_header else first
    return any_table(grid.skipping(start), replace(request, needs=[[]], has_header=has_header))


def _drop_misleading_titles(table: Table, options: Settings) -> None:
    """Under "Rate" may stand a rate of data, and under "MODCOD" its number in the standard, with its name beside it."""
    by_title = {role: column.number for role, column in table.columns.items() if role not in options}
    if "code_rate" in by_title:
        is_vague = heading(table.titles[by_title["code_rate"]]).title in ("rate", "code", "coding", "fec")
        if is_vague and not any(map(_code_rate, table.cells("code_rate"))):
            del table.columns["code_rate"]
    if "modcod" in by_title and all(map(is_number, table.cells("modcod"))):
        has_a_name_beside = _only(table, _is_a_whole_name) is not None
        if has_a_name_beside:
            del table.columns["modcod"]


def _find_eb_n0(table: Table, options: Settings) -> None:
    """Wherever a title says Eb/N0, as in "Threshold (Eb/N0)", the column is no Es/N0, whatever else it says."""
    taken = {column.number for role, column in table.columns.items() if role != "es_n0" or role in options}
    numbers = [at for at, title in enumerate(table.titles) if _EB_N0.search(title)]
    numbers = [number for number in numbers if number not in taken and number not in table.skipped]
    if "es_n0" in table.columns and table.columns["es_n0"].number in numbers:
        del table.columns["es_n0"]
    for number in numbers:
        if _EB_N0.search(table.units[number]):
            table.units[number] = "dB"
    if numbers and table.columns.keys().isdisjoint({"es_n0", "eb_n0"}):
        _use_one(table, "eb_n0", numbers)


def _is_a_whole_name(cell: str) -> bool:
    return bool(modulation_in(cell) and code_rate_in(cell))


def _is_a_fraction(cell: str) -> bool:
    return bool(re.fullmatch(r"\s*'?\d+ ?/ ?\d+(-?L)?\s*", cell))


def _only(table: Table, test: Callable[[str], object]) -> int | None:
    """The one column without a role in which every cell passes."""
    fitting = [column.number for column in table.unread() if all(map(test, table.body.column(column.number)))]
    return fitting[0] if len(fitting) == 1 else None


def _use_one(table: Table, role: str, numbers: Sequence[int]) -> None:
    if len(numbers) > 1:
        message = f"the columns {listed(list(map(table.called, numbers)))} could each be the {role}"
        hint = hints(*(table_option(table.setting(role, number), f"for {table.called(number)}") for number in numbers))
        raise failure("ambiguous", message, table.header, hint)
    table.use(role, numbers[0])
    message = f"column {table.called(numbers[0])} was read as {quoted(role)}"
    hint = table_option(table.setting(role, numbers[0]), "to settle it")
    table.remark(note("guessed-layout", message, Span(table.header.source, table.header.line), hint))


def _code_rate(cell: str) -> Fraction | None:
    """From `2/3`, or from `0.6667`, which is the fraction of small numbers that rounds to it."""
    if match := re.fullmatch(r"\s*0?[.,](\d{1,18})\s*", cell):
        value, rounding = Fraction(f"0.{match[1]}"), Fraction(1, 10 ** max(len(match[1]), 2))
        nearest = (value.limit_denominator(most) for most in (10, 45, 180))
        return next((near for near in nearest if abs(near - value) <= rounding / 2), value) or None
    return code_rate_in(cell)


def _modulation(cell: str) -> int | None:
    """From its name, or from the bits of a symbol."""
    name = cell_name(cell)
    return int(name) if name.isdecimal() and len(name) < 3 and 0 < int(name) <= _MOST_BITS else modulation_in(name)


def _named(table: Table) -> list[Modcod]:
    """Each row's name, modulation and code rate."""
    blank = [""] * table.body.height
    names = imports.row_names(table, "modcod", "MODCOD") if "modcod" in table.columns else blank
    modulations, rates = (table.names(key) if key in table.columns else blank for key in ("modulation", "code_rate"))
    # A modulation may also be given by the points of its constellation.
    if all(cell.isdecimal() and len(cell) < 5 and int(cell).bit_count() == 1 for cell in modulations):
        title = heading(table.titles[table.columns["modulation"].number])
        if "bit" not in title.words and (max(map(int, modulations)) > _MOST_BITS or "order" in title.words):
            modulations = [f"{cell}PSK" for cell in modulations]
    found = []
    for row, (name, modulation, rate) in enumerate(zip(names, modulations, rates, strict=True)):
        for key, cell in (("modcod", name), ("modulation", modulation)):
            if totals.has_word_for_total([cell]):
                table.fault("ambiguous", "this row looks like a total", row, table.columns[key].number, "delete it")
        if rate and not _code_rate(rate):
            hint = "a spreadsheet makes a date of 3/4, unless the cell is text; or write 0.75"
            table.fault("bad-cell", f"{quoted(rate)} is no code rate", row, table.columns["code_rate"].number, hint)
        bits, code_rate = _modulation(modulation) or modulation_in(name), _code_rate(rate) or code_rate_in(name)
        if modulation_in(modulation) and (not name or name.isdecimal()):
            name = modulation
        if modulation_in(name) and code_rate and not code_rate_in(name):
            name = f"{name} {rate if code_rate_in(rate) else code_rate}"
        found.append(Modcod(name or f"MODCOD {row + 1}", math.nan, math.nan, bits, code_rate))
    return found


def _bits_and_rates(modcods: Sequence[Modcod]) -> tuple[Floats, Floats]:
    """NaN where one is not known."""
    bits = np.array([modcod.modulation or math.nan for modcod in modcods], np.float64)
    return bits, np.array([float(modcod.code_rate or math.nan) for modcod in modcods])


def _find_numbers(table: Table, modcods: Sequence[Modcod]) -> None:
    """Gives the columns of numbers their roles by their values, where no title has."""
    bits, rates = _bits_and_rates(modcods)
    values = {
        column.number: imports.rough_numbers(table, column.number)
        for column in table.unread()
        if imports.has_digits(table, column.number) and holds_numbers(table.body, column.number)
    }
    if "efficiency" not in table.columns:
        parts = {number: own / (bits * rates) for number, own in values.items()}
        fitting = [number for number, part in parts.items() if ((part > _LEAST_PART) & (part < _MOST_PART)).all()]
        if fitting:
            _use_one(table, "efficiency", fitting)
    if not table.columns.keys() & {"es_n0", "eb_n0"}:
        # Numbers that count the rows, and the bits of a symbol, are whole. Thresholds hardly ever all are.
        used = {column.number for column in table.columns.values()}
        left = [number for number, own in values.items() if number not in used and (own % 1 != 0).any()]
        if not left:
            raise _missing(table, "es_n0", [number for number in values if number not in used])
        _use_one(table, "es_n0", left)


def _missing(table: Table, role: str, candidates: Sequence[int]) -> BhlError:
    hint = f"give it a column called {role}"
    if candidates:
        hint = table_option(table.setting(role, candidates[-1]), "say which column it is; for example")
    return failure("missing-column", f"the table needs a column for {role}", table.header, hint)


def _efficiencies(table: Table, modcods: list[Modcod], options: Settings) -> Floats:
    """Bits of information a symbol. Many tables have the bits of the modulation under the same words."""
    bits, rates = _bits_and_rates(modcods)
    if "efficiency" not in table.columns:
        if np.isnan(bits * rates).any():
            others = [column.number for column in table.unread() if holds_numbers(table.body, column.number)]
            raise _missing(table, "efficiency", others)
        return _before_headers(table, bits * rates)
    number = table.columns["efficiency"].number
    stated = imports.floats_in(table, "efficiency", _BITS_A_SYMBOL, "in bits a symbol")
    for row in np.flatnonzero(~(stated > 0)).tolist():
        table.fault("bad-cell", "this MODCOD's efficiency is missing or out of range", row, number)
    is_whole = bool((stated % 1 == 0).all())
    # No code leaves all the bits of its modulation.
    if is_whole and not np.isnan(rates).any() and ((stated == bits) | np.isnan(bits)).all():
        modcods[:] = [one._replace(modulation=int(own)) for one, own in zip(modcods, stated, strict=True)]
        return _before_headers(table, stated * rates)

    column, parts = table.called(number), stated / (bits * np.nan_to_num(rates, nan=1))
    if len(too_high := np.flatnonzero((parts > _MOST_PART) | (stated == bits))):
        message = f"this efficiency is more than {quoted(modcods[too_high[0]].name)} can carry, and was read as it is"
        hint = "it is the modulation's bits times the code rate, less headers; or give the table a column of code rates"
        table.remark(warning("guessed-layout", message, table.span(int(too_high[0]), "efficiency"), hint))
    elif (
        is_whole
        and len(stated) > 1
        and np.isnan(bits).all()
        and "efficiency" not in options
        and "bit" in column.lower()
    ):
        message = f"the column {column} was read as net of the code, but could be the bits of the modulation"
        hint = hints(
            table_option(table.setting("efficiency", number), "if it is net"), "if not, add a column of code rates"
        )
        table.remark(warning("guessed-layout", message, table.header, hint))
    elif "hz" in table.units[number].lower() and not np.isnan(rates).any() and (parts < _LEAST_WITHOUT_ROLLOFF).all():
        message = f"the column {column} was read as bits a symbol, but is so low that it may have the roll-off in it"
        hint = 'if so, multiply it by 1 plus the roll-off; either way, call its unit "bit/symbol"'
        table.remark(warning("guessed-unit", message, table.header, hint))
    return stated


def _before_headers(table: Table, efficiencies: Floats) -> Floats:
    message = "each efficiency was taken as the modulation's bits times the code rate, which leaves out all headers"
    table.remark(note("guessed-layout", message, Span(table.header.source, table.header.line)))
    return efficiencies


def _thresholds(table: Table, efficiencies: Floats) -> Floats:
    """Es/N0 in dB."""
    if "es_n0" in table.columns:
        table.columns.pop("eb_n0", None)
    key = "es_n0" if "es_n0" in table.columns else "eb_n0"
    levels = imports.floats_in(table, key, "db", "in dB")
    for row in np.flatnonzero(~(abs(levels) <= limits.MOST_DECIBELS)).tolist():
        table.fault("bad-cell", f"this MODCOD's {key} is missing or out of range", row, table.columns[key].number)
    table.finish()
    return levels if key == "es_n0" else levels + decibels(efficiencies)
