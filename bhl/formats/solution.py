"""An outside solver's solution to one of our LP files: the `name value` lines of HiGHS, CBC or Gurobi."""

import re

from bhl.formats.planfile import PlanFile
from bhl.model.diagnostics import Diagnostic, Span, failure
from bhl.model.plan import Entry, ListedPlaces, Plan
from bhl.model.variables import VARIABLE, label

# CBC puts the column's number first, and marks a value that breaks a bound.
LINE = re.compile(
    rf"^[ \t*]*(?:\d+[ \t]+)?{VARIABLE.pattern}[ \t]+(?P<value>[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{{1,2}})?)(?!\S)",
    re.MULTILINE | re.ASCII,
)
_TOLERANCE = 1e-4


def read(file: PlanFile) -> Plan:
    """The plan in the model's own weights: those of the paper's problem, with no cycle."""
    source = file.source
    if status := re.search(r"^(integer )?(infeasible|unbounded)|no integer solution", source.text[:300], re.I | re.M):
        raise failure("bad-plan", "the solver found no solution", source.at(status.start(), 0))
    weights: dict[int, int] = {}
    beams: dict[int, list[tuple[str, Span]]] = {}
    faults: list[Diagnostic] = []
    # HiGHS goes on to list dual values and a basis under the same names.
    for match in LINE.finditer(re.split(r"^# (?:Dual|Basis)", source.text, maxsplit=1, flags=re.M)[0]):
        value, letter, pattern = float(match["value"][:40]), match["letter"], int(match["pattern"])
        span = source.at(match.start("letter"), 0)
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
    return Plan(entries, method=method, diagnostics=tuple(faults), locator=places)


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
