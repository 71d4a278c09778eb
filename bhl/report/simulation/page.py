"""One self-contained HTML page for a simulation. It has no script, and loads nothing."""

import base64
from collections.abc import Sequence
from html import escape
from importlib.resources import files
from string import Template

from bhl.model.diagnostics import printable
from bhl.report import summary
from bhl.report.page import findings_as_html, framed, lines_as_html
from bhl.report.simulation import pictures, words
from bhl.simulation.comparison import Comparison

# Of each plan or policy. The table of `-o NAME.beams.csv` has them all.
_MOST_BEAMS = 500


def write(comparison: Comparison) -> bytes:
    noun, beams = comparison.mission.noun, []
    for one in comparison.replications:
        cut = f", the worst {_MOST_BEAMS}" if len(words.worst_first(one)) > _MOST_BEAMS else ""
        table = _table(*words.table_of_beams(one, noun, _MOST_BEAMS))
        beams.append(f"<details><summary>{escape(printable(one.name))}{cut}</summary>{table}</details>")
    heading = {
        "title": escape(summary.title(comparison.mission)),
        "subtitle": escape(words.subtitle(comparison)),
        "verdict": lines_as_html([words.verdict(comparison), *words.lines(comparison)]),
    }
    template, style = (files(__package__).joinpath(name).read_text("utf-8") for name in ("page.html", "page.css"))
    body = Template(template).substitute(
        findings=findings_as_html(comparison.diagnostics),
        table=_table(*words.table(comparison)),
        remark=escape(words.under_the_table(comparison)),
        pictures="".join(_image(comparison, "svg", title) for title in pictures.panels_of(comparison)),
        noun=noun,
        worst=lines_as_html(words.worst_beams(comparison)),
        beams="".join(beams),
    )
    return framed("simulation", heading, body, style)


def notebook_view(comparison: Comparison) -> str:
    # The two classes keep Jupyter from reading a name between dollar signs as mathematics.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{escape(summary.title(comparison.mission))}</b>: '
        f"{escape(words.subtitle(comparison))}</p><p>{escape(words.verdict(comparison)[1])}</p>"
        f"{_table(*words.table(comparison))}{findings_as_html(comparison.diagnostics)}{_image(comparison, 'png')}</div>"
    )


def _table(titles: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    head = "".join(f"<th>{escape(title)}</th>" for title in titles)
    body = "".join("<tr>" + "".join(f"<td>{escape(cell)}</td>" for cell in row) + "</tr>" for row in rows)
    return f'<div class="wide"><table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>'


def _image(comparison: Comparison, kind: str, only: str | None = None) -> str:
    data = base64.b64encode(pictures.picture(comparison, kind, only)).decode()
    media = "svg+xml" if kind == "svg" else kind
    return f'<img alt="{only or "Delays and queues"}" src="data:image/{media};base64,{data}">'
