"""Every format that is written or read. The commands' choices and the endings after `-o` follow from this table.

It imports nothing, so that `bhl --help` stays quick.
"""

from typing import Literal, NamedTuple


class Format(NamedTuple):
    """`module` has `write(result)` if the format is written, and `looks_like(file)` and `read(file)` if it is read.

    It may have `require(mission)` too, which raises if the format can hold no plan of that mission, and
    `remarks(result)`, which gives what the user should know of the file.
    """

    module: str
    # The endings of file names that suggest it.
    endings: tuple[str, ...] = ()
    # A plan for the next tool, a view of one for people, or a model for a solver.
    holds: Literal["plan", "view", "model"] = "plan"
    binary: bool = False
    is_written: bool = True
    # The name of `write`, where a module writes several formats.
    writer: str = "write"
    # Whether it has `write_day(day)`. Any other format takes a file for each period.
    holds_a_day: bool = False
    # For a constellation: whether it says which satellite serves each cell,
    holds_serving: bool = False
    # and whether a file may, or must, be for one satellite alone.
    for_one_satellite: Literal["no", "may", "must"] = "no"


FORMATS = {
    "report": Format("bhl.report.terminal", holds="view", holds_a_day=True),
    "json": Format("bhl.formats.plan_json", (".json",), holds_a_day=True, holds_serving=True),
    "csv": Format("bhl.formats.plan_csv", (".csv",)),
    "xlsx": Format("bhl.formats.workbook", (".xlsx",), binary=True),
    "periods-xlsx": Format("bhl.formats.day_workbook", (".periods.xlsx",), binary=True, holds_a_day=True),
    "bstp": Format("bhl.formats.bstp", (".bstp",), for_one_satellite="may"),
    "matrix": Format("bhl.formats.matrix"),
    "npy": Format("bhl.formats.npy", (".npy",), binary=True),
    "mat": Format("bhl.formats.matlab", (".mat",), binary=True),
    "lp": Format("bhl.planners.methods.formulations.files", (".lp",), "model", writer="lp"),
    "mps": Format("bhl.planners.methods.formulations.files", (".mps",), "model", writer="mps"),
    "schedule": Format(
        "bhl.formats.schedule_json", (".schedule.json", ".schedule"), holds_serving=True, for_one_satellite="may"
    ),
    "schedule-csv": Format("bhl.formats.schedule_csv", (".schedule.csv",), for_one_satellite="may"),
    "sat-xml": Format("bhl.formats.sat_xml", (".xml",), for_one_satellite="must"),
    "serving": Format("bhl.formats.serving", (".serving.csv",), holds_a_day=True, holds_serving=True),
    "solution": Format("bhl.formats.solution", is_written=False),
    "lists": Format("bhl.formats.lists", is_written=False),
    "html": Format("bhl.report.page", (".html", ".htm"), "view", holds_a_day=True),
    "svg": Format("bhl.report.plots", (".svg",), "view", writer="svg"),
    "png": Format("bhl.report.plots", (".png",), "view", binary=True, writer="png"),
    "pdf": Format("bhl.report.plots", (".pdf",), "view", binary=True, writer="pdf"),
    "geojson": Format("bhl.report.maps.geojson", (".geojson",), "view"),
    "kml": Format("bhl.report.maps.kml", (".kml",), "view"),
}

# The formats that are read. A file is in the first that says it looks like it, so the surest signs come first.
ASKED_IN_TURN = (
    *("npy", "mat"),  # By their first bytes.
    *("schedule", "json", "solution", "sat-xml"),  # By their text.
    *("schedule-csv", "csv"),  # By a table's header.
    *("matrix", "bstp", "lists"),  # By the cells of a table without one.
)

WRITTEN = tuple(name for name, found in FORMATS.items() if found.is_written)
READ = tuple(name for name in FORMATS if name in ASKED_IN_TURN)
VIEWS = tuple(name for name, found in FORMATS.items() if found.holds == "view")
MODELS = tuple(name for name, found in FORMATS.items() if found.holds == "model")

# The endings of every picture, be it of a plan, a sweep, a benchmark or a simulation.
PICTURES = (".png", ".svg", ".pdf")

# Where what is asked for has several forms, the file's ending picks one.
FORMS = {("matrix", ".npy"): "npy", ("matrix", ".mat"): "mat", ("schedule", ".csv"): "schedule-csv"}
