"""Everything that can be emitted, and writing a file whole or not at all."""

import io
import os
import shutil
import uuid
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from rich.console import Console

from bhl.api.plans import require_choice, validate
from bhl.model.diagnostics import BhlError, errors_in, misuse
from bhl.model.mission import Mission
from bhl.model.plan import Plan
from bhl.report.summary import Summary
from bhl.report.terminal import print_report

# Each kind of output, and the endings of file names that suggest it.
EMITS = {
    "report": (),
    "json": (".json",),
    "csv": (".csv",),
    "bstp": (".bstp",),
    "matrix": (),
    "npy": (".npy",),
    "mat": (".mat",),
    "lp": (".lp",),
    "mps": (".mps",),
    "schedule": (".schedule.json", ".schedule"),
    "schedule-csv": (".schedule.csv",),
    "sat-xml": (".xml",),
    "html": (".html", ".htm"),
    "svg": (".svg",),
    "png": (".png",),
}
MODELS = ("lp", "mps")
VIEWS = ("report", "html", "svg", "png")
BINARY = ("npy", "mat", "png")
# Where a kind has several forms, the file's name picks one.
_FORMS = {("matrix", ".npy"): "npy", ("matrix", ".mat"): "mat", ("schedule", ".csv"): "schedule-csv"}


def kind_of(emit: str | None, path: Path | None) -> str:
    require_choice("output", emit, EMITS)
    name, suffix = (path.name.lower(), path.suffix.lower()) if path else ("", "")
    if suffix in (".xlsx", ".xls", ".pdf"):
        raise misuse(f"{suffix} files cannot be written", "spreadsheets open .csv, and papers take .svg or .png")
    endings = [(len(ending), kind) for kind, endings in EMITS.items() for ending in endings if name.endswith(ending)]
    emit = emit or max(endings, default=(0, "report"))[1]
    return _FORMS.get((emit, suffix), emit)


def renderer(kind: str, mission: Mission, full: bool = False) -> Callable[[Summary], bytes]:
    """Raises BhlError at once if this kind of output can hold no plan of the mission."""
    if kind == "report":
        return partial(_plain_report, full=full)
    if kind == "html":
        from bhl.report.page import page

        return page
    if kind in VIEWS:
        from bhl.report.plots import overview

        return partial(overview, kind=kind)
    from bhl.formats import registry

    write = registry.writer(kind, mission)
    return lambda summary: write(summary.plan, mission)


def _plain_report(summary: Summary, full: bool) -> bytes:
    text = io.StringIO()
    print_report(Console(file=text, width=80, color_system=None, legacy_windows=False), summary, full)
    return text.getvalue().encode()


def write_plan(plan: Plan, mission: Mission, path: str | os.PathLike[str], emit: str | None = None) -> None:
    """Writes a plan as `bhl compile -o` does. A plan with errors can be drawn or reported, but not saved."""
    kind = kind_of(emit, Path(path))
    if kind in MODELS:
        raise misuse(f"{kind} is a model, not a plan", f"use bhl compile --emit {kind}")
    findings = validate(plan, mission)
    assert findings.metrics
    if kind not in VIEWS and not findings.valid:
        raise BhlError(errors_in(findings.diagnostics))
    metrics = (
        plan.metrics
        if plan.metrics and replace(plan.metrics, optimal=False, objective=None, bound=None) == findings.metrics
        else findings.metrics
    )
    summary = Summary(replace(plan, metrics=metrics), mission, metrics, findings.diagnostics)
    write_file(Path(path), renderer(kind, mission)(summary))


def write_file(path: Path, data: bytes) -> None:
    """Writes beside the file and then renames, so that a failure leaves the old file as it was."""
    try:
        if path.exists() and not path.is_file():
            path.write_bytes(data)  # A device or a pipe, which must not be replaced.
            return
        target = Path(os.path.realpath(path))
        scratch = target.with_name(f".bhl-{uuid.uuid4().hex}")
        try:
            scratch.write_bytes(data)
            if target.exists():
                shutil.copymode(target, scratch)
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise misuse(f"cannot write {path}: {(error.strerror or str(error)).lower()}", code="cannot-open") from None
