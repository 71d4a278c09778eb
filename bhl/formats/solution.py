"""An outside solver's solution to one of our LP files."""

import math
import re

from bhl.formats.planfile import PlanFile
from bhl.model.diagnostics import Diagnostic, Span, failure
from bhl.model.plan import Entry, ListedPlaces, Plan
from bhl.model.variables import VARIABLE, label

_VALUE = r"(?P<value>[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?)"
_NUMBER = r"[-+]?(?:inf|[\d.]+(?:[eE][-+]?\d+)?)"
# How each solver gives a variable's value.
_LAYOUTS = [
    re.compile(pattern, re.MULTILINE | re.ASCII)
    for pattern in (
        # CPLEX: XML, in which the name comes before the value.
        rf'<variable\s[^>]*?\bname\s*=\s*"{VARIABLE.pattern}"[^>]*?\svalue\s*=\s*"{_VALUE}"',
        # HiGHS's pretty style: the index, a status, the bounds, the value, a dual value, the type and the name.
        rf"^ *\d+ +(?:[A-Z]{{2}} +)?{_NUMBER} +{_NUMBER} +{_VALUE} +"
        rf"(?:{_NUMBER} +)?(?:[A-Za-z-]+ +)?{VARIABLE.pattern} *$",
        # Lines of a name and a value. CBC and GLPK put the column's number first, and CBC marks a broken bound.
        # GLPK puts a mark or a status before the value, and after a long name starts a new line.
        rf"^[ \t*]*(?:\d+[ \t]+)?{VARIABLE.pattern}(?:\n {{8}})?[ \t]+(?:(?:\*|B|N[LUFS])[ \t]+)?{_VALUE}(?!\S)",
    )
]
_HEADS = re.compile(
    r"Model status|Infeasible -|Problem: .*\nRows: |c Problem: |Columns\n +Index |(<\?xml.*\s*)?<CPLEXSolution"
)
_NO_SOLUTION = re.compile(
    r"^(integer )?(infeasible|unbounded)|no integer solution|^Status: .*(EMPTY|UNDEFINED|INFEASIBLE|UNBOUNDED)"
    r'|^Model status: *(Infeasible|Unbounded)|\bprimalFeasible="0"',
    re.IGNORECASE | re.MULTILINE,
)
# HiGHS goes on to list dual values and a basis under the same names, and CPLEX further solutions.
_END = re.compile(r"^# (?:Dual|Basis)|</CPLEXSolution>", re.MULTILINE)
_TOLERANCE = 1e-4


def looks_like(file: PlanFile) -> bool:
    return bool(_HEADS.match(file.opening)) or any(layout.search(file.opening) for layout in _LAYOUTS)


def read(file: PlanFile) -> Plan:
    """The plan in the model's own weights: those of the paper's problem, with no cycle."""
    source = file.source
    text = _END.split(source.text, maxsplit=1)[0]
    if status := _NO_SOLUTION.search(text):
        raise failure("bad-plan", "the solver found no solution", source.at(status.start(), 0))
    layout = next((layout for layout in _LAYOUTS if layout.search(text)), None)
    if not layout:
        hint = "with GLPK, write it with -o and not with -w, which leaves out the names"
        raise file.refuse("the solution has none of the variables of a model that BHL wrote", hint)
    weights: dict[int, int] = {}
    beams: dict[int, list[tuple[str, Span]]] = {}
    faults: list[Diagnostic] = []
    for match in layout.finditer(text):
        value, letter, pattern = float(match["value"][:40]), match["letter"], int(match["pattern"])
        span = source.at(match.start("letter"), 0)
        if not math.isfinite(value):
            raise failure("bad-plan", "this value is out of range", span)
        if letter in "yT" and abs(value - round(value)) > _TOLERANCE:
            if letter == "y":
                raise failure(
                    "bad-plan", f"a beam is lit by {value:g}", span, "this solves the relaxation, not the model"
                )
            faults.append(Diagnostic("bad-weight", f"the weight {value:g} is not a whole number", span))
        if letter == "T":
            weights[pattern] = round(value)
        elif letter == "y" and match["beam"] and round(value):
            beams.setdefault(pattern, []).append((_name(file, match, span), span))
            if match["weight"]:
                weights[pattern] = int(match["weight"])
    used = [pattern for pattern in sorted(beams) if weights.get(pattern)]
    entries = tuple(Entry(tuple(name for name, _ in beams[pattern]), weights[pattern]) for pattern in used)
    # Only F1, whose names hold the pattern's size, already allows for shared power.
    method = "f1" if re.search(r"\by_p\d+_h\d+_k", source.text) else "f3"
    places = ListedPlaces([[span for _, span in beams[pattern]] for pattern in used])
    return Plan(entries, method=method, diagnostics=tuple(faults), locator=places, read_as="a solver's solution")


def _name(file: PlanFile, match: re.Match[str], span: Span) -> str:
    number = int(match["beam"])
    if not file.mission:
        return "_".join(filter(None, match.group("beam", "slug")))
    beams = file.mission.beams
    written = f"b{number}" + (f"_{match['slug']}" if match["slug"] else "")
    if not 0 < number <= len(beams) or label("b", number - 1, beams[number - 1].name) != written:
        raise failure(
            "unknown-beam",
            f"the spec has no beam that is {written} in a model",
            span,
            "is this the spec that the model came from?",
        )
    return beams[number - 1].name
