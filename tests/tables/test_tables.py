import csv
import random
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bhl
from bhl.tables import coded
from tests.support import codes, demands, faults, pairs, place, serious, workbook

SPEC = 'beams 7, paris, "São Miguel"\ndemand from "d.csv"'
WANTED = {"7": 1200, "paris": Fraction(85, 2), "São Miguel": 12}
CLEAN = "name,demand\n7,1200\nparis,42.5\nSão Miguel,12\n"


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", ";").replace(".", ","),
        "sep=|\n" + CLEAN.replace(",", "|"),
        CLEAN.replace("ã", "a\u0303").replace("7,", "7.0,"),
        "Traffic, evening peak\n\n" + CLEAN.replace("\n", "\n,\n\n"),
        "Demand\n" + CLEAN,
        f"```csv\n{CLEAN}```\n",
        "# made by a script\n" + CLEAN,
        CLEAN.partition("\n")[2],
        ' Beam Name , TRAFFIC \n 7 ,"1,200"\nparis , 42.5\n"São Miguel",12',
        ",note,Demand (Gbps),Beam\n0,x,1.2,7\n1,,0.0425,paris\n2,,0.012,São Miguel\n",
        "id,name,demand_kbps\n1,7,1200000\n2,paris,42500\n3,São Miguel,12000\n",
        "beam;demand\n7;1.200\nparis;42,5\nSão Miguel;12\n",
        "beam;demand\n7;1\u202f200,00\nparis;42,5\nSão Miguel;12\n",
        "beam,demand\n7,1.2 Gbps\nparis,42.5 Mbit/s\nSão Miguel,12Mbps\n",
        workbook(a=[["Title"], [], ["Beam", "Demand"], [7.0, 1200], ["paris", 42.5], ["São Miguel", "12"]]),
    ],
)
def test_a_table_as_people_save_it_reads_as_the_clean_one(write, content):
    write("d.csv", content)
    mission = bhl.loads(SPEC)
    assert demands(mission) == WANTED
    assert not serious(mission.origins.warnings)


@pytest.mark.parametrize(
    ("content", "code", "where"),
    [
        ("name,demand\n7,1\n\nparis,lots\n", "bad-cell", (4, 7)),
        ("name,demand\n7,-1\n", "bad-value", (2, 3)),
        ("name,demand\n7,1\npari,2\n", "unknown-beam", (3, 1)),
        ("name,demand\n7,1\n7,2\n", "duplicate-setting", (3, 3)),
        ("name,demand\n7,1,5\n", "bad-table", (2, 5)),
        ('name,demand\n"7,1\nparis,2\n', "bad-table", (2, 1)),
        ("name;demand\n7;1,200\nparis;3\n", "ambiguous", (2, 3)),
        ("name;demand\n7;1.200\nparis;3\n", "ambiguous", (2, 3)),
        ("name,demand (Mbps),demand (Gbps)\n7,1,2\n", "ambiguous", (1, 20)),
        ("name,demand (MB/s)\n7,1\nparis,2\n", "unknown-unit", (1, 1)),
        ("name,size,colour\n7,1,2\n", "missing-column", (1, 1)),
        ("name,demand\nSão Miguel,1\n7,".encode() + b"\xe9", "not-text", (3, 3)),
        ("name,demand\n7,1\nTotal,1\n", "ambiguous", (3, 1)),
        ("name,demand\n7,1e999999999\n", "bad-number", (2, 3)),
    ],
)
def test_a_bad_cell_is_an_error_at_its_place(write, content, code, where):
    write("d.csv", content)
    [found] = faults(bhl.loads, SPEC)
    assert (found.code, found.span.source.name, place(found)) == (code, "d.csv", where)


def test_an_option_settles_a_doubt(write):
    write("d.csv", "name;demand\n7;1,200\n")
    assert demands(bhl.loads(SPEC + " { decimal = comma }"))["7"] == Fraction(6, 5)
    assert demands(bhl.loads(SPEC + " { decimal = point }"))["7"] == 1200
    write("d.csv", workbook(day=[["name", "demand"], [7, 1.234]], night=[["name", "demand"], [7, 2]]))
    assert codes(faults(bhl.loads, SPEC)) == ["ambiguous"]
    assert demands(bhl.loads(SPEC + ' { sheet = "day" }'))["7"] == Fraction(1234, 1000)


@pytest.mark.parametrize(("name", "encoding"), [("Łódź", "cp1250"), ("Москва", "cp1251"), ("São Miguel", "cp850")])
def test_another_code_page_is_never_guessed_in_silence(write, name, encoding):
    write("b.csv", f"name,demand\n{name},1\n".encode(encoding))
    assert codes(bhl.loads('beams from "b.csv"').origins.warnings) == ["guessed-encoding"]
    assert demands(bhl.loads(f'beams from "b.csv" {{ encoding = "{encoding}" }}')) == {name: 1}


