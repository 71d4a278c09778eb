"""A modem's own table of MODCODs: `modcods from`, or a path as the link's `modcods`."""

import math
import re
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from bhl.inputs import modcod_columns
from bhl.inputs.columns import floats_in, rough_numbers, row_names
from bhl.inputs.modcod_columns import BITS_A_SYMBOL, LEAST_PART, MOST_PART, code_rate_of
from bhl.inputs.named_file import NamedFile
from bhl.inputs.opening import open_grid
from bhl.inputs.unread import finish_table
from bhl.link.modcods import standard_modcods, standard_name
from bhl.model import limits
from bhl.model.diagnostics import BhlError, Span, failure, listed, note, quoted, warning
from bhl.model.given import Settings
from bhl.model.graph import Floats
from bhl.model.levels import decibels, ratio
from bhl.model.modcod import Modcod, code_rate_in, modulation_in
from bhl.model.spelling import hints, table_option
from bhl.tables import totals
from bhl.tables.cells import cell_name
from bhl.tables.delimited import split_at_spaces
from bhl.tables.header import holds_numbers
from bhl.tables.headings import heading
from bhl.tables.table import Table

STANDARD_MODCODS = ("s2x", "s2", "shannon")
# With headers and pilots but no roll-off, an efficiency is at least this part of the bits times the code rate.
_LEAST_WITHOUT_ROLLOFF = 0.92
# The most bits of a symbol in any modem: 4096QAM.
_MOST_BITS = 12


def names_no_table(name: str) -> bool:
    """Whether the link's `modcods` is a standard set, or one MODCOD."""
    return name.lower() in STANDARD_MODCODS or standard_name(name) is not None


def read_modcods(file: NamedFile) -> tuple[Modcod, ...]:
    options = file.options
    if not file.path.suffix and not file.path.exists():
        raise _neither_a_name_nor_a_table(file)
    grid = open_grid(file, modcod_columns.ROLES)
    table = modcod_columns.find(split_at_spaces(grid), options)
    if not table.body.height:
        raise failure("bad-table", "the table has no MODCODs", table.header)
    table.refuse_broken_cells()
    modcods = _named(table)
    table.finish()
    modcod_columns.find_numbers(table, np.multiply(*_bits_and_rates(modcods)))
    efficiencies = _efficiencies(table, modcods, options)
    thresholds = _thresholds(table, efficiencies)
    _check_against_shannon(table, efficiencies, thresholds)
    _warn_of_a_repeat(table, modcods, efficiencies, thresholds)
    modcod_columns.warn_of_other_columns(table, options)
    finish_table(file.faults, table)
    return tuple(
        modcod._replace(efficiency=efficiency, es_n0=es_n0)
        for modcod, efficiency, es_n0 in zip(modcods, efficiencies.tolist(), thresholds.tolist(), strict=True)
    )


def _modulation(cell: str) -> int | None:
    """From its name, or from the bits of a symbol."""
    name = cell_name(cell)
    return int(name) if name.isdecimal() and len(name) < 3 and 0 < int(name) <= _MOST_BITS else modulation_in(name)


def _named(table: Table) -> list[Modcod]:
    """Each row's name, modulation and code rate."""
    blank = [""] * table.body.height
    names = row_names(table, "modcod", "MODCOD") if "modcod" in table.columns else blank
    modulations, rates = (table.names(key) if key in table.columns else blank for key in ("modulation", "code_rate"))
    # 3GPP gives a code rate in 1024ths.
    if "code_rate" in table.columns and "1024" in table.titles[table.columns["code_rate"].number]:
        rates = [f"{rate / 1024:.6f}" for rate in rough_numbers(table, table.columns["code_rate"].number)]
    code_rates = [code_rate_of(rate) or code_rate_in(name) for rate, name in zip(rates, names, strict=True)]
    if _are_points(table, modulations, code_rates):
        modulations = [f"{cell}PSK" for cell in modulations]
    found = []
    for row, (name, modulation, rate) in enumerate(zip(names, modulations, rates, strict=True)):
        for key, cell in (("modcod", name), ("modulation", modulation)):
            if totals.has_word_for_total([cell]):
                table.fault("ambiguous", "this row looks like a total", row, table.columns[key].number, "delete it")
        if rate and not code_rate_of(rate):
            hint = "a spreadsheet makes a date of 3/4, unless the cell is text; or write 0.75"
            table.fault("bad-cell", f"{quoted(rate)} is no code rate", row, table.columns["code_rate"].number, hint)
        bits, code_rate = _modulation(modulation) or modulation_in(name), code_rates[row]
        if modulation_in(modulation) and (not name or name.isdecimal()):
            name = modulation
        if modulation_in(name) and code_rate and not code_rate_in(name):
            name = f"{name} {rate if code_rate_in(rate) else code_rate}"
        found.append(Modcod(name or f"MODCOD {row + 1}", math.nan, math.nan, bits, code_rate))
    return found


