"""An illumination matrix, whatever file it is in: which way round it is, and the plan that it holds."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bhl.formats.numbering import refuse_doubtful_numbering
from bhl.formats.planfile import PlanFile
from bhl.model import limits
from bhl.model.diagnostics import Diagnostic, Span, counted, failure, note, quoted, warning
from bhl.model.mission import Mission
from bhl.model.plan import Plan, entries_of_matrix
from bhl.model.spelling import option

_BEAM_LABEL = re.compile(r"(?:beam|b)[ _#-]*(\d+)", re.IGNORECASE)
_SLOT_LABEL = re.compile(r"(time|slot|superframe|sf|ts|t\b|t[ _]?\d)", re.IGNORECASE)
_NUMBER_IN_LABEL = re.compile(r"(\D*)(\d{1,15}(?:[.,]\d{1,20})?)(\D*)")


class Axis(NamedTuple):
    size: int
    labels: list[str] | None = None


def from_matrix(
    file: PlanFile, lit: NDArray[np.bool_], rows: Axis, columns: Axis, corner: str, cell: Callable[[int, int], Span]
) -> Plan:
    if not lit.size:
        raise file.refuse("the matrix is empty")
    warnings: list[Diagnostic] = []
    by_beam = _rows_are_beams(file, rows, columns, corner, warnings, cell(0, 0))
    axis, by_slot = (rows, lit.T) if by_beam else (columns, lit)
    limits.BEAMS.enforce(axis.size, cell(0, 0))
    limits.SLOTS.enforce(len(by_slot), cell(0, 0))
    names = _names(file, axis, "rows" if by_beam else "columns", cell(0, 0))
    entries, starts = entries_of_matrix(by_slot, names)
    counts = Counter(names)
    # A label that is never lit reaches no rule, so a slip in it would pass.
    for beam in np.flatnonzero(~by_slot.any(axis=0)).tolist() if axis.labels and file.first_beam is None else ():
        if counts[names[beam]] > 1 or (file.names and file.names.find(names[beam]) is None):
            message = f"{quoted(names[beam])} is no further beam of the spec, and is never lit"
            warnings.append(note("unused-row", message, cell(beam, 0) if by_beam else cell(0, beam)))
    warnings += _check_slot_labels((columns if by_beam else rows).labels, by_beam, cell)
    places = _Places(by_slot[starts], starts, by_beam, cell)
    read_as = f"a matrix with a {'row' if by_beam else 'column'} for each beam"
    return Plan(entries, diagnostics=tuple(warnings), locator=places, read_as=read_as)


def _check_slot_labels(
    labels: list[str] | None, by_beam: bool, cell: Callable[[int, int], Span]
) -> Iterator[Diagnostic]:
    """Slots are taken in the file's order, one for each label. So the labels should count up evenly."""
    if labels is None:
        return
    found = [_NUMBER_IN_LABEL.fullmatch(label) for label in labels]
    numbers = [float(match[2].replace(",", ".")) if match else math.nan for match in found]
    steps = np.diff(numbers)
    usual = float(np.median(steps[~np.isnan(steps)])) if not np.isnan(steps).all() else 1
    # Times are often rounded.
    uneven = ~np.isclose(steps, usual, rtol=0.1, atol=0) | (steps <= 0)
    words = {match.group(1, 3) if match else None for match in found}
    if not uneven.any() and len(words) == 1 and None not in words:
        return
    slot = int(uneven.argmax()) + 1 if uneven.any() else 0
    span = cell(-1, slot) if by_beam else cell(slot, -1)
    if len(words) == 1 and None not in words:
        message = f"the slots' labels do not count up evenly at {quoted(labels[slot])}; each was read as the next slot"
        yield warning("ambiguous", message, span, "sort the slots, and give each a row or a column, idle ones too")
    else:
        yield note("unused-row", "the slots' labels are not read: the slots were taken in their order", span)


@dataclass(frozen=True)
class _Places:
    """The locator of a plan in a matrix. `patterns` has a row for each entry, which begins at its slot in `starts`."""

    patterns: NDArray[np.bool_]
    starts: list[int]
    rows_are_beams: bool
    cell: Callable[[int, int], Span]

    def __call__(self, entry: int, position: int | None) -> Span:
        slot, beams = self.starts[entry], np.flatnonzero(self.patterns[entry])
        beam = int(beams[position or 0]) if len(beams) else 0
        return self.cell(beam, slot) if self.rows_are_beams else self.cell(slot, beam)


def _rows_are_beams(
    file: PlanFile, rows: Axis, columns: Axis, corner: str, warnings: list[Diagnostic], span: Span
) -> bool:
    if file.rows:
        return file.rows == "beams"
    if corner.lower().startswith("beam") or _SLOT_LABEL.match(corner):
        return corner.lower().startswith("beam")
    for_rows, for_columns = _evidence(file.mission, rows, columns), _evidence(file.mission, columns, rows)
    if for_rows != for_columns:
        return for_rows > for_columns
    shape = f"{rows.size:,} by {columns.size:,}"
    say_which = f"pass {option('rows', 'beams')} or {option('rows', 'slots')}"
    if rows.size == columns.size:
        raise failure(
            "ambiguous", f"the matrix is square, {shape}, so its rows could be beams or slots", span, say_which
        )
    if file.mission:
        message = f"the matrix is {shape}, but the spec has {counted(len(file.mission.beams), 'beam')}"
        raise failure(
            "bad-plan", message, span, f"it needs a row or a column for each; or label the beams and {say_which}"
        )
    message = f"nothing says which way round this {shape} matrix is; its rows were read as beams"
    warnings.append(warning("ambiguous", message, span, f"{say_which}, or give {option('mission')}"))
    return True


def _evidence(mission: Mission | None, beams: Axis, slots: Axis) -> tuple[int, ...]:
    """How well two axes fit these roles, the strongest sign first."""
    labels = beams.labels or []
    # Labels that merely count up may be either.
    counting = labels in ([str(first + step) for step in range(len(labels))] for first in (0, 1))
    known = sum(mission.names.find(label) is not None for label in labels) if mission else 0
    by_word = bool(labels) and int(bool(_BEAM_LABEL.match(labels[0]))) - bool(_SLOT_LABEL.match(labels[0]))
    return (
        not counting and known > len(labels) / 2,
        by_word,
        bool(mission) and beams.size == len(mission.beams if mission else ()),
        bool(mission and mission.cycle and labels and slots.size == mission.cycle.slots),
        not counting and not mission,
    )


def _names(file: PlanFile, axis: Axis, along: str, span: Span) -> list[str]:
    mission = file.mission
    if axis.labels is None:
        if file.first_beam is not None or not mission:
            first = 1 if file.first_beam is None else file.first_beam
            return [str(first + beam) for beam in range(axis.size)]
        if axis.size != len(mission.beams):
            message = f"the matrix has {axis.size:,} {along} of beams, but the spec has {len(mission.beams):,}"
            raise failure("bad-plan", message, span)
        return [beam.name for beam in mission.beams]

    def name(label: str) -> str:
        numbered = _BEAM_LABEL.fullmatch(label)
        return numbered[1] if numbered and mission and mission.names.find(label) is None else label

    names = list(map(name, axis.labels))
    refuse_doubtful_numbering(file, names, span)
    return names