def test_beams_come_with_their_settings_from_beside_the_spec(write):
    write(
        "in/b.csv", "Beam;Latitude;Longitude;Radius [m];Demand (Mbps);rate\na;48,856;2,352 W;250000;5;1 Gbps\nb;;;;;\n"
    )
    first, second = bhl.load(write("in/a.bhl", 'beams from "b.csv"\ncycle { slots = 4 }')).beams
    assert (first.at, first.radius, first.demand, first.rate) == ((-2.352, 48.856, True), 250, 5, 1000)
    assert (second.at, second.demand) == (None, 0)


def test_doubts_about_columns_are_warnings(write):
    write("b.csv", 'name,demand,x,y,comitted\na,"1,200",1,2,3\n')
    assert sorted(codes(bhl.loads('beams from "b.csv"').origins.warnings)) == [
        "guessed-number",
        "guessed-unit",
        "guessed-unit",
        "unused-column",
    ]


def test_a_missing_table_is_an_error_in_the_spec(write):
    write("dd.csv", CLEAN)
    [found] = faults(bhl.loads, SPEC)
    assert (found.code, place(found), found.hint) == ("cannot-open", (2, 13), 'did you mean "dd.csv"?')


@pytest.mark.parametrize(
    "content",
    [
        "1,2\n2,3\n",
        "source,target\n1,2\n3,2\n2,1\n",
        "eins;zwei\n1.0;2.0\n2;3\n",
        "1 2\n2 3\n",
        "   1.0000000e+00   2.0000000e+00\n   2.0000000e+00   3.0000000e+00\n",
        ",from,to\n0,1,2\n1,2,3\n",
        "from,to,weight\n1,2,1\n2,3,1\n",
        "0,1,0\n1,0,1\n0,1,0\n",
        "1 1 0\n1 1 1\n0 1 1\n",
        "0,1,0\n0,0,1\n0,0,0\n",
        ",3,1,2\n2,1,1,0\n1,0,0,1\n3,0,0,1\n",
        "1,2,3\n0,1,0\n1,0,1\n0,1,0\n",
        "beam,1,2,3\n1,,1,\n2,1,,1\n3,,1,\n",
        workbook(a=[[False, True, False], [True, False, True], [False, True, False]]),
    ],
)
def test_adjacency_is_a_list_or_a_matrix(write, content):
    write("a.csv", content)
    mission = bhl.loads('beams 1..3\ndemand [1, 2, 3]\nadjacency from "a.csv"')
    assert pairs(mission) == {("1", "2"), ("2", "3")}
    assert not serious(mission.origins.warnings)


@pytest.mark.parametrize(
    ("content", "code"),
    [
        ("1,2\n2,4\n", "unknown-beam"),
        ("1,2\n2,2\n", "self-adjacent"),
        ("0,1,0\n1,0,1\n", "bad-table"),
        ("0,1,0\n1,0,7\n0,1,0\n", "bad-cell"),
    ],
)
def test_a_bad_adjacency_table(write, content, code):
    write("a.csv", content)
    assert codes(faults(bhl.loads, 'beams 1..3\ndemand [1, 2, 3]\nadjacency from "a.csv"')) == [code]


@settings(max_examples=500)
@given(
    st.sampled_from(["beams", "demand", "adjacency", "users"]),
    st.lists(st.tuples(st.integers(0, 90), st.integers(0, 25), st.text(',;\t"\n.-01e9 N\0é', max_size=4)), max_size=4),
    st.sampled_from(
        ["name,demand,lat,lon,radius,gt\n1,2.5,1,2,90,3\n2,4,1.5,2,80,1\n", ",1,2\n1,0,1\n2,1,0\n", "from,to\n1,2\n"]
    ),
)
def test_a_damaged_table_gets_only_diagnostics(write, keyword, edits, text):
    for start, length, new in edits:
        text = text[:start] + new + text[start + length :]
    write("t.csv", text)
    beams = "beams hex { rows = 1, columns = 2, spacing = 99 km, at = (1, 2) }\n" * (keyword != "beams")
    try:
        found = bhl.loads(f'{beams}{keyword} from "t.csv"').origins.warnings
    except bhl.BhlError as error:
        found = error.diagnostics
    assert all(one.span and one.message for one in found)


@pytest.mark.parametrize("seed", range(40))
def test_coded_cells_are_those_that_the_csv_module_reads(seed, monkeypatch):
    monkeypatch.setattr(coded, "_PIECE", 40)
    monkeypatch.setattr(coded, "_TABLE_BITS", 2)
    rng = random.Random(seed)
    words = ["", " ", "1", "01", "12345678", "São", "東京", *(["a long name"] if seed % 2 else [])]
    rows = [[str(row), *rng.choices(words, k=2 + (rng.random() < 0.02))] for row in range(30)]
    text = "\n".join(map(",".join, rows))
    found = coded.coded_cells(text, ",")
    if len(set(map(len, rows))) > 1:
        assert found is None
        return
    cells = [cell for row in csv.reader(text.splitlines()) for cell in row]
    assert (list(found[0]), found[1]) == (cells, 3)
    numbers, distinct = coded.distinct_cells(found[0][1::3])
    assert distinct == list(dict.fromkeys(cells[1::3]))
    assert [distinct[number] for number in numbers] == cells[1::3]
