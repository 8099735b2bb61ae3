"""The chapters in their order, as one page."""

from geoplan.core.text import counted
from geoplan.plan import Plan
from geoplan.publish.report import (
    appendix,
    corridors,
    day,
    goals,
    grounds,
    models,
    potential,
    sensitivity,
    sheets,
    wayside,
    year,
)
from geoplan.publish.report.answer import answer
from geoplan.publish.report.blocks import Chapter
from geoplan.publish.report.charts import house_style
from geoplan.publish.report.templates import render
from geoplan.publish.report.view import View, kilometres


def report_page(plan: Plan) -> str:
    """The plan's report. A chapter whose model did not run is left out."""
    view, summary = View(plan), plan.summary
    with house_style():
        chapters = list(filter(None, _chapters(view)))
    return render(
        "report.html",
        name=summary["name"],
        extent=f"{kilometres(summary['route_km'])} of route · "
        f"{counted(summary['sections'], 'substation section')} · "
        f"planning year {summary['year']}",
        answer=answer(view),
        chapters=chapters,
    )


def _chapters(view: View) -> list[Chapter | None]:
    if not view.is_about_pv:
        return [module.chapter(view) for module in (grounds, wayside, appendix)]
    return [
        *sheets.chapters(view),
        *(module.chapter(view) for module in (grounds, corridors, sensitivity)),
        *goals.chapters(view),
        *(module.chapter(view) for module in (potential, models, year, day, wayside, appendix)),
    ]
