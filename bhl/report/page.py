"""One self-contained HTML page for a plan. It loads nothing, so it works offline."""

import json
import re
from collections.abc import Iterable
from html import escape
from importlib.resources import files
from string import Template

import numpy as np
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from bhl.model.diagnostics import printable
from bhl.report import plots
from bhl.report.canvas import drawing, saved
from bhl.report.summary import Summary

_MOST_FINDINGS = 200


def page(summary: Summary) -> bytes:
    mission, lighting = summary.mission, summary.lighting
    titles, rows = summary.beam_table(list(range(len(mission.beams))))
    colourings = plots.colourings(summary)
    ends = lighting.weights.cumsum().tolist()
    data = {
        "titles": titles,
        "rows": rows,
        "order": summary.worst_first,
        "colours": {key: _colours(colouring, colouring.values) for key, colouring in colourings.items()},
        "entries": [
            {"beams": lighting.pattern(entry)[0].tolist(), "end": end, "dwell": summary.time(lighting.weights[entry])}
            for entry, end in enumerate(ends)
        ],
    }
    with drawing():
        figures = [Figure(figsize=size, layout="constrained") for size in ((7, 7), (6, 3.6), (6, 3.4))]
        plots.draw_map(figures[0].subplots(), summary, colourings["demand"])
        plots.draw_timeline(figures[1].subplots(), summary)
        plots.draw_supply(figures[2].subplots(), summary)
        pictures = {
            name: _inline(figure, name) for name, figure in zip(("map", "timeline", "supply"), figures, strict=True)
        }
    assets = files("bhl.report")
    text = Template(assets.joinpath("page.html").read_text("utf-8")).substitute(
        pictures,
        title=escape(summary.title),
        subtitle=escape(summary.subtitle),
        verdict="".join(f"<dt>{escape(label)}</dt><dd>{escape(text)}</dd>" for label, text in summary.verdict()),
        findings=_findings(summary),
        legends="".join(_legend(key, colouring) for key, colouring in colourings.items()),
        # With no `<` in it, no name can end the element that holds the data.
        data=json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
        script=assets.joinpath("page.js").read_text("utf-8"),
    )
    return text.encode()


def _inline(figure: Figure, name: str) -> str:
    """The figure as an element that scales with the page, and whose ids are its own."""
    svg = saved(figure, "svg").decode()
    svg = svg[svg.index("<svg") :]
    svg = re.sub(r'<g id="(?!footprints"|cycle")[^"]*"', "<g", svg)
    return re.sub(
        r'<svg[^>]*(viewBox="[^"]*")[^>]*>', rf'<svg id="{name}" role="img" aria-label="{name}" \1>', svg, count=1
    )


def _colours(colouring: plots.Colouring, values: Iterable[float]) -> list[str]:
    return [to_hex(colour) for colour in colouring.colours(colouring.scale(np.ma.masked_invalid(list(values))))]


def _legend(key: str, colouring: plots.Colouring) -> str:
    values = np.asarray(colouring.scale.inverse(np.linspace(0, 1, 9))).tolist()
    ticks = "".join(f"<span>{float(f'{value:.3g}'):g}</span>" for value in values[::2])
    ramp = f"linear-gradient(to right, {', '.join(_colours(colouring, values))})"
    return (
        f'<div class="legend" data-for="{key}"><div class="ramp" style="background: {ramp}"></div>'
        f'<div class="ticks">{ticks}</div>{escape(colouring.title)}; grey has no demand</div>'
    )


def _findings(summary: Summary) -> str:
    found = summary.diagnostics
    items = [f'<li class="{one.severity}">{escape(printable(str(one)))}</li>' for one in found[:_MOST_FINDINGS]]
    if len(found) > _MOST_FINDINGS:
        items.append(f"<li>and {len(found) - _MOST_FINDINGS:,} more; --json has them all</li>")
    return f'<h2>Findings</h2><ul id="findings">{"".join(items)}</ul>' if items else ""
