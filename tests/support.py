"""Paths and small helpers that many tests share."""

import io
from pathlib import Path

import openpyxl
import pytest

import bhl

ROOT = Path(__file__).parents[1]
SPECS = ROOT / "specs"
FIXTURES = ROOT / "tests" / "fixtures"

HOSTILE = ["<script>x</script>", "[/red]", r"$\frac$", "=1+1", 'a, "b"', "x -- y", "São"]
HOSTILE_SPEC = r"""
mission "</title><script>y</script> [bold] $\x$"
beams "<script>x</script>", "[/red]", "$\frac$", "=1+1", "a, \"b\"", "x -- y", "São"
demand [7, 6, 5, 4, 3, 2, 1]
adjacency { "[/red]" -- "=1+1" }
payload { n_max = 3 }
cycle { slots = 28, slot = 1 ms }
"""


def paper(name):
    return bhl.load(SPECS / "paper" / f"{name}.bhl")


def fixture_spec(name, old="", new=""):
    text = (FIXTURES / f"{name}.bhl").read_text()
    assert old in text
    return bhl.loads(text.replace(old, new))


def faults(action, *arguments, **options):
    """The diagnostics with which the action fails."""
    with pytest.raises(bhl.BhlError) as caught:
        action(*arguments, **options)
    return caught.value.diagnostics


def codes(diagnostics):
    return [found.code for found in diagnostics]


def place(found):
    return found.span.line, found.span.column


def plan_of(*entries):
    """`plan_of(("a b", 2), ("", 1))`."""
    return bhl.Plan(tuple(bhl.Entry(tuple(beams.split()), weight) for beams, weight in entries))


def pairs(mission):
    return {(mission.beams[one].name, mission.beams[other].name) for one, other in mission.adjacency.pairs}


def demands(mission):
    return {beam.name: beam.demand for beam in mission.beams}


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def serious(diagnostics):
    """The errors and the warnings."""
    return [found for found in diagnostics if found.severity != "note"]


def saved(save, *arguments, **options):
    """The bytes that a function writes to the file that it is given first."""
    file = io.BytesIO()
    save(file, *arguments, **options)
    return file.getvalue()


def flat(text):
    """A report without its line breaks and padding."""
    return " ".join(text.split())


def edit(name, old, new):
    text = Path(name).read_text("utf-8")
    assert old in text
    Path(name).write_text(text.replace(old, new), "utf-8")


def day_of(mission):
    return {period: list(demands(own).values()) for period, own in mission.periods.items()}
