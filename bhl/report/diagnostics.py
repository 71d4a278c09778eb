"""Diagnostics as a compiler shows them: the cause, the place, the line, and the way out."""

from collections import Counter
from collections.abc import Iterator, Sequence

from rich.cells import cell_len
from rich.text import Text

from bhl.model.diagnostics import Diagnostic, Span, counted, plural, printable

_STYLES = {"error": "bold red", "warning": "bold yellow", "note": "bold cyan"}
_GUTTER = "bold blue"
# The characters of a long line that are shown, so that they fit 80 columns beside the margin.
_WINDOW = 72
_MOST_LINES = 6


def render(diagnostics: Sequence[Diagnostic], most_of_a_kind: int) -> Iterator[Text]:
    """Each finding in turn. Beyond the first few of one code, the rest are counted in one line."""
    shown: Counter[str] = Counter()
    hidden: dict[str, list[Diagnostic]] = {}
    for found in diagnostics:
        shown[found.code] += 1
        if shown[found.code] <= most_of_a_kind:
            yield _one(found)
        else:
            hidden.setdefault(found.code, []).append(found)
    for code, rest in hidden.items():
        heading = (f"{rest[0].severity}[{code}]", _STYLES[rest[0].severity])
        yield Text.assemble(heading, f": {len(rest):,} more like the above{_lines_of(rest)}\n")


def _lines_of(diagnostics: Sequence[Diagnostic]) -> str:
    lines = [str(line) for line in dict.fromkeys(found.span.line for found in diagnostics if found.span)]
    if len(lines) > _MOST_LINES:
        lines[_MOST_LINES:] = ["..."]
    return f", on {plural('line', len(lines))} {', '.join(lines)}" if lines else ""


def tally(diagnostics: Sequence[Diagnostic]) -> str:
    counts = Counter(found.severity for found in diagnostics)
    return ", ".join(counted(counts[severity], severity) for severity in ("error", "warning") if counts[severity])


def _one(found: Diagnostic) -> Text:
    style = _STYLES[found.severity]
    text = Text.assemble((f"{found.severity}[{found.code}]", style), (f": {printable(found.message)}\n", "bold"))
    margin = " " * max([2, *(len(str(span.line)) for span in (found.span, found.rule) if span)])
    hint = printable(found.hint)
    if found.span:
        marked = _excerpt(text, found.span, margin, "-->", "^", style)
        # A short hint stands beside the mark, and a long one below it.
        if hint and marked and marked + len(hint) < 78:
            text.rstrip()
            text.append(f" {hint}\n", style)
            hint = ""
    if found.rule:
        _excerpt(text, found.rule, margin, ":::", "-", _GUTTER)
    if hint:
        text.append(f"{margin} = ", _GUTTER).append(f"help: {hint}\n")
    return text


def _excerpt(text: Text, span: Span, margin: str, arrow: str, mark: str, style: str) -> int:
    """Adds the place and its line. Gives the width of the line of marks, or 0 if there is no line to show."""
    text.append(f"{margin}{arrow} ", _GUTTER).append(printable(str(span)) + "\n")
    line = span.source.line(span.line)
    if not line or line.isspace():
        return 0
    start = min(span.column - 1, len(line))
    first = 0 if start < _WINDOW - 16 else start - _WINDOW // 2
    last = first + _WINDOW
    end = min(start + span.width if span.width else len(line), last)
    before, marked, after = (
        printable(part.replace("\t", " ")) for part in (line[first:start], line[start:end], line[end:last])
    )
    if first:
        before = "..." + before
    if len(line) > last:
        after += "..."
    marks = " " * cell_len(before) + mark * max(1, cell_len(marked.rstrip()))
    text.append(f"{margin} |\n{span.line:>{len(margin)}} | ", _GUTTER)
    text.append(f"{before}{marked}{after}".rstrip() + "\n")
    text.append(f"{margin} | ", _GUTTER).append(marks + "\n", style)
    return len(margin) + 3 + len(marks)
