"""Wayside storage on DC lines: the front of saving against cost, the voltage, and the sites."""

from typing import Any

import pandas as pd

from geoplan.core.text import counted
from geoplan.publish.formatting import number, percent
from geoplan.publish.report import charts
from geoplan.publish.report.blocks import Beside, Block, Chapter, Field, Picture, Table, sentences
from geoplan.publish.report.tables import listed_count, plain_fields, summed_fields, text_field
from geoplan.publish.report.view import View, kilometres

_MOST_ROWS = 14
_APART = "These figures are apart from those for PV: the two are sized separately, and do not add."
_SCHEMES = {
    "chosen": "Chosen",
    "most profit": "Most profitable",
    "conventional": "Conventional rule",
    "given": "The study's own",
}
_LABELS = {
    "capacity_kwh": "Capacity",
    "power_kw": "Power",
    "cost": "Investment",
    "annual_saving": "Saving a year",
    "saving": "Energy saved",
}


def verdict(view: View) -> str:
    """For the first page."""
    runs = view.plan.summary.get("wayside", [])
    if len(runs) <= 1:
        return sentences(*(run["verdict"] for run in runs), _APART if runs else "")
    chosen = _chosen(view)
    if chosen.empty:
        return f"None of the {len(runs):,} DC lines could be simulated; see the warnings."
    paying = chosen[chosen["npv"] > 0]
    if paying.empty:
        return f"Supercapacitors pay on none of the {counted(len(chosen), 'DC line')} simulated."
    return (
        f"Supercapacitors pay on {len(paying):,} of {counted(len(chosen), 'DC line')}, where they "
        f"cost {view.money(paying['cost'].sum())} and save "
        f"{view.money(paying['annual_saving'].sum())} a year. {_APART}"
    )


def chapter(view: View) -> Chapter | None:
    runs = {run["run_id"]: run for run in view.plan.summary.get("wayside", [])}
    chosen = _chosen(view)
    if chosen.empty:
        return None
    run = runs[chosen["run_id"].iloc[0]]
    finding = run["verdict"]
    blocks: list[Block] = []
    if len(runs) > 1:
        blocks += [_lines(view, chosen, runs), f"The best of them is shown below. {finding}"]
        finding = verdict(view)
    blocks += [Beside([_front(view, run), _voltage(view, run)]), _schemes(view, run)]
    if len(_of(view, "wayside", run)):
        blocks.append(Beside([_sites(view, run), _by_traffic(view, run)]))
    return Chapter("Wayside storage for braking energy", finding, blocks)


def _chosen(view: View) -> pd.DataFrame:
    schemes = view.rows("wayside_schemes")
    if schemes.empty:
        return schemes
    return schemes[schemes["kind"] == "chosen"].sort_values("npv", ascending=False, kind="stable")


def _of(view: View, table: str, run: dict[str, Any]) -> pd.DataFrame:
    rows = view.rows(table)
    return rows[rows["run_id"] == run["run_id"]] if len(rows) else rows


def _lines(view: View, chosen: pd.DataFrame, runs: dict[str, Any]) -> Table:
    rows = chosen.head(_MOST_ROWS)
    names = ("stores", "capacity_kwh", "cost", "saving", "annual_saving", "payback_years", "npv")
    rest = len(chosen) - len(rows)
    return Table(
        "The chosen scheme of each line",
        [
            text_field("Line", (runs[run_id]["name"] for run_id in rows["run_id"])),
            *plain_fields(rows, "wayside_schemes", names, view.currency, _LABELS),
        ],
        f"plan.xlsx has {counted(rest, 'more line')}." if rest else "",
    )


