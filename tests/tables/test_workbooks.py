"""Workbooks in each format, and MATLAB's files of version 7.3."""

import io
import struct
import sys
import zipfile

import h5py
import numpy as np
import openpyxl
import pytest
import xlsxwriter

import bhl
from bhl.tables.workbooks import xlsx
from tests.support import FIXTURES, codes, demands, faults, place, plan_of, saved, workbook

# One workbook, as LibreOffice saved it with its formulas worked out.
formats = pytest.mark.parametrize("path", sorted((FIXTURES / "workbooks").iterdir()), ids=lambda path: path.suffix)


@formats
def test_merged_cells_stored_results_and_errors_that_are_not_read(path):
    mission = bhl.loads(f'beams from "{path.name}" {{ sheet = "merged" }}\ncycle {{ slots = 4 }}', path.parent)
    assert [(beam.name, beam.demand, beam.rate) for beam in mission.beams] == [("a", 50, 200), ("b", 30, 200)]
    assert codes(mission.origins.warnings) == ["unused-row", "unused-column"]


@formats
def test_an_error_is_no_zero(path):
    found = faults(bhl.loads, f'beams from "{path.name}" {{ sheet = "errors" }}', path.parent)
    assert [(one.code, place(one)) for one in found] == [("bad-cell", (2, 2)), ("bad-cell", (3, 2))]
    assert found[1].message == "B3 holds the error #N/A"


def test_the_zero_that_a_library_stores_for_a_formula_is_no_value(write):
    for value in (None, 6):
        with xlsxwriter.Workbook("b.xlsx") as book:
            sheet = book.add_worksheet()
            for number, row in enumerate([["name", "demand"], ["a", 3], ["b"]]):
                sheet.write_row(number, 0, row)
            sheet.write_formula("B3", "=B2*2", None, value or 0)
        if value is None:
            assert "without a stored value" in faults(bhl.loads, 'beams from "b.xlsx"')[0].message
    assert demands(bhl.loads('beams from "b.xlsx"')) == {"a": 3, "b": 6}


def with_merged(rows, *ranges):
    book = openpyxl.load_workbook(io.BytesIO(workbook(a=rows)))
    for cells in ranges:
        book["a"].merge_cells(cells)
    return saved(book.save)


@pytest.mark.parametrize(
    "content",
    [
        with_merged([["name", "demand", None], ["a", 3, None], ["b", 4, None]], "B1:C1", "B2:C2", "B3:C3"),
        with_merged([["name", "demand"], ["a", 3], [], ["b", 4]], "A2:A3", "B2:B3"),
        with_merged([["name", "Traffic", None], ["a", 3], ["b", 4]], "B1:C1"),
        with_merged([["name", "Evening", None], [None, "demand", "owner"], ["a", 3], ["b", 4]], "A1:A2", "B1:C1"),
    ],
    ids=["wide columns", "tall rows", "a wide title", "two rows of titles"],
)
def test_cells_that_are_merged_for_their_looks(write, content):
    write("b", content)
    assert demands(bhl.loads('beams from "b"')) == {"a": 3, "b": 4}


def test_a_sheet_of_prose_and_a_hidden_one_are_named_and_not_read(write):
    book = openpyxl.load_workbook(
        io.BytesIO(
            workbook(notes=[["Made by the traffic model"]], a=[["name", "demand"], ["a", 1]], old=[["name"], ["b"]])
        )
    )
    book["old"].sheet_state = "hidden"
    write("b", saved(book.save))
    assert [found.message for found in bhl.loads('beams from "b"').origins.warnings] == [
        'read: the sheet "a"; not read: "notes" and "old" (hidden)'
    ]


def test_cells_without_addresses_and_with_a_prefix():
    found = xlsx._survey(
        b'<x:row r="3"><x:c/><x:c t="e"><x:v>#NUM!</x:v></x:c></x:row><x:row><x:c><x:v>1</x:v></x:c></x:row>', False
    )
    assert (found.height, found.width, found.broken[2, 1].text) == (4, 2, "#NUM!")


def test_the_survey_of_a_binary_workbook():
    """The records are laid out as [MS-XLSB] 2.4 has them: BrtBundleSh, BrtRowHdr, BrtCellError and BrtMergeCell."""

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    def record(number, body):
        return (
            (bytes([number]) if number < 128 else bytes([number & 127 | 128, number >> 7])) + bytes([len(body)]) + body
        )

    with zipfile.ZipFile(io.BytesIO(), "w") as archive:
        archive.writestr("xl/workbook.bin", record(156, bytes(8) + text("rId1") + text("Day")))
        archive.writestr(
            "xl/_rels/workbook.bin.rels", '<r><Relationship Id="rId1" Target="worksheets/sheet1.bin"/></r>'
        )
        cells = record(0, struct.pack("<I", 2)) + record(3, struct.pack("<IIB", 1, 0, 23))
        archive.writestr("xl/worksheets/sheet1.bin", cells + record(176, struct.pack("<4I", 0, 1, 2, 3)))
        found = xlsx.survey(archive, "Day")
    assert (found.broken[2, 1].cause, found.merged) == ("B3 holds the error #REF!", [(0, 2, 1, 3)])


def version_7_3(fill):
    """HDF5 after MATLAB's banner."""
    stream = io.BytesIO()
    with h5py.File(stream, "w", userblock_size=512) as file:
        fill(file)
    return b"MATLAB 7.3 MAT-file".ljust(512) + stream.getvalue()[512:]


def test_a_struct_with_names_and_a_sparse_matrix_in_version_7_3(write):
    def fill(file):
        references = []
        for name in ("oslo", "rome"):
            letters = file.create_dataset(
                f"#refs#/{name}", data=np.array([[ord(letter)] for letter in name], np.uint16)
            )
            letters.attrs["MATLAB_class"] = np.bytes_("char")
            references.append([letters.ref])
        file.create_dataset("beams/name", data=references, dtype=h5py.ref_dtype)
        file["beams/demand"] = [[2.0, 1.0]]
        # Beams by slots: 1 1 0 / 0 0 1.
        file["X/data"], file["X/ir"], file["X/jc"] = [1.0, 1, 1], np.uint64([0, 0, 1]), np.uint64([0, 1, 2, 3])
        file["X"].attrs["MATLAB_sparse"] = 2
        file["elsewhere"] = h5py.ExternalLink("other.h5", "/secret")

    write("w.mat", version_7_3(fill))
    mission = bhl.loads('beams from "w.mat"')
    assert demands(mission) == {"oslo": 2, "rome": 1}
    assert bhl.read_plan("w.mat", mission) == plan_of(("oslo", 2), ("rome", 1))


def test_version_7_3_names_its_extra(write, monkeypatch):
    write("w.mat", version_7_3(lambda file: None))
    monkeypatch.setitem(sys.modules, "h5py", None)
    assert "bhl[matlab]" in faults(bhl.read_plan, "w.mat")[0].message
