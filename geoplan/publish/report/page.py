"""The chapters in their order, written as one page."""

from pathlib import Path

from geoplan.core.text import counted
from geoplan.plan import Plan
from geoplan.publish.report import (
    appendix,
    corridors,
    day,
    models,
    potential,
    sensitivity,
    wayside,
    year,
)
from geoplan.publish.report.answer import answer
from geoplan.publish.report.charts import house_style
from geoplan.publish.report.templates import render
from geoplan.publish.report.view import View, kilometres

_CHAPTERS = (corridors, potential, models, year, day, sensitivity, wayside, appendix)
_WITHOUT_PV = (wayside, appendix)


def write_report(plan: Plan, path: Path) -> None:
    """Write the plan's report. A chapter whose model did not run is left out."""
    view, summary = View(plan), plan.summary
    modules = _CHAPTERS if view.is_about_pv else _WITHOUT_PV
    with house_style():
        chapters = [chapter for module in modules if (chapter := module.chapter(view))]
    page = render(
        "report.html",
        name=summary["name"],
        extent=f"{kilometres(summary['route_km'])} of route · "
        f"{counted(summary['sections'], 'substation section')} · "
        f"planning year {summary['year']}",
        answer=answer(view),
        chapters=chapters,
    )
    path.write_text(page, encoding="utf-8")
