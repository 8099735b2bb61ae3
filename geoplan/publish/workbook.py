"""A plan to an Excel workbook."""

import math
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pandas as pd
import xlsxwriter

from geoplan.columns import TABLES, declared
from geoplan.core.columns import INTENSITY, Column
from geoplan.core.formatting import heading, number, unit, yearly
from geoplan.core.text import counted
from geoplan.plan import Plan
from geoplan.publish.advice import limited_by
from geoplan.publish.groups import section_groups, standing_alone

_MAIN_TABLES = ("sections", "corridors")
_EXCEL_ROWS = 1_048_575
# Past this, a table of months or curve points only makes the workbook slow to write and to open.
_DETAIL_CELLS = 50_000

_TITLE = {"bold": True, "font_size": 16, "font_color": "#17324d"}
_HEAD = {
    "bold": True,
    "font_color": "#ffffff",
    "bg_color": "#17324d",
    "text_wrap": True,
    "valign": "top",
}
_GROUP = {"bold": True, "font_color": "#17324d"}
_NOTE = {"italic": True, "font_color": "#5c6975"}
_RULED = {"bottom": 1, "bottom_color": "#d9dee3"}
_LEFT = {"align": "left", "indent": 1}
_WRAPPED = {"text_wrap": True, "valign": "top"}


def write_workbook(plan: Plan, file: Path | BinaryIO) -> None:
    """The totals, a sheet for each table, the notes, and what each column means."""
    names = [
        name for name in dict.fromkeys([*_MAIN_TABLES, "options", *TABLES]) if _has_rows(plan, name)
    ]
    # These mean nothing but on a map.
    names = [name for name in names if name not in ("plots", "backdrop")]
    written = [name for name in names if _fits(plan, name)]
    with xlsxwriter.Workbook(file, {"in_memory": True}) as workbook:
        workbook.set_properties({"title": plan.summary["name"]})
        writer = _Writer(workbook, plan)
        writer.totals()
        for name in written:
            writer.table(name)
        writer.notes(left_out=[name for name in names if name not in written])
        writer.columns(written)


def _has_rows(plan: Plan, name: str) -> bool:
    return name in plan.tables and len(plan.tables[name]) > 0


def _fits(plan: Plan, name: str) -> bool:
    table = plan.tables[name]
    return bool(len(table) <= _EXCEL_ROWS if name in _MAIN_TABLES else table.size <= _DETAIL_CELLS)


def _sheet_name(table: str) -> str:
    return table.replace("_", " ").capitalize()[:31]


def _number_format(column: Column, values: pd.Series) -> str:
    """Cells keep every digit, and show about three of them for a typical value."""
    if column.format != "number":
        return {"share": "0.0%", "integer": "0", "text": "@"}.get(column.format, "General")
    sizes = values.astype(float).abs()
    typical = sizes[np.isfinite(sizes) & (sizes > 1e-6)].median()
    decimals = 0 if math.isnan(typical) else max(0, 2 - math.floor(math.log10(typical)))
    return "#,##0" + ("." + "0" * min(decimals, 4) if decimals else "")


def _width(column: Column, values: pd.Series) -> float:
    longest = values.dropna().astype(str).str.len().max() if column.format == "text" else 0
    return min(max(15, 0 if pd.isna(longest) else longest + 4), 40)


def _write_cells(
    sheet: Any, row: int, first: int, values: Sequence[Any], style: Any = None
) -> None:
    """Each value goes in by its type, as xlsxwriter's `write` takes "=1+1" for a formula."""
    for place, value in enumerate(values, first):
        if isinstance(value, str):
            sheet.write_string(row, place, value, style)
        elif isinstance(value, bool):
            sheet.write_string(row, place, "yes" if value else "no", style)
        elif value is not None and value is not pd.NA and math.isfinite(value):
            sheet.write_number(row, place, value, style)


def _add_filters(sheet: Any, rows: int, columns: int) -> None:
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, rows, columns - 1)


