"""Names as they are written in a spec."""

import re
from collections.abc import Iterable

from bhl.model.spelling import quote
from bhl.model.vocabulary import FORMS, STATEMENTS


def name(text: str) -> str:
    """The name as it can stand anywhere in a spec."""
    bare = re.fullmatch(r"0|[1-9][0-9]{0,17}|[^\W\d]\w*", text) and text not in (*STATEMENTS, *FORMS["beams"])
    return text if bare else quote(text)


def names(beams: Iterable[str]) -> str:
    """The names with commas between them, and runs of numbers as ranges."""
    runs: list[list[str]] = []
    for beam in map(name, beams):
        if runs and beam.isdigit() and runs[-1][-1] == str(int(beam) - 1):
            runs[-1].append(beam)
        else:
            runs.append([beam])
    return ", ".join(f"{run[0]}..{run[-1]}" if len(run) > 2 else ", ".join(run) for run in runs)
