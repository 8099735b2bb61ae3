"""The report: one offline page that prints to A4."""

from geoplan.publish.report.page import report_page

__all__ = ["report_page"]
