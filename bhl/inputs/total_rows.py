"""Rows and periods that only sum up others. They are refused, or left out if the spec says so."""

from collections.abc import Callable, Sequence

from bhl.inputs.columns import rough_demands
from bhl.model.diagnostics import (
    BhlError,
    Diagnostic,
    Span,
    note,
    quoted,
    warning,
)
from bhl.model.given import Settings
from bhl.model.spelling import hints, table_option
from bhl.tables import totals
from bhl.tables.table import Table

# More would only repeat themselves.
_MOST_TOTALS = 50


def without_totals(
    table: Table, options: Settings, labels: Sequence[str], is_declared: Callable[[str], bool] = lambda name: False
) -> Table:
    """Refuses rows that sum up others, or leaves them out if the spec says so. `labels` has one for each row."""
    if options.value("totals") == "none":
        return table
    found = totals.total_rows(labels, rough_demands(table))
    found = totals.Totals(*([row for row in rows if not is_declared(labels[row])] for rows in found))
    skipped, remarks = judge_totals(found, options, "row", lambda row: (labels[row], table.body.span(row)))
    table.body.warnings.extend(remarks)
    return table.of_rows([row for row in range(len(labels)) if row not in skipped]) if skipped else table


def judge_totals(
    found: totals.Totals, options: Settings, thing: str, described: Callable[[int], tuple[str, Span | None]]
) -> tuple[set[int], list[Diagnostic]]:
    """The rows or periods to leave out, and what to say of them. `described` gives the name and the place of one.

    Raises BhlError for a total that the spec does not say to skip.
    """
    if options.value("totals") == "skip":
        skipped = {*found.sure, *found.doubtful, *found.unlikely}
        message = f"this {thing} is a total, and is not read"
        return skipped, [note("unused-row", message, described(at)[1]) for at in sorted(skipped)]
    hint = hints(table_option("totals = skip", "to leave it out"), table_option("totals = none", "if it is no total"))
    if found.sure:
        message = f"this {thing} looks like a total"
        raise BhlError(Diagnostic("ambiguous", message, described(at)[1], hint) for at in found.sure[:_MOST_TOTALS])
    remarks = []
    for remark, which in ((warning, found.doubtful), (note, found.unlikely)):
        for name, span in map(described, which):
            message = f"{quoted(name)} could be a total, but was read as any other {thing}"
            remarks.append(remark("guessed-layout", message, span, hint))
    return set(), remarks
