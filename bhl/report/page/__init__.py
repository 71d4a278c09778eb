"""One self-contained HTML page for a plan, a day or a window. It loads nothing, so it works offline."""

import base64
import json
from collections.abc import Mapping, Sequence
from html import escape
from importlib.resources import files
from string import Template
from typing import Any

from bhl.model.diagnostics import Diagnostic, errors_in, printable
from bhl.report import day_summary, projection, summary, verdicts
from bhl.report.page import data, map_svg
from bhl.results.day import Day
from bhl.results.result import Result

_MOST_FINDINGS = 200
# By the name of each template. A script may use what those before it define.
_SCRIPTS = {
    "page": ("state", "zoom", "map", "map_marks", "timelines", "axes", "charts", "table", "controls"),
    "window": ("state", "zoom", "map", "axes", "window"),
}


def write(result: Result) -> bytes:
    mission = result.mission
    parts = _heading(result) | {"map": map_svg.drawn(mission, projection.chart(mission))}
    return _page("page", parts, data.of(mission, {"": result}, ""))


def write_day(day: Day) -> bytes:
    chart = projection.chart(day.mission)
    parts = _heading(day) | {"map": map_svg.drawn(day.mission, chart)}
    if not day.mission.window:
        return _page("page", parts, data.of(day.mission, day.results, day.worst))

    from bhl.report.page import window  # Only a mission with a constellation imports it.

    assert chart.middle
    figures = window.data_of(day, chart.middle)
    return _page("window", parts | {"sky": map_svg.of_the_sky(chart, window.reach_of(figures["periods"]))}, figures)


def _heading(subject: Result | Day) -> dict[str, str]:
    """The parts of a page that are words, as HTML."""
    if isinstance(subject, Day):
        subtitle = printable(day_summary.subtitle(subject))
        lines = [day_summary.verdict(subject), *day_summary.lines(subject)]
    else:
        subtitle, lines = summary.subtitle(subject), [verdicts.verdict(subject), *summary.lines(subject)]
    return {
        "title": escape(summary.title(subject.mission)),
        "subtitle": escape(subtitle),
        "verdict": lines_as_html(lines),
        "findings": findings_as_html(_all_findings(subject)),
    }


def _page(template: str, parts: Mapping[str, str], figures: Mapping[str, Any]) -> bytes:
    assets = files(__name__)
    body = Template(assets.joinpath(f"{template}.html").read_text("utf-8")).substitute(
        parts,
        # With no `<` in it, no name can end the element that holds the data.
        data=json.dumps(figures, separators=(",", ":")).replace("<", "\\u003c"),
        script="\n".join(assets.joinpath(f"{name}.js").read_text("utf-8") for name in _SCRIPTS[template]),
    )
    return framed(template, parts, body)


def framed(kind: str, heading: Mapping[str, str], body: str, own_style: str = "") -> bytes:
    """A whole page. `heading` has its title, subtitle and verdict as HTML, and `kind` is the class of its body."""
    frame, style = (files(__name__).joinpath(name).read_text("utf-8") for name in ("frame.html", "page.css"))
    return Template(frame).substitute(heading, kind=kind, style=style + own_style, body=body).encode()


def lines_as_html(lines: Sequence[summary.Line]) -> str:
    return "".join(f"<div><dt>{escape(label)}</dt><dd>{escape(text)}</dd></div>" for label, text in lines)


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
        f"{escape(summary.subtitle(result))}</p><table>{''.join(rows)}</table>{findings_as_html(_all_findings(result))}"
        f'<img alt="The map, the cycle, and demand against supply" src="data:image/png;base64,{picture}"></div>'
    )


def _all_findings(subject: Result | Day) -> list[Diagnostic]:
    """Errors come first, since a long list is cut short."""
    notes = [found for found in subject.diagnostics if found.severity == "note"]
    return [*errors_in(subject.diagnostics), *subject.warnings, *notes]


def findings_as_html(found: Sequence[Diagnostic]) -> str:
    items = [f'<li class="{one.severity}">{escape(printable(str(one)))}</li>' for one in found[:_MOST_FINDINGS]]
    if len(found) > _MOST_FINDINGS:
        items.append(f"<li>and {len(found) - _MOST_FINDINGS:,} more</li>")
    return f'<h2>Findings</h2><ul id="findings">{"".join(items)}</ul>' if items else ""
