"""One self-contained HTML page for a plan, or for a day of them. It loads nothing, so it works offline."""

import base64
import json
from collections.abc import Mapping, Sequence
from html import escape
from importlib.resources import files
from string import Template

from bhl.model.diagnostics import Diagnostic, errors_in, printable
from bhl.model.mission import Mission
from bhl.report import day_summary, summary, verdicts
from bhl.report.page import data, map_svg
from bhl.results.day import Day
from bhl.results.result import Result

_MOST_FINDINGS = 200
# Each may use what those before it define.
_SCRIPTS = ("state.js", "zoom.js", "map.js", "timelines.js", "charts.js", "table.js", "controls.js")


def write(result: Result) -> bytes:
    lines = [verdicts.verdict(result), *summary.lines(result)]
    return _page(result.mission, summary.subtitle(result), lines, _all_findings(result), {"": result}, "")


def write_day(day: Day) -> bytes:
    lines = [day_summary.verdict(day), *day_summary.lines(day)]
    return _page(day.mission, printable(day_summary.subtitle(day)), lines, _all_findings(day), day.results, day.worst)


def _page(
    mission: Mission,
    subtitle: str,
    lines: Sequence[summary.Line],
    findings: Sequence[Diagnostic],
    results: Mapping[str, Result],
    first: str,
) -> bytes:
    assets = files(__name__)
    text = Template(assets.joinpath("page.html").read_text("utf-8")).substitute(
        title=escape(summary.title(mission)),
        subtitle=escape(subtitle),
        verdict="".join(f"<div><dt>{escape(label)}</dt><dd>{escape(text)}</dd></div>" for label, text in lines),
        findings=_findings(findings),
        map=map_svg.drawn(mission),
        # With no `<` in it, no name can end the element that holds the data.
        data=json.dumps(data.of(mission, results, first), separators=(",", ":")).replace("<", "\\u003c"),
        style=assets.joinpath("page.css").read_text("utf-8"),
        script="\n".join(assets.joinpath(name).read_text("utf-8") for name in _SCRIPTS),
    )
    return text.encode()


def notebook_view(result: Result) -> str:
    """The figures and the pictures, with no script, since notebooks that are shared run none."""
    from bhl.report import plots

    left = 'style="text-align: left"'
    lines = [verdicts.verdict(result), *summary.lines(result)]
    rows = [f"<tr><th {left}>{escape(label)}</th><td {left}>{escape(text)}</td></tr>" for label, text in lines]
    picture = base64.b64encode(plots.png(result)).decode()
    # The two classes keep Jupyter from reading a name between dollar signs as mathematics.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{escape(summary.title(result.mission))}</b>: '
        f"{escape(summary.subtitle(result))}</p><table>{''.join(rows)}</table>{_findings(_all_findings(result))}"
        f'<img alt="The map, the cycle, and demand against supply" src="data:image/png;base64,{picture}"></div>'
    )


def _all_findings(subject: Result | Day) -> list[Diagnostic]:
    """Errors come first, since a long list is cut short."""
    notes = [found for found in subject.diagnostics if found.severity == "note"]
    return [*errors_in(subject.diagnostics), *subject.warnings, *notes]


def _findings(found: Sequence[Diagnostic]) -> str:
    items = [f'<li class="{one.severity}">{escape(printable(str(one)))}</li>' for one in found[:_MOST_FINDINGS]]
    if len(found) > _MOST_FINDINGS:
        items.append(f"<li>and {len(found) - _MOST_FINDINGS:,} more</li>")
    return f'<h2>Findings</h2><ul id="findings">{"".join(items)}</ul>' if items else ""
