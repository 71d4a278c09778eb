"""SNS-3's plans: idle time, and what would make the simulator abort."""

from pathlib import Path

import bhl
from tests.support import FIXTURES, codes, plan_of, serious

PLANS = FIXTURES / "dvb" / "sns3-plans"


def test_beam_0_is_idle_time():
    plan = bhl.read_plan(PLANS / "idle0.bstp", bhl.load(PLANS / "idle.bhl"))
    assert plan == plan_of(("1 2", 2), ("", 1), ("3", 2))


def test_idle_time_is_written_as_a_beam_that_is_not_enabled(write):
    for names, text in (("1 2", "1, 1\n1, 0\n1, 2\n"), ("0 1", "1, 0\n1, 2\n1, 1\n")):
        one, other = names.split()
        mission = bhl.loads(f"beams {one}, {other}\ndemand 1\ncycle {{ slots = 3, slot = 10 ms }}")
        plan = plan_of((one, 1), ("", 1), (other, 1))
        remarks = bhl.write_plan(plan, mission, "p.bstp")
        assert (Path("p.bstp").read_text(), bhl.read_plan("p.bstp", mission)) == (text, plan)
        assert len(remarks) == (one == "0")


def test_a_dark_beam_and_the_length_of_a_slot_are_told_of(cli):
    result = cli("compile", PLANS / "dark.bhl", "--emit", "bstp")
    assert (result.status, "never lights beam 2, and SNS-3 aborts" in result.err) == (0, True)
    result = cli("compile", PLANS / "idle.bhl", "--set", "cycle.slot=2 ms", "--emit", "bstp")
    assert "slots of 2 ms" in result.err


def test_lines_that_sns3_cannot_read():
    found = serious(bhl.read_plan(PLANS / "blank.bstp", bhl.load(PLANS / "m.bhl")).diagnostics)
    assert (codes(found), [one.span.line for one in found]) == (["not-for-sns3"] * 3, [2, 3, 5])
