"""One self-contained HTML page for a plan, a day or a window. It loads nothing, so it works offline."""

import base64
from html import escape

from bhl.model.diagnostics import Diagnostic, errors_in
from bhl.report import day_summary, headline, projection, summary, verdicts
from bhl.report.page import data, frame, map_svg
from bhl.results.day import Day
from bhl.results.result import Result


def write(result: Result) -> bytes:
    mission = result.mission
    parts = {
        "map": map_svg.drawn(mission, projection.chart(mission)),
        "report": frame.lines_as_html(summary.lines(result)),
    }
    figures = data.of(mission, {"": result}, "")
    subtitle = summary.subtitle(result)
    return frame.page("page", mission, subtitle, headline.of_a_plan(result), _all_findings(result), parts, figures)


def write_day(day: Day) -> bytes:
    mission, chart = day.mission, projection.chart(day.mission)
    parts = {"map": map_svg.drawn(mission, chart), "report": frame.lines_as_html(day_summary.lines(day))}
    if mission.window:
        from bhl.report.page import window  # Only a mission with a constellation imports it.

        assert chart.middle
        kind, figures = "window", window.data_of(day, chart.middle)
        parts["sky"] = map_svg.of_the_sky(chart, window.reach_of(figures["periods"]))
    else:
        kind, figures = "page", data.of(mission, day.results, day.worst)
    subtitle = day_summary.subtitle(day)
    return frame.page(kind, mission, subtitle, headline.of_a_day(day), _all_findings(day), parts, figures)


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
        f"{escape(summary.subtitle(result))}</p><table>{''.join(rows)}</table>"
        f"{frame.findings_as_html(_all_findings(result))}"
        f'<img alt="The map, the cycle, and demand against supply" style="width: 100%; max-width: 60rem" '
        f'src="data:image/png;base64,{picture}"></div>'
    )


def _all_findings(subject: Result | Day) -> list[Diagnostic]:
    """Errors come first, since a long list is cut short."""
    notes = [found for found in subject.diagnostics if found.severity == "note"]
    return [*errors_in(subject.diagnostics), *subject.warnings, *notes]
