"""A modem's table of MODCODs, under its own titles."""

import json
import math

import pytest

import bhl
from tests.support import codes, faults, serious, workbook

# The C/N at the centre is 9.48 dB, so 8PSK 3/4 closes and 16APSK 3/4 does not.
SPEC = """
satellite { longitude = 13 E }
antenna { beamwidth = 0.5 deg }
beam a { at = (48, 10), demand = 100 Mbps }
link { frequency = 20 GHz, eirp = 58 dBW, gt = 16 dB/K, symbol_rate = 200 MBd, terminals = centre }
cycle { slots = 32, slot = 1 ms }
"""
# The name, the modulation, its bits, the code rate, the efficiency and the Es/N0.
ROWS = [
    ("QPSK 1/2", "QPSK", 2, "1/2", 0.985, 1.6),
    ("8PSK 3/4", "8PSK", 3, "3/4", 2.216, 8.7),
    ("16APSK 3/4", "16APSK", 4, "3/4", 2.955, 11.1),
]


def table(header, row):
    lines = [
        row.format(name=name, mod=mod, bits=bits, rate=rate, eff=eff, es=es, eb=round(es - 10 * math.log10(eff), 2))
        for name, mod, bits, rate, eff, es in ROWS
    ]
    return "\n".join([header, *lines])


def load(write, content, options=""):
    return bhl.loads(f'{SPEC}modcods from "{write("modem", content)}" {options}')


@pytest.mark.parametrize(
    ("case", "modcod", "rate"),
    [
        ("modcod-bits-and-code-rate", "8PSK_3/4", 200 * 3 * 3 / 4),
        ("modcod-bits-per-symbol", "8PSK 2/3", 100 * 3 * 2 / 3),
        ("modcod-own-titles", "8PSK 3/4", 200 * 2.216),
        ("modcod-usual-titles", "8PSK 2/3", 100 * 1.98),
    ],
)
def test_tables_that_modems_come_with(cli, enter, case, modcod, rate):
    enter(f"tables/{case}")
    result = cli("link", "mission.bhl", "--json")
    [beam] = json.loads(result.out)["beams"]
    assert (beam["centre"]["modcod"], beam["rate"], "warning" in result.err) == (modcod, pytest.approx(rate), False)


@pytest.mark.parametrize(
    ("header", "row", "efficiency"),
    [
        ("modcod,efficiency,es_n0", "{name},{eff},{es}", 2.216),
        ("MODCOD,Spectral efficiency [bit/symbol],Ideal Es/No [dB]", "{name},{eff},{es}", 2.216),
        ("Mod,FEC,Bits/symbol,Required C/N (dB)", "{mod},{rate},{eff},{es}", 2.216),
        ("Name,Efficiency,Eb/N0 (dB)", "{name},{eff},{eb}", 2.216),
        ("Name,Efficiency,Eb/N0 (dB),Es/N0 (dB)", "{name},{eff},{eb},{es}", 2.216),
        ("Modulation,Rendement,Efficacité,Seuil", "{mod},{rate},{eff},{es}", 2.216),
        ("# no header", "{es} {eff} {mod} {rate}", 2.216),
        ("Modulation,Code rate,Es/N0", "{mod},{rate},{es}", 3 * 3 / 4),
        ("MODCOD,Es/N0", "{name},{es}", 3 * 3 / 4),
        ("MODCOD,Bits per symbol,Es/N0", "{name},{bits},{es}", 3 * 3 / 4),
    ],
)
def test_a_column_is_found_by_its_title_or_by_what_it_holds(write, header, row, efficiency):
    mission = load(write, table(header, row))
    assert (float(mission.beams[0].rate), serious(mission.origins.warnings)) == (pytest.approx(200 * efficiency), [])


@pytest.mark.parametrize("title", ["Threshold Eb/No", "Threshold (Eb/N0, dB)", "SNR [Eb/N0]", "EbN0_threshold"])
def test_an_eb_n0_is_not_taken_for_an_es_n0(write, title):
    """16APSK 3/4 needs an Eb/N0 of 6.4 dB, which the C/N of 9.5 dB would seem to meet."""
    mission = load(write, table(f"Name;Efficiency;{title}", "{name};{eff};{eb}"))
    assert float(mission.beams[0].rate) == pytest.approx(200 * 2.216)


