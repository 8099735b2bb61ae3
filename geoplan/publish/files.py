"""A plan to its files."""

import json

from geoplan.plan import Plan, plain_values
from geoplan.publish.csv_files import write_csv
from geoplan.publish.geopackage import write_geopackage
from geoplan.publish.map import write_map
from geoplan.publish.report import write_report
from geoplan.publish.workbook import write_workbook


def write_plan(plan: Plan) -> None:
    """Write every file of the plan but the two NetCDF files into its folder."""
    folder = plan.directory
    write_geopackage(plan, folder / "plan.gpkg")
    write_csv(plan.sections, folder / "sections.csv")
    write_csv(plan.corridors, folder / "corridors.csv")
    write_workbook(plan, folder / "plan.xlsx")
    write_map(plan, folder / "map.html")
    write_report(plan, folder / "report.html")
    summary = json.dumps(plain_values(plan.summary), indent=2, ensure_ascii=False)
    (folder / "summary.json").write_text(summary + "\n", encoding="utf-8")
