"""A table past a limit is refused from its first rows. A fault further on shows that the rest was never read."""

import numpy as np
import pytest

import bhl
from bhl.model import limits
from bhl.tables import previews
from tests.support import faults, saved, workbook

BEAMS = 2001
UNCLOSED = '\n"'


def refusal(write, content, options, beams):
    [found] = faults(bhl.loads, f'beams 1..{beams}\ndemand from "{write("d", content)}" {{ {options} }}')
    return found.code, found.message


def test_too_many_beams_by_periods(write):
    header = "beam," + ",".join(f"p{period}" for period in range(2500))
    rows = [f"{beam}" + ",1" * 2500 for beam in range(1, 301)]
    assert refusal(write, "\n".join([header, *rows]) + UNCLOSED, "period = columns", BEAMS) == (
        "limit",
        "5,002,500 beams by periods are over the limit of 5 million beams by periods",
    )


@pytest.mark.parametrize(
    ("header", "row"), [("time,beam,demand", "{second},{beam},1"), ("time,1,2", "{row},1,2")], ids=["long", "series"]
)
def test_a_period_for_each_second(write, header, row):
    rows = [row.format(row=at, second=at // 2, beam=at % 2 + 1) for at in range(2 * 86_400)]
    code, message = refusal(write, "\n".join([header, *rows]) + UNCLOSED, 'period = "time"', 2)
    assert (code, message.endswith("over the limit of 2,500 periods")) == ("limit", True)


@pytest.mark.parametrize("kind", ["workbook", "array"])
def test_in_a_workbook_or_an_array(write, monkeypatch, kind):
    monkeypatch.setattr(previews, "PREVIEW_CELLS", 100)
    rows = np.ones((3000, 2))
    content = workbook(day=rows.tolist()) if kind == "workbook" else saved(np.save, rows)
    write("d", content)
    [found] = faults(bhl.loads, 'beams a, b\ndemand from "d" { period = rows }')
    assert (found.code, found.message.startswith("at least ")) == ("limit", True)


@pytest.mark.parametrize(("periods", "foot"), [(99, "Total,99999"), (100, ""), (100, "Total,99999")])
def test_a_table_up_to_the_limit_is_not_refused_for_its_preview(write, monkeypatch, periods, foot):
    monkeypatch.setattr(previews, "PREVIEW_CELLS", 10)
    monkeypatch.setattr(limits, "PERIODS", limits.PERIODS._replace(most=100))
    write("d", "\n".join(["time,a", *(f"{period},1\n# a remark\n" for period in range(periods)), foot]))
    assert len(bhl.loads('beams a\ndemand from "d" { period = "time", totals = skip }').periods) == periods