def test_options_name_the_sheet_and_the_columns(write):
    rows = [["Mode", "η", "Clear", "Faded"], *([name, eff, es + 3, es] for name, *_, eff, es in ROWS)]
    book = workbook(Return=[["a", "b"], [1, 2]], Forward=rows)
    mission = load(write, book, '{ sheet = "Forward", modcod = "Mode", efficiency = "η", es_n0 = "Faded", skip = 3 }')
    assert (float(mission.beams[0].rate), mission.origins.warnings) == (pytest.approx(443.2), ())


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (table("MODCOD,Efficiency,Es/N0 normal,Es/N0 short", "{name},{eff},{es},{es}1"), "ambiguous"),
        (table("MODCOD,Efficiency", "{name},{eff}"), "missing-column"),
        (table("Mod,Code rate,Es/N0", "{mod},2026-03-04,{es}"), "bad-cell"),
        (table("MODCOD,Efficiency (Mbps),Es/N0", "{name},{eff},{es}"), "bad-cell"),
        ("MODCOD,Efficiency,Es/N0\n", "bad-table"),
        ("MODCOD,Efficiency,Es/N0\nQPSK 1/2,1e400,1\n", "bad-cell"),
        ("MODCOD,Efficiency,snr_lin\nQPSK 1/2,0.989,1.26\n", "wrong-unit"),
        ("MODCOD,Es/N0,MODCOD.1,Es/N0.1\nQPSK 1/2,1.0,8PSK 3/4,7.9\n", "ambiguous"),
    ],
)
def test_a_table_that_cannot_be_read_for_sure_is_refused(write, content, code):
    assert faults(load, write, content)[0].code == code


@pytest.mark.parametrize(
    "content",
    [
        "MODCOD,Efficiency,Es/N0\nQPSK 1/2,1.2,1.6\n",
        "Name,Bits per symbol,Es/N0\nlow,2,5.6\nhigh,3,8.7\n",
        "MODCOD,Spectral efficiency (bps/Hz),Es/N0\nQPSK 1/2,0.82,1.6\n8PSK 3/4,1.85,8.7\n",
    ],
    ids=["more than the code leaves", "perhaps before the code", "perhaps after the roll-off"],
)
def test_an_efficiency_that_may_mean_something_else_gets_a_warning(write, content):
    assert [found.severity for found in serious(load(write, content).origins.warnings)] == ["warning"]


def test_modcods_are_given_once_and_need_a_link(write):
    write("m.csv", table("modcod,efficiency,es_n0", "{name},{eff},{es}"))
    with_standard = SPEC.replace("terminals", "modcods = s2, terminals")
    assert codes(faults(bhl.loads, f'{with_standard}modcods from "m.csv"')) == ["duplicate-setting"]
    assert codes(faults(bhl.loads, 'beams a\ndemand 1\nmodcods from "m.csv"')) == ["missing-key"]


def test_a_beam_may_still_be_called_modcods():
    assert [beam.name for beam in bhl.loads("beams a,\n  modcods\ndemand 1").beams] == ["a", "modcods"]


@pytest.mark.parametrize(
    ("content", "efficiency"),
    [
        ("Modulation,Code rate,Es/N0|4,1/2,1.0|8,3/4,7.9", 3 * 3 / 4),
        ("MODCOD,M,Code rate,EsN0|1,4,0.5,1.0|2,8,0.75,7.9|3,16,0.75,10.2", 3 * 3 / 4),
        ("Modulation order,Code rate,Efficiency,Es/N0|4,1/2,0.99,1.0|8,3/4,2.23,7.9", 2.23),
        ("MCS,Modulation order,Code rate,SNR (dB)|0,2,0.125,-5.5|10,4,0.3,3.5|17,4,0.6,8.1", 4 * 0.6),
        ("CQI,modulation,code rate x 1024,efficiency,SINR|1,QPSK,78,0.1523,-6.7|9,16QAM,616,2.4063,8.1", 2.4063),
        ("MODCOD,bps/Hz,Es/N0|QPSK 1/2,0.99,1.0|8PSK 3/4,2.23,7.9", 2.23),
        ("MODCOD,Es/N0|OQPSK 1/2,1.0|8PSK 3/4,7.9", 3 * 3 / 4),
        ("Modulation,FEC,Es/N0|QPSK,1/2,1.0|8PSK,2/3,6.6|,3/4,7.9", 3 * 3 / 4),
        ("modcod,efficiency,es_n0|Q 1/2,1,1|8P 2/3,2,6.6|16A 3/4,3,10.2", 2),
    ],
)
def test_the_conventions_of_other_data_sheets(write, content, efficiency):
    mission = load(write, content.replace("|", "\n"))
    assert (float(mission.beams[0].rate), serious(mission.origins.warnings)) == (pytest.approx(200 * efficiency), [])


@pytest.mark.parametrize(
    ("content", "told"),
    [
        ("MODCOD,Efficiency,OBO (dB)|QPSK 1/2,0.99,0.5|8PSK 3/4,2.23,0.8", "Shannon's limit"),
        ("MODCOD,Efficiency,Es/N0,PER|8PSK 3/4,2.23,7.2,0.9|8PSK 3/4,2.23,7.9,0", "several thresholds"),
        ("MODCOD,Efficiency,Es/N0,Guaranteed Es/N0|8PSK 3/4,2.23,7.9,8.9", "could be the threshold"),
        ("MODCOD,Efficiency,Es/N0,Enabled|QPSK 1/2,0.99,1,yes|8PSK 3/4,2.23,7.9,no", "every row is used"),
        ("MODCOD,Es/N0,Spreading factor|BPSK 1/3,-4,4", "no efficiency is divided"),
    ],
)
def test_a_sign_of_another_reading_gets_a_warning(write, content, told):
    [found] = serious(load(write, content.replace("|", "\n")).origins.warnings)
    assert told in found.message