class _Writer:
    def __init__(self, workbook: Any, plan: Plan) -> None:
        self.workbook = workbook
        self.plan = plan
        self.currency = plan.summary["currency"]
        self.style = cache(lambda **properties: workbook.add_format(properties))

    def _columns(self, name: str) -> list[Column]:
        present = self.plan.tables[name]
        return [standing_alone(each) for key, each in declared(name).items() if key in present]

    def totals(self) -> None:
        summary = self.plan.summary
        sheet = self.workbook.add_worksheet("Summary")
        sheet.hide_gridlines(2)
        sheet.set_column(0, 0, 58)
        sheet.set_column(1, len(summary["scenarios"]), 18)
        sections = counted(summary["sections"], "section")
        _write_cells(sheet, 0, 0, [summary["name"]], self.style(**_TITLE))
        _write_cells(sheet, 1, 0, [f"{sections}, {number(summary['route_km'])} km of route"])
        if limit := limited_by(self.plan.sections):
            note = f"For the whole network: unlike the report's first page, not held to {limit}."
            if "in_budget" in self.plan.sections:
                note = "What to build, and its money, are the budget's. The rest is the network's."
            _write_cells(sheet, 2, 0, [note], self.style(**_NOTE))
        totals, row = pd.DataFrame(summary["scenarios"]), 3
        self._total(sheet, row, INTENSITY, totals, _HEAD)
        sheet.freeze_panes(row + 1, 0)
        if runs := summary.get("wayside"):
            row += 2
            _write_cells(sheet, row, 0, ["Wayside storage"], self.style(**_GROUP))
            for run in runs:
                row += 1
                sheet.merge_range(row, 0, row, len(totals), "", self.style(**_WRAPPED))
                _write_cells(sheet, row, 0, [run["verdict"]], self.style(**_WRAPPED))
                sheet.set_row(row, 62)
        for group in section_groups(totals):
            row += 2
            _write_cells(sheet, row, 0, [group.title], self.style(**_GROUP))
            _write_cells(sheet, row, 1, [group.note], self.style(**_NOTE))
            for column in group.columns:
                row += 1
                self._total(sheet, row, yearly(column), totals, _RULED)

    def _total(
        self, sheet: Any, row: int, column: Column, totals: pd.DataFrame, look: dict[str, Any]
    ) -> None:
        values = totals[column.name]
        style = self.style(num_format=_number_format(column, values), **look)
        _write_cells(sheet, row, 0, [heading(column, self.currency), *values.tolist()], style)

    def table(self, name: str) -> None:
        table, columns = self.plan.tables[name], self._columns(name)
        sheet = self.workbook.add_worksheet(_sheet_name(name))
        for place, column in enumerate(columns):
            values = table[column.name]
            align = _LEFT if column.format in ("text", "flag") else {"align": "right"}
            style = self.style(num_format=_number_format(column, values), **align)
            sheet.set_column(place, place, _width(column, values), style)
            sheet.write_string(
                0, place, heading(column, self.currency), self.style(**_HEAD, **align)
            )
        sheet.set_row(0, 62)
        _add_filters(sheet, len(table), len(columns))
        rows = zip(*(table[column.name].tolist() for column in columns), strict=True)
        for row, cells in enumerate(rows, 1):
            _write_cells(sheet, row, 0, cells)

    def notes(self, left_out: Sequence[str]) -> None:
        kinds = {"warnings": "Warning", "inputs": "Input", "credits": "Credit"}
        rows = [
            (kind, text) for key, kind in kinds.items() for text in self.plan.summary.get(key, ())
        ]
        rows += [
            ("Left out", f"The table {name} is too long for this workbook. It is in plan.gpkg.")
            for name in left_out
        ]
        self._text_sheet("Notes", {"Kind": 12, "Note": 130}, rows)

    def columns(self, tables: Sequence[str]) -> None:
        rows = [
            (_sheet_name(name), c.label, unit(c, self.currency), c.name, c.description)
            for name in tables
            for c in self._columns(name)
        ]
        widths = {"Sheet": 20, "Column": 40, "Unit": 18, "Name in the files": 30, "Meaning": 90}
        self._text_sheet("Columns", widths, rows)

    def _text_sheet(self, name: str, widths: dict[str, int], rows: Sequence[Sequence[str]]) -> None:
        sheet = self.workbook.add_worksheet(name)
        for place, width in enumerate(widths.values()):
            sheet.set_column(place, place, width, self.style(**_WRAPPED))
        _write_cells(sheet, 0, 0, list(widths), self.style(**_HEAD))
        _add_filters(sheet, len(rows), len(widths))
        for row, cells in enumerate(rows, 1):
            _write_cells(sheet, row, 0, cells)
            # Not every program fits a row to its wrapped text.
            lines = max(
                len(text) // wide for text, wide in zip(cells, widths.values(), strict=True)
            )
            sheet.set_row(row, 15 * (lines + 1))
