"""Reading a plan in any format, which is told from the file's content."""

import re
from dataclasses import replace
from importlib import import_module
from itertools import chain

from bhl.formats import lists
from bhl.formats.catalogue import ASKED_IN_TURN, FORMATS
from bhl.formats.numbering import refuse_doubtful_numbering, renumbered, without_unknown
from bhl.formats.planfile import PlanFile
from bhl.model import limits
from bhl.model.diagnostics import Span, failure, listed, note, warning
from bhl.model.mission import Mission
from bhl.model.period_names import PeriodFinder
from bhl.model.plan import Plan
from bhl.model.spelling import option
from bhl.tables import workbooks


def read(file: PlanFile, name: str | None = None, skip_unknown: bool = False) -> dict[str | None, Plan]:
    """The plans of a day by their periods, or one plan under None. `name` is that of the format."""
    kind = name or _detect(file)
    module = import_module(FORMATS[kind].module)
    if hasattr(module, "read_day") and (plans := module.read_day(file)):
        return {
            period: _with_known_beams(
                file, replace(plan, format=_format_of_the_file(file, kind), is_of_a_day=True), skip_unknown
            )
            for period, plan in _wanted(file, plans).items()
        }
    plan: Plan = module.read(file)
    if kind == "bstp" and not name and not file.name.lower().endswith(".bstp"):
        plan = _bstp_or_lists(file, plan)
    plan = replace(plan, format=_format_of_the_file(file, plan.format or kind))
    if not plan.entries and not (file.mission and not file.mission.active):
        raise file.refuse("the plan has no entries")
    return {None: _with_known_beams(file, plan, skip_unknown)}


def _wanted(file: PlanFile, plans: dict[str, Plan]) -> dict[str | None, Plan]:
    """All of a day's plans, or if the mission is one of its periods, that one's."""
    period = file.mission.period if file.mission else None
    if period is None:
        return dict(plans.items())
    found = PeriodFinder(plans).find(period)
    if found is None:
        raise file.refuse(f"the file has no plan for period {period}", f"it has {listed(list(plans))}")
    return {None: plans[found]}


def _with_known_beams(file: PlanFile, plan: Plan, skip_unknown: bool) -> Plan:
    """The plan with the user's answers about its beams applied."""
    names = sorted(set(chain.from_iterable(entry.beams for entry in plan.entries)))
    limits.BEAMS.enforce(len(names), plan.place(0))
    if file.mission and skip_unknown:
        return without_unknown(renumbered(plan, file, names), file.mission)
    if file.mission and any(file.mission.names.find(name) is None for name in names):
        refuse_doubtful_numbering(file, names, _first_unknown(plan, file.mission))
    return renumbered(plan, file, names)


def _format_of_the_file(file: PlanFile, kind: str) -> str:
    """A workbook, an archive or JSON is not the format that is written under the same name."""
    if kind in ("matrix", "lists") and file.data.lstrip().startswith(b"["):
        return f"{kind} as JSON"
    if workbooks.is_own(file.data):
        return "xlsx"
    return f"{kind} in a workbook or an archive" if workbooks.is_workbook(file.data) else kind


def _bstp_or_lists(file: PlanFile, plan: Plan) -> Plan:
    """Rows of numbers are either. Only the cycle's length can rule one out."""
    could_be_lists = lists.fits_the_spec(file)
    if could_be_lists and plan.length != file.slots:
        return lists.read(file)
    if plan.length == file.slots and not could_be_lists:
        return plan
    message, span = f"this was read as {plan.read_as}", plan.place(0)
    guess = note("guessed-layout", message, span, f"to settle it, pass {option('format', 'bstp')}")
    if lists.is_plausible(file):
        hint = f"if that is right, pass {option('format', 'bstp')}; {lists.hint()}"
        guess = warning("guessed-layout", f"{message}; but it also fits the spec as lists of beams", span, hint)
    elif not file.mission:
        guess = replace(guess, hint=f"{guess.hint}; {lists.hint()}")
    return replace(plan, diagnostics=(*plan.diagnostics, guess))


def _first_unknown(plan: Plan, mission: Mission) -> Span | None:
    for number, entry in enumerate(plan.entries):
        for position, name in enumerate(entry.beams):
            if mission.names.find(name) is None:
                return plan.place(number, position)
    return None


def _detect(file: PlanFile) -> str:
    if re.match(rb"\x80[\x02-\x05]", file.data):
        raise file.refuse("this is a Python pickle, which is never loaded", "save the matrix with numpy.save")
    for kind in ASKED_IN_TURN:
        if import_module(FORMATS[kind].module).looks_like(file):
            return kind
    message = (
        "this is none of the plan formats: JSON, a 0/1 matrix, a BSTP file, or a table with a header such as "
        "entry,weight,beam or slot,beam or start,duration,beams"
    )
    raise failure("bad-plan", message, file.grid.without_title().span(0), lists.hint())
