from fractions import Fraction

import pytest

from bhl.model.diagnostics import listed, printable
from bhl.model.quantities import number, show, unit_size
from tests.support import codes, faults


def test_numbers_are_exact():
    assert 256 * number("1.5") * unit_size("ms", "time") == Fraction(384, 1000)
    assert number("0.1") + number("0.2") == number("3e-1")


@pytest.mark.parametrize("text", ["1e999999999", "1e-999999999", "9" * 5000, "1e" + "9" * 30])
def test_numbers_out_of_range_are_refused(text):
    assert codes(faults(number, text)) == ["bad-number"]


def test_both_micro_signs_are_microseconds():
    assert unit_size("\N{MICRO SIGN}s", "time") == unit_size("\N{GREEK SMALL LETTER MU}s", "time") == Fraction(1, 10**6)


def test_a_value_is_shown_in_the_largest_unit_that_it_fills():
    assert [show(Fraction(3, 2000), "time"), show(1200, "rate"), show(0.5, "rate")] == [
        "1.5 ms",
        "1.2 Gbps",
        "500 kbps",
    ]


def test_control_characters_are_spelt_out():
    assert printable("a\x1b[31m\u202eé") == r"a\x1b[31m\u202eé"


def test_long_lists_are_cut():
    assert [listed(list(text), most=3) for text in ("a", "abc", "abcde")] == ["a", "a, b and c", "a, b and 3 more"]
