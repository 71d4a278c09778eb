"""A table with a column for each period: which of its columns are periods, and which are something else."""

import re
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from bhl.inputs import periods
from bhl.inputs.columns import has_digits, rough_numbers
from bhl.inputs.unread import warn_of_column
from bhl.model import limits, period_names, quantities
from bhl.model.diagnostics import failure, quoted, warning
from bhl.model.given import Settings
from bhl.model.graph import Floats
from bhl.model.spelling import hints, table_option
from bhl.tables import totals
from bhl.tables.cells import cell_name
from bhl.tables.grid import Grid
from bhl.tables.header import holds_numbers
from bhl.tables.headings import heading, is_unit, spelling, with_title_of
from bhl.tables.table import Table, Unread

# A column with the title of one of these roles is no period.
_OTHER_ROLES = ("lat", "lon", "x", "y", "radius", "rate", "committed", "gt", "colour", "cluster", "name")
# Nor is one that says something else of a beam or a user.
_ATTRIBUTE = re.compile(
    r"\b(pop\d*|population|inhabitants|households|users|subscribers|terminals|customers|area|priority|weight|gateway|"
    r"id|idx|index|latitude|longitude|elevation|azimuth|altitude|eirp|frequency|notes?|comments?|remarks?|unnamed|"
    r"growth|share|factor|std|stdev)\b"
)
# Words that leave a title that of an attribute, as in "Number of users (2020)".
_BESIDE_AN_ATTRIBUTE = re.compile(r"\b(number|num|no|n|count|of|total|beam|cell|user|covered|density|angle|\d+)\b")
_NO_UNIT_OF_DEMAND = re.compile(r"%|km ?[2²]|sq ?km")
_TIME_OF_DAY = re.compile(r"\d[:h]\d\d|\d ?(h|[ap]m)\b|\bhours?\b", re.IGNORECASE)
_HIGHEST, _LOWEST = (
    re.compile(rf"(daily |day )?({words})( demand| traffic| hour)?")
    for words in ("peak|max|maximum|busy", "min|minimum")
)
_UNIT_IN_TITLE = re.compile(r"\s*(?:[(\[][^(\[]*[)\]]|[\s_][^\s_]+)\s*$")
# No table has so many columns beside its periods.
_MOST_OTHER_COLUMNS = 100


def refuse_too_wide(grid: Grid) -> None:
    """Before the titles are looked at one by one."""
    if grid.width > limits.PERIODS.most + _MOST_OTHER_COLUMNS:
        filled = sum(bool(cell.strip()) for cell in grid.without_title().row(0))
        limits.PERIODS.enforce(filled - _MOST_OTHER_COLUMNS, grid.span(0), is_all=False)


def columns_of_periods(table: Table, options: Settings, beams: int) -> dict[str, int]:
    """By the period's name. A table with no header has only periods beside the columns with a role."""
    if not table.head:
        numbers = [column.number for column in table.unread()]
        periods.enforce_limits(len(numbers), beams, table.header)
        return {str(period): number for period, number in enumerate(numbers, 1)}

    columns = [column for column in table.unread() if _could_be_a_period(table, column)]
    columns = _without_attributes(table, columns)
    if options.value("totals") != "none":
        columns = _without_summaries(table, columns, skip_all=options.value("totals") == "skip")
    if not columns:
        raise failure("missing-column", "the table has no column of demands for a period", table.header)
    periods.enforce_limits(len(columns), beams, table.header)
    names = periods.with_midnight([_name(table, column) for column in columns])
    columns, names = _with_odd_ones_judged(table, columns, names)

    found: dict[str, int] = {}
    spellings = period_names.first_spellings(names)
    for name, column in zip(names, columns, strict=True):
        if found.setdefault(name, column.number) != column.number:
            raise failure("duplicate-setting", f"the period {quoted(name)} has two columns", column.span)
        if (first := spellings[name]) != name:
            message = f"{quoted(first)} and {quoted(name)} were read as two periods, but name the same"
            table.remark(warning("ambiguous", message, column.span, "join the two columns, or rename one"))
    return {name: found[name] for name in periods.in_order(names, table)}


def is_an_attribute(table: Table, column: Unread) -> bool:
    """Whether its title or its unit leaves no doubt that it holds no demand."""
    unit = table.units[column.number]
    if is_unit(unit):
        return spelling(unit) not in quantities.UNITS["rate"] and not re.search(r"\d", column.title)
    rest = _BESIDE_AN_ATTRIBUTE.sub("", _ATTRIBUTE.sub("", heading(column.title).words))
    return bool(_NO_UNIT_OF_DEMAND.fullmatch(unit)) or (_may_be_an_attribute(table, column) and not rest.strip())


def _may_be_an_attribute(table: Table, column: Unread) -> bool:
    words = heading(column.title).words
    has_a_time = _TIME_OF_DAY.search(column.title) or any(map(period_names.is_a_word_for_a_time, words.split()))
    return bool(_ATTRIBUTE.search(words)) and not has_a_time and not is_unit(table.units[column.number])