def _are_points(table: Table, modulations: list[str], rates: list[Fraction | None]) -> bool:
    """Whether 4 stands for the four points of QPSK, and not for four bits. "Modulation order" is used for both."""
    if not all(cell.isdecimal() and len(cell) < 5 and int(cell).bit_count() == 1 for cell in modulations):
        return False
    numbers, title = np.array(modulations, np.int64), heading(table.titles[table.columns["modulation"].number])
    if "bit" in title.words or numbers.min() == 1:
        return False
    if title.title == "m" or numbers.max() > _MOST_BITS:
        return True
    as_bits = numbers * np.array([float(rate or math.nan) for rate in rates])
    if "efficiency" in table.columns:
        return bool((rough_numbers(table, table.columns["efficiency"].number) < LEAST_PART * as_bits).any())
    if "es_n0" in table.columns:
        return bool((as_bits > _shannon(rough_numbers(table, table.columns["es_n0"].number))).any())
    return False


def _shannon(es_n0: Floats) -> Floats:
    """The most bits that a symbol can carry at these levels, in dB."""
    return np.log2(1 + ratio(np.minimum(es_n0, limits.MOST_DECIBELS)))


def _bits_and_rates(modcods: Sequence[Modcod]) -> tuple[Floats, Floats]:
    """NaN where one is not known."""
    bits = np.array([modcod.modulation or math.nan for modcod in modcods], np.float64)
    return bits, np.array([float(modcod.code_rate or math.nan) for modcod in modcods])


def _efficiencies(table: Table, modcods: list[Modcod], options: Settings) -> Floats:
    """Bits of information a symbol. Many tables have the bits of the modulation under the same words."""
    bits, rates = _bits_and_rates(modcods)
    if "efficiency" not in table.columns:
        if np.isnan(bits * rates).any():
            others = [column.number for column in table.unread() if holds_numbers(table.body, column.number)]
            raise modcod_columns.missing(table, "efficiency", others)
        return _before_headers(table, bits * rates)
    number = table.columns["efficiency"].number
    stated = floats_in(table, "efficiency", BITS_A_SYMBOL, "in bits a symbol")
    for row in np.flatnonzero(~(np.isfinite(stated) & (stated > 0))).tolist():
        table.fault("bad-cell", "this MODCOD's efficiency is missing or out of range", row, number)
    table.finish()
    is_whole = bool((stated % 1 == 0).all())
    # No code leaves all the bits of its modulation. Where that is not known, "bits" beside a code rate are its bits.
    is_titled_as_bits = "code_rate" in table.columns and not re.search(r"(?i)eff", table.titles[number])
    are_bits = (stated == bits) | (np.isnan(bits) & is_titled_as_bits)
    if is_whole and not np.isnan(rates).any() and are_bits.all():
        modcods[:] = [one._replace(modulation=int(own)) for one, own in zip(modcods, stated, strict=True)]
        return _before_headers(table, stated * rates)

    column, parts = table.called(number), stated / (bits * np.nan_to_num(rates, nan=1))
    if len(too_high := np.flatnonzero((parts > MOST_PART) | (stated == bits))):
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
    if re.search(r"\blin(ear)?\b", heading(table.titles[table.columns[key].number]).words):
        raise failure("wrong-unit", "the thresholds must be in dB, but are linear by their title", table.header)
    levels = floats_in(table, key, "db", "in dB")
    for row in np.flatnonzero(~(abs(levels) <= limits.MOST_DECIBELS)).tolist():
        table.fault("bad-cell", f"this MODCOD's {key} is missing or out of range", row, table.columns[key].number)
    table.finish()
    return levels if key == "es_n0" else levels + decibels(efficiencies)


def _check_against_shannon(table: Table, efficiencies: Floats, thresholds: Floats) -> None:
    """A row that no modem could reach shows that a column was misread, unless both have their plainest titles."""
    beyond = np.flatnonzero(efficiencies > MOST_PART * _shannon(thresholds))
    if not len(beyond):
        return
    row = int(beyond[0])
    titles = {role: heading(table.titles[column.number]).title for role, column in table.columns.items()}
    is_as_meant = titles.get("efficiency") == "efficiency" and titles.get("es_n0") == "esn0"
    message = f"{efficiencies[row]:.3g} bits a symbol at {thresholds[row]:.3g} dB are beyond Shannon's limit"
    hint = "is the threshold an Eb/N0, or is the efficiency from before the code?"
    remark = note if is_as_meant else warning
    table.remark(remark("guessed-layout", message, table.body.span(row), hint))


def _warn_of_a_repeat(table: Table, modcods: Sequence[Modcod], efficiencies: Floats, thresholds: Floats) -> None:
    """A curve of error rates has several rows for each MODCOD."""
    first: dict[tuple[str, float], float] = {}
    for row, modcod in enumerate(modcods):
        if first.setdefault((modcod.name, efficiencies[row]), thresholds[row]) != thresholds[row]:
            message = f"{quoted(modcod.name)} has several thresholds, and the lowest counts"
            table.remark(warning("guessed-layout", message, table.body.span(row), "keep the row that holds"))
            return


def _neither_a_name_nor_a_table(file: NamedFile) -> BhlError:
    if modulation := modulation_in(file.name):
        alike = [one.name for one in standard_modcods("s2x") if one.modulation == modulation]
        hint = f"with that modulation it has {listed(alike, most=30)}" if alike else "give your own in a table"
        return failure("bad-value", f"DVB-S2X has no MODCOD called {quoted(file.name)}", file.span, hint)
    message = f"modcods is {listed(STANDARD_MODCODS, 'or')}, or the path of a table"
    return failure("bad-value", message, file.span, 'or one MODCOD, such as "QPSK 3/4"')
