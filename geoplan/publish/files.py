"""A plan to its files."""

import json
from concurrent.futures import Executor
from functools import partial

from geoplan.plan import Plan, plain_values
from geoplan.publish.csv_files import write_csv
from geoplan.publish.documents import documents
from geoplan.publish.geopackage import write_geopackage
from geoplan.publish.map import write_map
from geoplan.work.helper import begin


def write_plan(plan: Plan, helper: Executor | None = None) -> None:
    """Write every file of the plan but the two NetCDF files into its folder.

    A `helper` makes the report and the workbook meanwhile.
    """
    folder = plan.directory
    made = begin(partial(documents, plan), helper)
    write_geopackage(plan, folder / "plan.gpkg")
    write_csv(plan.sections, folder / "sections.csv")
    write_csv(plan.corridors, folder / "corridors.csv")
    write_map(plan, folder / "map.html")
    report, workbook = made()
    (folder / "plan.xlsx").write_bytes(workbook)
    (folder / "report.html").write_text(report, encoding="utf-8")
    summary = json.dumps(plain_values(plan.summary), indent=2, ensure_ascii=False)
    (folder / "summary.json").write_text(summary + "\n", encoding="utf-8")