def _without_attributes(table: Table, columns: list[Unread]) -> list[Unread]:
    """If all look like attributes, as "users 1" and "users 2" do, those that are numbered are the periods."""
    unsettled = [column for column in columns if column.number not in table.kept]
    sure = [column for column in unsettled if is_an_attribute(table, column)]
    likely = [column for column in unsettled if column not in sure and _may_be_an_attribute(table, column)]
    if len(sure) + len(likely) == len(columns):
        return [column for column in columns if re.search(r"\d", column.title)]
    for number, title, _ in likely:
        message = f"the column {quoted(title)} is not read as a period, since its title suggests something else"
        warn_of_column(table, number, message, table_option(table.setting("keep", number), "if it is one"))
    return [column for column in columns if column not in sure and column not in likely]


def _could_be_a_period(table: Table, column: Unread) -> bool:
    number, title, _ = column
    if number in table.kept and title:
        return True
    if any(with_title_of(role, [heading(title)]) for role in _OTHER_ROLES):
        return False
    is_filled = has_digits(table, number) and holds_numbers(table.body, number)
    if not title:
        # A program's own numbering of the rows stands before all else.
        if is_filled and number > min((other.number for other in table.columns.values()), default=0):
            message = f"column {table.called(number)} has numbers but no title, so it is not read as a period"
            warn_of_column(table, number, message, "give it a title")
        return False
    if is_filled or re.search(r"\d", title) or table.body.is_empty(number):
        return True
    if period_names.is_a_word_for_a_time(title) or _HIGHEST.fullmatch(heading(title).words):
        message = f"the column {quoted(title)} is not read as a period, since it holds few numbers"
        warn_of_column(table, number, message, "where there is no demand, write 0 or leave the cell empty")
    return False


def _name(table: Table, column: Unread) -> str:
    number, title, _ = column
    if is_unit(table.units[number]) and is_unit(heading(title).unit):
        title = _UNIT_IN_TITLE.sub("", title) or title
    elif not is_unit(table.units[number]):
        table.units[number] = ""  # "Night (weekdays)" has no unit.
    return cell_name(title)


def _summary_by_title(title: str) -> Callable[..., Floats] | None:
    """How a column with this title would follow from the periods."""
    words = heading(title).words
    if _HIGHEST.fullmatch(words):
        return np.max
    if _LOWEST.fullmatch(words):
        return np.min
    if totals.has_word_for_mean(title):
        return np.mean
    return np.sum if totals.has_word_for_total([title]) else None


def _without_summaries(table: Table, columns: list[Unread], skip_all: bool) -> list[Unread]:
    """A total is no period. A peak or a mean is one, unless the other columns show that it only sums them up."""
    summaries = {
        column: summary
        for column in columns
        if column.number not in table.kept and (summary := _summary_by_title(column.title))
    }
    plain = [column for column in columns if column not in summaries]
    if not summaries:
        return columns
    if not plain and all(summary is np.sum for summary in summaries.values()):
        return columns  # As in "Total 2025" and "Total 2026".
    if skip_all and plain:
        return plain
    values = np.array([rough_numbers(table, column.number) for column in plain])
    are_times = len(plain) > 1 and all(re.search(r"\d", column.title) for column in plain)
    left_out = set()
    for column, summary in summaries.items():
        own = rough_numbers(table, column.number)
        agrees = len(plain) > 1 and np.allclose(own, summary(values, axis=0), rtol=totals.ROUNDING)
        is_a_total = summary is np.sum and not totals.may_be_a_name(column.title)
        # Beside times, a mean or a minimum that is of other data still asks for no more than they do.
        if agrees or is_a_total or (are_times and summary in (np.mean, np.min)):
            left_out.add(column)
        elif are_times:
            message = f"the column {quoted(column.title)} does not follow from the others, so it was read as a period"
            table.remark(warning("guessed-layout", message, column.span, _hint_to_settle(table, column)))
    return [column for column in columns if column not in left_out]


def _with_odd_ones_judged(
    table: Table, columns: Sequence[Unread], names: Sequence[str]
) -> tuple[list[Unread], list[str]]:
    """Where most titles are times or are numbered alike, one that is not may be no period.

    It is read all the same, with a warning, since to leave demand out would flatter the plan. An empty one is not.
    """
    kinds = ["0" if period_names.is_a_time(name) else period_names.shape(name) for name in names]
    usual, count = Counter(kinds).most_common(1)[0]
    has_a_usual_kind = "0" in usual and count > max(1, len(kinds) / 2)
    kept = []
    for column, name, kind in zip(columns, names, kinds, strict=True):
        is_named_for_time = period_names.is_a_word_for_a_time(name) or _summary_by_title(name)
        is_odd = has_a_usual_kind and kind != usual and not is_named_for_time and column.number not in table.kept
        if is_odd and table.body.is_empty(column.number):
            continue
        if is_odd:
            message = f"the column {quoted(column.title)} was read as a period, though it is named unlike the others"
            table.remark(warning("guessed-layout", message, column.span, _hint_to_settle(table, column)))
        kept.append((column, name))
    return [column for column, _ in kept], [name for _, name in kept]


def _hint_to_settle(table: Table, column: Unread) -> str:
    return hints(
        table_option(table.setting("keep", column.number), "if it is one"),
        table_option(table.setting("skip", column.number), "if not"),
    )