def _front(view: View, run: dict[str, Any]) -> Picture:
    schemes = _of(view, "wayside_schemes", run).sort_values("cost")
    divisor, unit = charts.scale("investment", view.currency, schemes["cost"].max())
    schemes = schemes.assign(cost=schemes["cost"] / divisor)
    front = schemes[schemes["kind"].isin(["none", "front", "chosen", "most profit"])]
    chart = charts.Chart()
    spread = 100 * front["saving_low"], 100 * front["saving_high"]
    chart.band(front["cost"], *spread, "Range over timetables", charts.PALE)
    chart.line(front["cost"], 100 * front["saving"], "Best found", charts.BLUE)
    marks = {
        "uniform": ("Evenly placed", charts.GREY, False),
        "conventional": (_SCHEMES["conventional"], charts.RED, True),
        "given": (_SCHEMES["given"], charts.STORE, True),
        "chosen": (_SCHEMES["chosen"], charts.INK, False),
    }
    for kind, (label, colour, square) in marks.items():
        if len(rows := schemes[schemes["kind"] == kind]):
            chart.dots(rows["cost"], 100 * rows["saving"], label, colour, square)
    chart.axes.set_xlim(left=0)
    chart.from_zero()
    return chart.picture(
        "Energy saved against investment", "% of the energy supplied", f"Investment ({unit})"
    )


def _voltage(view: View, run: dict[str, Any]) -> Picture:
    rows = _of(view, "wayside_voltage", run).sort_values("place_km")
    chart, place_km = charts.Chart(), rows["place_km"]
    chart.band(place_km, rows["lowest_before_v"], rows["highest_before_v"], "Today", charts.PALE)
    chart.line(place_km, rows["highest_v"], "With the stores", charts.BLUE, linewidth=1.1)
    chart.line(place_km, rows["lowest_v"], "", charts.BLUE, linewidth=1.1)
    chart.level(run["circuit"]["braking_fade_v"], "Braking fades above", charts.RED)
    if run["circuit"]["traction_fade_v"]:
        chart.level(run["circuit"]["traction_fade_v"], "Traction fades below", charts.INK)
    chart.axes.set_xlim(0, run["length_km"])
    along = f"km along the line, of {kilometres(run['length_km'])}"
    return chart.picture("Lowest and highest voltage at the trains", "V", along)


def _schemes(view: View, run: dict[str, Any]) -> Table:
    schemes = _of(view, "wayside_schemes", run).set_index("scheme")
    rows = schemes.loc[[name for name in _SCHEMES if name in schemes.index]]
    names = ("stores", "capacity_kwh", "cost", "saving", "annual_saving", "payback_years", "npv")
    settings = view.study["wayside"]
    return Table(
        "Schemes compared",
        [
            text_field("Scheme", map(_SCHEMES.get, rows.index)),
            *plain_fields(rows, "wayside_schemes", names, view.currency, _LABELS),
        ],
        f"The chosen scheme gives energy saved a weight of {percent(settings['weight'])} against "
        f"cost (Wang et al. 2014). Stores last {number(settings['life_years'])} years, and cost "
        f"{view.price(settings['cost_per_kwh'], 'kWh')} and "
        f"{view.price(settings['cost_per_kw'], 'kW')}.",
        stressed=0,
    )


def _sites(view: View, run: dict[str, Any]) -> Table:
    rows = _of(view, "wayside", run).sort_values("place_km")
    most = listed_count(len(rows), _MOST_ROWS)
    rest = [counted(len(rows) - most, "other")] * (len(rows) > most)
    names = ("capacity_kwh", "power_kw", "cost")
    return Table(
        "Where the chosen stores stand",
        [
            text_field("Substation", [*rows["substation"].head(most), *rest], "Total"),
            *summed_fields(rows, "wayside", names, view.currency, most, _LABELS),
        ],
    )


def _by_traffic(view: View, run: dict[str, Any]) -> Table:
    levels = _of(view, "wayside_traffic", run)
    rows = levels[levels["scheme"] == "chosen"].sort_values("headway_s", ascending=False)
    ranges = [
        f"{percent(low)} to {percent(high)}"
        for low, high in zip(rows["saving_low"], rows["saving_high"], strict=True)
    ]
    return Table(
        "What they save at each level of traffic",
        [
            *plain_fields(rows, "wayside_traffic", ("headway_s", "hours", "saving"), "", _LABELS),
            Field("Range", "", ranges),
        ],
        "The closer trains run, the more braking energy they already pass to one another. The "
        "range is over shifts between the up and the down timetable.",
    )
