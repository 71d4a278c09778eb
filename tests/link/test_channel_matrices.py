"""A matrix of complex amplitudes, as gains."""

import io
import json

import numpy as np
import pytest
from scipy.io import savemat

import bhl
from tests.support import codes, faults, saved
from tests.tables.test_workbooks import version_7_3

SPEC = """\
beams 1, 2
demand 100 Mbps
gains from "channel"
link { frequency = 20 GHz, eirp = 60 dBW, gt = 16 dB/K, symbol_rate = 200 MBd }
cycle { slots = 32, slot = 1 ms }
"""
H = 1e-7 * np.array([[3 + 4j, -1j], [0.5, -6 + 8j]])
# The powers are 25 and 0.25 in the first column, and 1 and 100 in the second.
GAINS = np.array([[1, 0.01], [0.01, 1]])
# Fades that leave the mean power as it is, though not the mean amplitude. The second beam's interference is steady.
SAMPLES = np.stack([H * np.array([[one, 1], [1, one]]) for one in (0, 1j, -(2**0.5))], axis=2)


def as_text(array):
    text = io.StringIO()
    np.savetxt(text, array)
    return text.getvalue()


def in_hdf5(file):
    file["H"] = np.ascontiguousarray(H.T).view([("real", "f8"), ("imag", "f8")])


def gains_of(write, content, spec=SPEC):
    write("channel", content)
    return bhl.load(write("m.bhl", spec)).link.antenna.matrix


def test_the_case_of_three_beams(cli, enter):
    enter("maps/complex-channel-matrix")
    beams = json.loads(cli("link", "mission.bhl", "--json").out)["beams"]
    assert [beam["centre"]["ci_all_lit"] for beam in beams] == pytest.approx([13.7, 10.5, 12.9], abs=0.05)


@pytest.mark.parametrize(
    "content",
    [
        saved(np.save, H),
        saved(np.save, H.astype(np.complex64)),
        saved(np.save, SAMPLES),
        saved(np.save, np.moveaxis(SAMPLES, 2, 0)),
        saved(savemat, {"H": SAMPLES, "frequency": 2e10}),
        as_text(H),
        "3e-07+4e-07i,-0-1e-07i\r\n5e-08+0i,-6e-07+8e-07i\r\n",
        "3E-07 + 4E-07I, -1E-07I\n5E-08, -6E-07 + 8E-07I\n".encode("utf-16"),
        ",2,1\n2,(-6+8j),(0.5+0j)\n1,-1j,(3+4j)\n",
    ],
)
def test_each_form_gives_the_powers_against_each_beams_peak(write, content):
    assert gains_of(write, content) == pytest.approx(GAINS, rel=1e-6)


def test_matlab_version_7_3(write):
    assert gains_of(write, version_7_3(in_hdf5)) == pytest.approx(GAINS)


def test_a_row_is_a_user_and_a_column_is_a_beam(write):
    assert gains_of(write, saved(np.save, np.array([[2j, 1], [0, 5]]))) == pytest.approx(np.array([[1, 0.04], [0, 1]]))


def test_three_equal_axes_get_a_warning(cli, write):
    assert gains_of(write, saved(np.save, SAMPLES[..., :2] * [1, 2**0.5]))[0, 1] == pytest.approx(1.5 / 100)
    assert cli("lint", "m.bhl", "--strict").status == 1


def test_one_of_several_matrices_must_be_chosen(write):
    both = saved(savemat, {"H": H, "W": np.eye(2)})
    assert codes(faults(gains_of, write, both)) == ["ambiguous"]
    assert gains_of(write, both, SPEC.replace('"channel"', '"channel" { variable = "H" }')) == pytest.approx(GAINS)


@pytest.mark.parametrize(
    ("content", "options", "code"),
    [
        (saved(np.save, np.ones((2, 2, 3, 4), complex)), "", "bad-table"),
        (saved(np.save, np.ones((5, 5), complex)), "", "bad-table"),
        (saved(np.save, np.ones((3, 3), complex)), "", "bad-table"),
        (saved(np.save, np.array([[1j, np.nan], [0, 1]])), "", "bad-cell"),
        (saved(np.save, np.array([[0j, 1], [1, 1]])), "", "bad-cell"),
        (saved(np.save, H), "{ unit = dB }", "bad-value"),
        ("1+2i,x\n0,1\n", "", "bad-cell"),
    ],
)
def test_a_fault(write, content, options, code):
    assert codes(faults(gains_of, write, content, SPEC.replace('"channel"', f'"channel" {options}'))) == [code]
