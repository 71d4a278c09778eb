"""What every page has: its headline, its map, its styles and its scripts, all in one file that loads nothing."""

import json
from collections.abc import Mapping, Sequence
from html import escape
from importlib.resources import files
from string import Template
from typing import Any

from bhl.model.diagnostics import Diagnostic, counted, printable, warnings_in
from bhl.model.mission import Mission
from bhl.report import summary
from bhl.report.headline import Headline

# A longer list would make the page slow, and nobody reads it to the end.
_MOST_FINDINGS = 200
# For each kind of page. A script may use what those before it define.
_SCRIPTS = {
    "page": ("state", "zoom", "map", "map_marks", "timelines", "axes", "charts", "table", "controls"),
    "window": ("state", "zoom", "map", "axes", "window"),
    "simulation": ("state", "zoom", "map", "simulation"),
}


def page(
    kind: str,
    mission: Mission,
    subtitle: str,
    headline: Headline,
    findings: Sequence[Diagnostic],
    parts: Mapping[str, str],
    data: Mapping[str, Any],
) -> bytes:
    """`parts` is HTML for the places in the kind's template, of which `map` is the SVG. `data` is for the scripts."""
    body = _filled(kind, {**parts, "map": _filled("map", parts), "findings": findings_as_html(findings)})
    whole = {
        "kind": kind,
        "title": escape(summary.title(mission)),
        "subtitle": escape(printable(subtitle)),
        "outcome": headline.outcome,
        "verdict": _verdict(headline, findings),
        "key_figures": _key_figures(headline),
        "style": _text_of("page.css"),
        "body": body,
        # With no `<` in it, no name can end the element that holds the data.
        "data": json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
        "script": "\n".join(_text_of(f"{name}.js") for name in _SCRIPTS[kind]),
    }
    return _filled("frame", whole).encode()


def _text_of(name: str) -> str:
    return files(__package__).joinpath(name).read_text("utf-8")


def _filled(template: str, parts: Mapping[str, str]) -> str:
    return Template(_text_of(f"{template}.html")).substitute(parts)


def _verdict(headline: Headline, findings: Sequence[Diagnostic]) -> str:
    parts = [f"<strong>{escape(headline.answer)}</strong>", escape(headline.explanation)]
    if headline.doubts:
        parts.append(f'<span class="warning">{escape(headline.doubts)}.</span>')
    if warnings := warnings_in(findings):
        parts.append(f'<a class="warning" href="#findings">{counted(len(warnings), "warning")}</a>')
    return " ".join(parts)


def _key_figures(headline: Headline) -> str:
    found = []
    for value, caption, is_wrong in headline.figures:
        start = '<div class="wrong">' if is_wrong else "<div>"
        found.append(f"{start}<b>{escape(value)}</b> {escape(caption)}</div>")
    return "".join(found)


def lines_as_html(lines: Sequence[summary.Line]) -> str:
    return "".join(f"<div><dt>{escape(label)}</dt><dd>{escape(text)}</dd></div>" for label, text in lines)


def findings_as_html(found: Sequence[Diagnostic]) -> str:
    items = [f'<li class="{one.severity}">{escape(printable(str(one)))}</li>' for one in found[:_MOST_FINDINGS]]
    if len(found) > _MOST_FINDINGS:
        items.append(f"<li>and {len(found) - _MOST_FINDINGS:,} more</li>")
    return f'<h2>Findings</h2><ul id="findings">{"".join(items)}</ul>' if items else ""
