"""The report and the workbook, made in memory so that another process can make them."""

import io

from geoplan.plan import Plan
from geoplan.publish.report import report_page
from geoplan.publish.workbook import write_workbook


def documents(plan: Plan) -> tuple[str, bytes]:
    write_workbook(plan, workbook := io.BytesIO())
    return report_page(plan), workbook.getvalue()
