"""Choosing a format, and writing files whole or not at all."""

import os
from collections.abc import Callable, Collection
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

from bhl.api.arguments import as_path
from bhl.api.plans import evaluate
from bhl.formats.catalogue import FORMATS, FORMS, MODELS, VIEWS, WRITTEN
from bhl.model import files_read
from bhl.model.diagnostics import BhlError, Diagnostic, errors_in, listed, misuse, note, require_choice
from bhl.model.mission import Mission
from bhl.model.plan import Plan
from bhl.model.writing import write_files
from bhl.results.result import Result

# In a file's name, it asks for a file for each satellite of a constellation.
SATELLITE = "{satellite}"


def format_for(emit: str | None, path: Path | None) -> str:
    """What was asked for, else what the file's name suggests, else the report."""
    name, suffix = (path.name.lower(), path.suffix.lower()) if path else ("", "")
    if suffix == ".xls":
        raise misuse(".xls files cannot be written", "spreadsheets open .xlsx")
    if emit is None:
        # The longest ending wins, so that .schedule.json is not taken for .json.
        fitting = [(len(end), kind) for kind in WRITTEN for end in FORMATS[kind].endings if name.endswith(end)]
        emit = max(fitting, default=(0, "report"))[1]
    require_choice("output", emit, WRITTEN)
    if suffix == ".xlsx" and emit not in ("xlsx", "periods-xlsx"):
        raise misuse(f"{emit} is no workbook, and Excel would not open it as .xlsx", "a workbook holds the matrix too")
    return FORMS.get((emit, suffix), emit)


def writer(kind: str, mission: Mission, full: bool = False) -> Callable[[Any], bytes]:
    """What turns a Result, or for a model a formulation, into the format's bytes.

    Raises BhlError at once if the format can hold no plan of the mission.
    """
    module = import_module(FORMATS[kind].module)
    if hasattr(module, "require"):
        module.require(mission)
    write: Callable[..., bytes] = getattr(module, FORMATS[kind].writer)
    return partial(write, full=full) if kind == "report" else write


def writer_of_day(kind: str, full: bool = False) -> Callable[[Any], bytes]:
    write: Callable[..., bytes] = import_module(FORMATS[kind].module).write_day
    return partial(write, full=full) if kind == "report" else write


def may_have_remarks(kind: str) -> bool:
    return hasattr(import_module(FORMATS[kind].module), "remarks")


def remarks(kind: str, result: Result) -> list[Diagnostic]:
    """What the user should know of a result in this format."""
    return list(import_module(FORMATS[kind].module).remarks(result)) if may_have_remarks(kind) else []


def without_serving(kinds: Collection[str], mission: Mission) -> list[Diagnostic]:
    """A note, if plans of a constellation are written and their satellites are not."""
    formats = [FORMATS[kind] for kind in kinds if FORMATS[kind].holds == "plan"]
    if not mission.window or not formats or any(one.holds_serving for one in formats):
        return []
    message = "this format does not say which satellite serves each cell"
    return [note("no-serving", message, hint="to check the plan later, also write plan.serving.csv or plan.json")]


def is_split_by_satellite(kind: str, path: Path | None, mission: Mission) -> bool:
    """Raises BhlError if the name asks for that in vain, or if the format needs files and there is no name."""
    is_asked_for, able = bool(path and SATELLITE in path.name), FORMATS[kind].for_one_satellite
    if not mission.window:
        return False
    if is_asked_for and able == "no":
        kinds = [name for name, found in FORMATS.items() if found.for_one_satellite != "no"]
        raise misuse(f"{kind} holds all satellites at once", f"{SATELLITE} is for {listed(kinds)}")
    if able == "must" and not path:
        raise misuse(
            f"{kind} holds one satellite's plan", f"for a file for each, add -o plan{FORMATS[kind].endings[0]}"
        )
    return is_asked_for or able == "must"


def files_of(kind: str, path: Path, result: Result) -> dict[Path, Result]:
    """The one file, or one for each satellite."""
    if not is_split_by_satellite(kind, path, result.mission):
        return {path: result}
    from bhl.model.file_names import with_label

    parts = result.of_each_satellite()
    files = {with_label(path, SATELLITE, name): part for name, part in parts.items()}
    if len({str(file).casefold() for file in files}) < len(parts):
        raise misuse("two satellites would have the same file name", "rename one of them")
    return files


def write_plan(plan: Plan, mission: Mission, path: str | os.PathLike[str], emit: str | None = None) -> list[Diagnostic]:
    """Writes a plan as `bhl compile -o` does, and gives any warnings about the file.

    A plan with errors can be drawn or reported, but not saved. The mission's spec and tables are never replaced.
    """
    target = as_path(path)
    kind = format_for(emit, target)
    if kind in MODELS:
        raise misuse(f"{kind} holds a model, not a plan", "bhl.formulate gives the model")
    result = evaluate(plan, mission)
    if kind not in VIEWS and not result.valid:
        raise BhlError(errors_in(result.diagnostics))
    with files_read.recording(mission.origins.files):
        write = writer(kind, mission)
        write_files({file: write(part) for file, part in files_of(kind, target, result).items()})
    return [*remarks(kind, result), *without_serving([kind], mission)]
