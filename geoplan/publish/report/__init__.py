"""The report: one offline page that prints to A4."""

from pathlib import Path

from geoplan.plan import Plan


def write_report(plan: Plan, path: Path) -> None:
    """Write the plan's report."""
    ranked = plan.corridors.drop(columns="geometry").to_html(index=False)
    path.write_text(f'<!doctype html><meta charset="utf-8">{ranked}', encoding="utf-8")
