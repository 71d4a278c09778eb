"""One self-contained HTML page for a simulation. It loads nothing, so it works offline."""

import base64
from collections.abc import Sequence
from html import escape

from bhl.model.diagnostics import printable
from bhl.report import projection, summary
from bhl.report.page import frame, map_svg
from bhl.report.simulation import delay_map, pictures, verdict, words
from bhl.simulation.comparison import Comparison

# Of each plan or policy. The table of `-o NAME.beams.csv` has them all.
_MOST_BEAMS = 500


def write(comparison: Comparison) -> bytes:
    mission, beams = comparison.mission, []
    for one in comparison.replications:
        cut = f", the worst {_MOST_BEAMS}" if len(words.worst_first(one)) > _MOST_BEAMS else ""
        table = _table(*words.table_of_beams(one, mission.noun, _MOST_BEAMS))
        beams.append(f"<details><summary>{escape(printable(one.name))}{cut}</summary>{table}</details>")
    parts = {
        "map": map_svg.drawn(mission, projection.chart(mission)),
        "table": _table(*words.table(comparison)),
        "remark": escape(words.under_the_table(comparison)),
        "pictures": "".join(_image(comparison, "svg", title) for title in pictures.panels_of(comparison)),
        "report": frame.lines_as_html(words.lines(comparison)),
        "noun": mission.noun,
        "worst": frame.lines_as_html(words.worst_beams(comparison)),
        "beams": "".join(beams),
    }
    subtitle, headline, figures = (
        words.subtitle(comparison),
        verdict.headline(comparison),
        delay_map.data_of(comparison),
    )
    return frame.page("simulation", mission, subtitle, headline, comparison.diagnostics, parts, figures)


def notebook_view(comparison: Comparison) -> str:
    # The two classes keep Jupyter from reading a name between dollar signs as mathematics.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{escape(summary.title(comparison.mission))}</b>: '
        f"{escape(words.subtitle(comparison))}</p><p>{escape(verdict.line(comparison)[1])}</p>"
        f"{_table(*words.table(comparison))}{frame.findings_as_html(comparison.diagnostics)}"
        f"{_image(comparison, 'png')}</div>"
    )


def _table(titles: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    head = "".join(f"<th>{escape(title)}</th>" for title in titles)
    body = "".join(f"<tr>{''.join(map(_cell, titles, row))}</tr>" for row in rows)
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"


def _cell(title: str, text: str) -> str:
    """On a phone, the page shows the title in the cell."""
    wrong = ' class="wrong"' if text in (words.GROWING, words.ONE_GROWING) else ""
    return f'<td data-title="{escape(title)}"{wrong}>{escape(text)}</td>'


def _image(comparison: Comparison, kind: str, only: str | None = None) -> str:
    data = base64.b64encode(pictures.picture(comparison, kind, only)).decode()
    media = "svg+xml" if kind == "svg" else kind
    return f'<img alt="{only or "Delays and queues"}" src="data:image/{media};base64,{data}">'
