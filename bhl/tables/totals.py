"""Rows that sum up other rows, wherever they stand and whatever they are called."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bhl.model.graph import Floats

_TOTAL = (
    "totals?|sums?|subtotal|sub-total|overall|all|summe|zwischensumme|gesamt(?:summe|ergebnis)?|insgesamt|totale|totaal|"
    "totalt|totaux|totales|somme|somma|soma|suma|summa|razem|ogółem|celkem|spolu|ukupno|skupaj|összesen|yhteensä|kokku|"
    'i alt|toplam|jumlah|tổng|σύνολο|итого?|всего|сумма|разом|всього|общо|المجموع|الإجمالي|סה"כ|कुल|รวม|σ|∑'
)
_MEAN = "average|avg|mean|mittelwert|durchschnitt|moyenne|promedio|média|среднее"
# Chinese, Japanese and Korean put no spaces between words.
_UNSPACED = "合计|总计|小计|总和|合計|総計|總計|小計|합계|총계|소계|平均"
_WORD = re.compile(rf"(?<!\w)(?:{_TOTAL}|{_MEAN})(?!\w)|{_UNSPACED}")
# These are also places, or words of names, so only the arithmetic makes them totals.
_ALSO_NAMES = re.compile(r"\b(somme|somma|soma|suma|summa|all)\b")
_OTHER_SUMMARY = re.compile(r"max|maximum|peak|min|minimum|median|std|stdev|std dev|count")
_AT_THE_FOOT = ("total", "totals", "sum", "grand total")
# A total may have been rounded, or worked out from values that were.
ROUNDING = 0.01
# Among so many rows, one that happens to equal all the others together is rare.
_NO_COINCIDENCE = 6


class Totals(NamedTuple):
    """Rows by their numbers."""

    sure: list[int]
    # Those that are named as a total is, or unlike all the others, but of which the rest is not sure.
    doubtful: list[int]
    # Those that only happen to equal all the others together, or to have a total's name.
    unlikely: list[int]


def has_word_for_total(labels: Sequence[str]) -> bool:
    """Or for a mean."""
    return bool(_WORD.search("\n".join(labels).casefold()))


def has_word_for_mean(label: str) -> bool:
    return bool(re.search(rf"(?<!\w)(?:{_MEAN})(?!\w)|平均", label.casefold()))


def may_be_a_name(label: str) -> bool:
    """Whether its word for a total also means something else, as in "All night"."""
    return bool(_ALSO_NAMES.search(label.casefold()))


def total_rows(labels: Sequence[str], values: Floats, are_periods: bool = False) -> Totals:
    """`values` has a number for each row, such as its demand, or else 0."""
    found = Totals([], [], [])
    if len(labels) < 2:
        return found
    worded = [row for row, label in enumerate(labels) if _WORD.search(label.casefold())]
    if are_periods:
        extremes = [row for row, label in enumerate(labels) if _OTHER_SUMMARY.fullmatch(label.casefold())]
        if all(re.search(r"\d", label) for row, label in enumerate(labels) if row not in (*worded, *extremes)):
            found.doubtful.extend(extremes if len(labels) > len(worded) + len(extremes) else ())
        else:  # Beside "Low" and "High", and not beside times, "Average" is a period.
            worded = [row for row in worded if not has_word_for_mean(labels[row])]
    others = np.delete(values, worded)
    for before, row, after in zip([-1, *worded], worded, [*worded[1:], len(labels)], strict=False):
        label, value, is_last = labels[row].casefold().rstrip(":"), values[row], row == len(labels) - 1
        parts = [part for part in (values[before + 1 : row], values[row + 1 : after], others) if len(part) > 1]
        sums = [part.mean() if has_word_for_mean(label) else part.sum() for part in parts]
        adds_up = value > 0 and any(math.isclose(value, total, rel_tol=ROUNDING) for total in sums)
        is_largest = value > others.max(initial=0) or (is_last and not others.any())
        is_only_the_word = bool(_WORD.fullmatch(label)) and not may_be_a_name(label)
        if are_periods and has_word_for_mean(label) and not adds_up:
            continue  # It may be the mean of other days, which asks for no more than they do.
        if (
            adds_up
            or (is_last and label in _AT_THE_FOOT)
            or (is_largest and is_only_the_word and row in (0, len(labels) - 1))
        ):
            found.sure.append(row)
        elif is_only_the_word:
            # Less than one of its parts, it is no sum. But a period with such a name is hardly a period.
            is_too_small = value < others.max(initial=0) and not has_word_for_mean(label) and not are_periods
            (found.unlikely if is_too_small else found.doubtful).append(row)
    if not found.sure:
        _add_unworded(found, labels, values)
    return found


def _add_unworded(found: Totals, labels: Sequence[str], values: Floats) -> None:
    """A row that equals all the others together, unless it is named just as they are: 7 among 1 to 6."""
    row = int(values.argmax())
    count = np.count_nonzero(values) - 1
    if count < 2 or not math.isclose(2 * values[row], values.sum(), rel_tol=ROUNDING / 10):
        return
    shapes = [re.sub(r"\d+", "0", label) for label in labels]
    own = shapes.pop(row)
    if own in shapes:
        return
    is_the_odd_one = len(set(shapes)) == 1 and count > 2
    at_an_end = row == 0 or not values[row + 1 :].any()
    if at_an_end and (is_the_odd_one or count >= _NO_COINCIDENCE):
        found.sure.append(row)
    elif row not in (*found.doubtful, *found.unlikely):
        others_are_numbered_alike = len(set(shapes)) == 1 and "0" in shapes[0]
        (found.doubtful if others_are_numbered_alike and at_an_end else found.unlikely).append(row)
