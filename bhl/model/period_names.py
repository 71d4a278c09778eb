"""What a period's name means, however it is spelt: which names are the same period, and which comes first."""

import re
import unicodedata
from collections.abc import Callable, Hashable, Iterable, Sequence
from datetime import datetime, timedelta
from functools import lru_cache, partial
from typing import Any

# 6, 06, 6:00, 06:00:00, 6h, 06h30, 6.30 pm, and 06-30 as it stands in a file's name.
_TIME = re.compile(
    r"(?P<hour>\d{1,9})(?:[:h._-](?P<minute>[0-5]\d)(?:[:m._-](?P<second>[0-5]\d)(?:\.0+)?)?)?"
    r"[ _-]?(?:(?P<half>[ap])\.?m\.?|h|hrs?|uhr)?[ _-]?(?:z|utc|\+00:?00)?"
)
_DATE = re.compile(r"(\d{1,4})([-/._])(\d\d?)\2(\d{1,4})(?:[ t_,-]+(.+))?")
# A spreadsheet holds a time as days from here, so 24:00 is also 1 January 1900, or "1 day, 0:00:00".
SPREADSHEET_EPOCH = datetime(1899, 12, 31)
_DAYS_AND_TIME = re.compile(r"(\d{1,4})[ -]days?(?:, |-)(.+)")
# Each in its order. A name may be the first three letters or more of one of the words.
_SEQUENCES = (
    "dawn morning noon midday day daytime afternoon dusk evening night midnight",
    "monday tuesday wednesday thursday friday saturday sunday",
    "january february march april may june july august september october november december",
    "spring summer autumn fall winter",
)


@lru_cache(10_000)
def meaning(name: str) -> Hashable:
    """It is equal for two spellings of one period: a time of day, a date with its time, or else the plain text."""
    text = _plain(name)
    # Dates come first, since 2026-03-02 also has the form of a time.
    dates = {date for day_first in (True, False) if (date := _date(text, day_first))}
    if len(dates) == 1:
        date = dates.pop()
        return date - SPREADSHEET_EPOCH if (date.year, date.month) == (1900, 1) else date
    if (time := _time(text)) is not None:
        return time
    if (match := _DAYS_AND_TIME.fullmatch(text)) and (time := _time(match[2])) is not None:
        return timedelta(days=int(match[1])) + time
    return text


def first_spellings(names: Iterable[str]) -> dict[str, str]:
    """For each name, the first of them that means the same period."""
    by_meaning: dict[Hashable, str] = {}
    return {name: by_meaning.setdefault(meaning(name), name) for name in dict.fromkeys(names)}


def is_a_time(name: str) -> bool:
    """A time of day, a number or a date."""
    return not isinstance(meaning(name), str) or _number(name) is not None or bool(_DATE.fullmatch(_plain(name)))


def is_a_word_for_a_time(name: str) -> bool:
    """Such as "Night" or "Mon"."""
    return any(_place_in(sequence, name) is not None for sequence in _SEQUENCES)


def count_up(names: Sequence[str]) -> bool:
    """Whether they only number things from 0 or from 1, as "0, 1, 2" and "Var1, Var2" do."""
    numbers = [[int(digits) for digits in re.findall(r"\d{1,18}", name)] for name in names]
    counts = [tuple(range(first, first + len(names))) for first in (0, 1)]
    is_alike = len({shape(name) for name in names}) == 1
    return is_alike and any(at_one_place in counts for at_one_place in zip(*numbers, strict=False))


def _plain(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def _time(text: str) -> timedelta | None:
    match = _TIME.fullmatch(text)
    if not match:
        return None
    hour = int(match["hour"])
    if match["half"]:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + {"a": 0, "p": 12}[match["half"]]
    return timedelta(hours=hour, minutes=int(match["minute"] or 0), seconds=int(match["second"] or 0))


def _date(text: str, day_first: bool) -> datetime | None:
    """`day_first` says how to read 01/03/2026. With points between the numbers, the day is always first."""
    match = _DATE.fullmatch(text)
    if not match or (time := _time(match[5] or "0")) is None:
        return None
    first, mark, second, last = match.groups()[:4]
    if len(first) == 4:
        year, month, day = first, second, last
    elif len(last) != 4:
        return None
    elif day_first or mark == ".":
        year, month, day = last, second, first
    else:
        year, month, day = last, first, second
    try:
        return datetime(int(year), int(month), int(day)) + time
    except (ValueError, OverflowError):
        return None


def _place_in(sequence: str, name: str) -> int | None:
    text = _plain(name)
    return next((place for place, word in enumerate(sequence.split()) if len(text) > 2 and word.startswith(text)), None)


def letters_and_digits(name: str) -> str:
    """What is left of a name in any file's name. A number keeps its point, so that 1.5 is not 15."""
    if _number(name) is not None:
        return name
    return "".join(filter(str.isalnum, _plain(name)))


class PeriodFinder:
    """Finds a period by its name as it is written, else by its meaning, else by its letters and digits alone."""

    def __init__(self, periods: Iterable[str]) -> None:
        self._ways: list[tuple[Callable[[str], Hashable], dict[Hashable, list[str]]]] = [
            (way, {}) for way in (str, meaning, letters_and_digits)
        ]
        for period in periods:
            for way, index in self._ways:
                index.setdefault(way(period), []).append(period)

    def find(self, name: str) -> str | None:
        """None unless just one period fits."""
        for way, index in self._ways:
            if fitting := index.get(way(name)):
                return fitting[0] if len(fitting) == 1 else None
        return None


def in_order_of_time(names: Sequence[str]) -> list[str] | None:
    """None if the names do not say what their order is, or could say two things."""
    ways: list[Callable[[str], Any]] = [_number, _time_of_day]
    ways += [partial(_named_date, day_first) for day_first in (True, False)]
    ways += [partial(_place_in, sequence) for sequence in _SEQUENCES]
    orders = {tuple(sorted(names, key=way)) for way in ways if all(way(name) is not None for name in names)}
    if orders:
        return list(orders.pop()) if len(orders) == 1 else None
    is_numbered_alike = len({shape(name) for name in names}) == 1
    return sorted(names, key=naturally) if is_numbered_alike else None


def _number(name: str) -> float | None:
    return float(name) if re.fullmatch(r"-?\d{1,18}(\.\d{1,18})?", name) else None


def _time_of_day(name: str) -> timedelta | None:
    time = meaning(name)
    return time if isinstance(time, timedelta) else None


def _named_date(day_first: bool, name: str) -> datetime | None:
    return _date(_plain(name), day_first)


def shape(name: str) -> str:
    """It is the same for "h6" and "H12"."""
    return re.sub(r"\d+", "0", _plain(name))


def naturally(name: str) -> list[tuple[int, str]]:
    """A key by which 2 comes before 10."""
    return [(int(part), "") if part.isdecimal() else (-1, part) for part in re.split(r"(\d{1,18})", name.casefold())]
