"""The files of a day that has one for each period: what each is called, and which period a file is for."""

import glob
import os
import re
from collections.abc import Sequence
from itertools import combinations
from pathlib import Path

from bhl.model.diagnostics import Diagnostic, Source, Span, listed, note, warning
from bhl.model.file_names import label_of, stem_and_ending, with_label
from bhl.model.period_names import PeriodFinder, count_up, naturally

PLACEHOLDER = "{period}"
# Where a word of a file's name may start: after a separator, or where digits follow letters.
_WORD_START = re.compile(r"(?<=[\W_])(?=[^\W_])|(?<=[^\W\d_])(?=\d)|^")


def file_of_period(path: Path, period: str) -> Path:
    return with_label(path, PLACEHOLDER, period)


def files_like(pattern: str, periods: Sequence[str]) -> list[str]:
    """For each period, the file with its name in place of `{period}`, or else with another spelling of that."""
    path, finder = Path(pattern), PeriodFinder(periods)
    before, _, after = path.name.partition(PLACEHOLDER)
    present: dict[str | None, Path] = {}
    for name in sorted(glob.glob(f"{glob.escape(before)}*{glob.escape(after)}", root_dir=path.parent)):
        present.setdefault(finder.find(name.removeprefix(before).removesuffix(after)), path.with_name(name))
    exact = [file_of_period(path, period) for period in periods]
    return [str(file if file.exists() else present.get(one, file)) for one, file in zip(periods, exact, strict=True)]


def in_order_of_periods(names: list[str], periods: list[str]) -> tuple[list[str], list[Diagnostic]]:
    """The files in the order of their periods, and what to say of that. There are as many of each.

    A shell sorts plan10.csv before plan9.csv, so their order as given counts only if their names say nothing.
    """
    named = _periods_named(names, periods)
    if set(named) == set(periods):
        by_period = dict(zip(named, names, strict=True))
        return [by_period[period] for period in periods], []
    ordered = sorted(names, key=naturally) if names == sorted(names) else names
    pairs = [f"{os.path.basename(name)} for {period}" for name, period in zip(ordered, periods, strict=True)]
    message = f"the files' names do not give each period its plan, so they were taken in order: {listed(pairs, most=4)}"
    hint, span = "put its period at the end of each file's name", Span(Source(ordered[0]))
    said = dict(zip(names, named, strict=True))
    contradicts = any(said[name] not in (None, period) for name, period in zip(ordered, periods, strict=True))
    # Files that are numbered 1 to 24 for the hours 0 to 23 only count, unless the day starts at another hour.
    if contradicts and not (count_up(ordered) and periods == sorted(periods, key=naturally)):
        return ordered, [warning("guessed-layout", message, span, hint)]
    return ordered, [note("guessed-layout", message, span, hint)]


def _periods_named(names: list[str], periods: list[str]) -> list[str | None]:
    """For each file, the period that its name holds: at its end, at its start, within it, or as its folder."""
    by_name, by_label = PeriodFinder(periods), {label_of(period): period for period in periods}

    def first_found(candidates: list[str]) -> str | None:
        return next(filter(None, (by_label.get(one) or by_name.find(one) for one in candidates)), None)

    stems = [stem_and_ending(os.path.basename(name))[0] for name in names]
    starts = [[match.start() for match in _WORD_START.finditer(stem)] for stem in stems]
    # The longest part is tried first, so that "off-peak" is not taken for "peak".
    ways = [
        [first_found([stem[at:] for at in own]) for stem, own in zip(stems, starts, strict=True)],
        [first_found([stem[:at].rstrip(" _-.") for at in own[::-1]]) for stem, own in zip(stems, starts, strict=True)],
        [first_found(_parts(stem, own)) for stem, own in zip(stems, starts, strict=True)],
        [first_found([Path(name).parent.name]) for name in names],
    ]
    return max(ways, key=lambda found: len(set(found) - {None}))


def _parts(stem: str, starts: list[int]) -> list[str]:
    """Each run of whole words, the longest first."""
    runs = [stem[start:end].rstrip(" _-.") for start, end in combinations([*starts, len(stem)], 2)]
    return sorted(runs, key=len, reverse=True)
