"""One self-contained HTML page for a plan. It loads nothing, so it works offline."""

import base64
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
from bhl.report import plots, summary
from bhl.report.canvas import drawing, saved
from bhl.report.colourings import Colouring, colourings
from bhl.report.result import Result

_MOST_FINDINGS = 200


def write(result: Result) -> bytes:
    mission, lighting = result.mission, result.supply.lighting
    titles, rows = summary.beam_table(result, list(range(len(mission.beams))))
    ways = colourings(result)
    changing = {key: way for key, way in ways.items() if way.in_entries is not None}
    ends = lighting.weights.cumsum().tolist()
    data = {
        "titles": titles,
        "rows": rows,
        "order": result.supply.worst_first,
        "colours": {key: _colours(colouring, colouring.values) for key, colouring in ways.items()},
        "entries": [
            {
                "beams": lighting.pattern(entry)[0].tolist(),
                "colours": {
                    key: _colours(way, way.of_entry(result, entry).values[lighting.pattern(entry)[0]])
                    for key, way in changing.items()
                },
                "end": end,
                "dwell": summary.time(mission, lighting.weights[entry]),
            }
            for entry, end in enumerate(ends)
        ],
    }
    with drawing():
        figures = [Figure(figsize=size, layout="constrained") for size in ((7, 7), (6, 3.6), (6, 3.4))]
        plots.draw_map(figures[0].subplots(), result, next(iter(ways.values())))
        plots.draw_timeline(figures[1].subplots(), result)
        plots.draw_supply(figures[2].subplots(), result)
        pictures = {
            name: _inline(figure, name) for name, figure in zip(("map", "timeline", "supply"), figures, strict=True)
        }
        pictures["channels"] = ""
        if mission.cycle:
            figure = Figure(figsize=(6, 3.2), layout="constrained")
            plots.draw_channels(figure.subplots(), result)
            pictures["channels"] = _inline(figure, "channels")
    assets = files("bhl.report")
    text = Template(assets.joinpath("page.html").read_text("utf-8")).substitute(
        pictures,
        title=escape(summary.title(mission)),
        subtitle=escape(summary.subtitle(result)),
        verdict="".join(f"<dt>{escape(label)}</dt><dd>{escape(text)}</dd>" for label, text in summary.verdict(result)),
        findings=_findings(result),
        choices="".join(f'<option value="{key}">{way.choice}</option>' for key, way in ways.items()),
        legends="".join(_legend(key, colouring) for key, colouring in ways.items()),
        # With no `<` in it, no name can end the element that holds the data.
        data=json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
        script=assets.joinpath("page.js").read_text("utf-8"),
    )
    return text.encode()


def notebook_view(result: Result) -> str:
    """The verdict and the three pictures, with no script, since notebooks that are shared run none."""
    left = 'style="text-align: left"'
    rows = [
        f"<tr><th {left}>{escape(label)}</th><td {left}>{escape(text)}</td></tr>"
        for label, text in summary.verdict(result)
    ]
    picture = base64.b64encode(plots.png(result)).decode()
    # The two classes keep Jupyter from reading a name between dollar signs as mathematics.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{escape(summary.title(result.mission))}</b>: '
        f"{escape(summary.subtitle(result))}</p><table>{''.join(rows)}</table>{_findings(result)}"
        f'<img alt="The map, the cycle, and demand against supply" src="data:image/png;base64,{picture}"></div>'
    )


def _inline(figure: Figure, name: str) -> str:
    """The figure as an element that scales with the page, and whose ids are its own."""
    svg = saved(figure, "svg").decode()
    svg = svg[svg.index("<svg") :]
    svg = re.sub(r'<g id="(?!footprints"|cycle")[^"]*"', "<g", svg)
    return re.sub(
        r'<svg[^>]*(viewBox="[^"]*")[^>]*>', rf'<svg id="{name}" role="img" aria-label="{name}" \1>', svg, count=1
    )


def _colours(colouring: Colouring, values: Iterable[float]) -> list[str]:
    return [to_hex(colour) for colour in colouring.colours(colouring.scale(np.ma.masked_invalid(list(values))))]


def _legend(key: str, colouring: Colouring) -> str:
    values = np.asarray(colouring.scale.inverse(np.linspace(0, 1, 9))).tolist()
    ticks = "".join(f"<span>{escape(label)}</span>" for label in colouring.ticks()[1])
    ramp = f"linear-gradient(to right, {', '.join(_colours(colouring, values))})"
    return (
        f'<div class="legend" data-for="{key}"><div class="ramp" style="background: {ramp}"></div>'
        f'<div class="ticks">{ticks}</div>{escape(colouring.title)}; grey has no demand</div>'
    )


def _findings(result: Result) -> str:
    found = result.diagnostics
    items = [f'<li class="{one.severity}">{escape(printable(str(one)))}</li>' for one in found[:_MOST_FINDINGS]]
    if len(found) > _MOST_FINDINGS:
        items.append(f"<li>and {len(found) - _MOST_FINDINGS:,} more</li>")
    return f'<h2>Findings</h2><ul id="findings">{"".join(items)}</ul>' if items else ""
