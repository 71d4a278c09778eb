"""Saying which columns of a table are not read, and how to have them read."""

from collections.abc import Callable, Collection, Sequence

from bhl.inputs.columns import has_digits
from bhl.model import quantities
from bhl.model.diagnostics import (
    Diagnostic,
    note,
    quoted,
    suggestion,
    warning,
)
from bhl.model.faults import Faults
from bhl.model.spelling import hints, table_option
from bhl.model.vocabulary import KEYS
from bhl.tables.headings import heading, is_unit, spelling
from bhl.tables.table import NAMING_ROLES, Table, Unread

# If the column of one of these is passed over, the plan changes and nothing else tells.
_MISSED_IN_SILENCE = ("rate", "committed", "gt", "eirp", "beamwidth", "fade")
# Shorter names are close to too many words for a likeness to mean anything.
_SHORTEST_TO_MISSPELL = 5
# One coordinate cannot be read without the others.
_PARTNERS = {"lat": ("lon",), "lon": ("lat",), "x": ("y",), "y": ("x",), "z": ("x", "y")}


def finish_table(
    faults: Faults,
    table: Table,
    kind: str = "",
    wanted: Sequence[str] = (),
    options: Collection[str] = (),
    is_beam: Callable[[str], bool] = lambda name: True,
) -> None:
    """Reports all that is not read, and raises if a cell was bad. `wanted` are the roles that usual titles get."""
    roles = [role for role, key in KEYS.get(kind, {}).items() if key.kind == "column"]
    # A column of periods is looked for before this, since it is its values that tell. So are those of a log.
    free = [role for role in roles if role not in (*table.columns, *options, "period", "date", "id", "time")]
    plain = []
    _warn_of_a_column_of_units(table)
    for column in table.unread():
        if found := _missed_role(table, column, free, wanted, is_beam):
            faults.report(found)
        else:
            plain.append(column)
    faults.report(*table.remarks(plain))
    table.finish()


def warn_of_column(table: Table, number: int, message: str, hint: str) -> None:
    """For a column that is not read, though it might change the figures. It then needs no note."""
    span = table.head.span(0, number) if table.head else table.body.span(0, number)
    hint = hints(hint, table_option(table.setting("skip", number), "if it is not needed"))
    table.remark(warning("unused-column", message, span, hint))
    table.skipped.add(number)


def _warn_of_a_column_of_units(table: Table) -> None:
    """Unless it only says what the demands were read in anyway."""
    if "demand" not in table.columns:
        return
    used = spelling(table.columns["demand"].unit)
    for number, title, _ in table.unread():
        cells = set(table.body.column(number)) if "unit" in title.casefold() else set()
        units = {spelling(cell.strip()) for cell in cells}
        is_of_rates = units and units <= set(quantities.UNITS["rate"])
        if is_of_rates and (len(units) > 1 or (used and units != {used})):
            message = f"the column {quoted(title)} is not read, so the demands are not in the units that it gives"
            warn_of_column(table, number, message, "put each unit after its number, as in 2 Gbps")


def _missed_role(
    table: Table, column: Unread, free: Sequence[str], wanted: Sequence[str], is_beam: Callable[[str], bool]
) -> Diagnostic | None:
    """Extra columns are fine. But one that looks like a role gets a word of its own, on how to have it read."""
    title, message = heading(column.title), f"the column {quoted(column.title)} is not read"
    # A title that is close to a colour's may well mean something else.
    likely = [role for role in free if role in wanted and len(role) >= _SHORTEST_TO_MISSPELL and role != "colour"]
    if title.title not in likely and (hint := suggestion(title.title, likely)):
        return warning("unused-column", message, column.span, hint)
    for role in sorted(free, key=lambda role: role != "committed"):  # "Minimum capacity" is no rate.
        if title.suggests(role) and (settings := _settings_to_read(table, column, role, is_beam)):
            hint = table_option(settings, "to read it")
            if role in _MISSED_IN_SILENCE and role in wanted:
                hint = hints(hint, table_option(table.setting("skip", column.number), "if it is not needed"))
                return warning("unused-column", message, column.span, hint)
            return note("unused-column", message, column.span, hint)
    return None


def _settings_to_read(table: Table, column: Unread, role: str, is_beam: Callable[[str], bool]) -> str | None:
    """None if the column could not have that role."""
    if role in ("name", "beam") and is_unit(heading(column.title).unit):
        return None
    if role == "beam" and not all(map(is_beam, set(table.body.column(column.number)))):
        return None
    if role not in NAMING_ROLES and not has_digits(table, column.number):
        return None
    settings = [table.setting(role, column.number)]
    for partner in _PARTNERS.get(role, ()):
        if partner not in table.columns:
            others = [other for other in table.unread() if other != column and heading(other.title).suggests(partner)]
            if not others:
                return None
            # Of sat_lon and beam_lon, the one that goes with beam_lat.
            own = set(heading(column.title).words.split())
            alike = max(others, key=lambda other: len(own.intersection(heading(other.title).words.split())))
            settings.append(table.setting(partner, alike.number))
    return ", ".join(settings)
