"""Through a day: one section's dispatch, and what a lower peak would cost."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from geoplan.core.arrays import FloatArray
from geoplan.core.folder import DISPATCH, TIMESERIES
from geoplan.publish.formatting import number, percent
from geoplan.publish.report import charts
from geoplan.publish.report.blocks import Beside, Block, Chapter, Picture, Table, sentences
from geoplan.publish.report.tables import plain_fields, text_field
from geoplan.publish.report.view import View, listing, name_of

_SOURCES = {
    "grid": ("Bought", charts.GREY),
    "braking": ("Braking reused", charts.BLUE),
    "store": ("From the store", charts.STORE),
    "pv": ("PV", charts.PV),
}
_ABOVE = "What lies above the load is exported, stored or lost."
_MEAN_OVER_S = 3600
_CLOSE_UP_S = 2400


def chapter(view: View) -> Chapter | None:
    folder = view.plan.directory
    if "coopt_pv_kwp" in view.sections and (folder / DISPATCH).is_file():
        return _optimised(view)
    if "self_sufficiency" in view.sections and (folder / TIMESERIES).is_file():
        return _hourly(view)
    return None


def _optimised(view: View) -> Chapter | None:
    weighed = view.rows("trade_off")
    among = weighed["section_id"] if len(weighed) else None
    section = view.example(among)
    with view.plan.dispatch as file:
        days = file.sel(section=section["section_id"], intensity=view.intensity)
        day = days.isel(scenario=int(np.nan_to_num(days["probability"].values).argmax())).load()
    if day["import_kw"].isnull().any():
        return None
    arms_kw = np.stack([day["load_a_kw"].values, day["load_b_kw"].values])
    power = pd.DataFrame(
        {
            "load": arms_kw.clip(min=0).sum(axis=0),
            "braking": (-arms_kw.clip(max=0).sum(axis=0) - day["feed_back_kw"].values).clip(min=0),
            "grid": day["import_kw"].values,
            "pv": (day["pv_used_kw"] + day["pv_export_kw"]).values,
            "store": (day["battery_kw"] + day["supercap_kw"]).values,
        },
        index=day["step"].values,
        dtype=float,
    )
    means = power.groupby(power.index // _MEAN_OVER_S * _MEAN_OVER_S).mean()
    share = f"{float(day['probability']):.0%}"
    note = f"The typical day for {share} of the year, by the hour. {_ABOVE}"
    pictures: list[Block] = [_day(view, means, "Local time (h)", note)]
    if len(power) >= 24 * 30:
        pictures.append(_close_up(view, power))
    blocks: list[Block] = [Beside(pictures), *_trade_off(view, section)]
    return Chapter("Through a day", _design(view, section), blocks)


def _design(view: View, section: pd.Series) -> str:
    sizes = {
        "coopt_pv_kwp": "PV",
        "coopt_battery_kwh": "battery",
        "coopt_supercap_kwh": "supercapacitors",
    }
    built = [
        f"{view.say(section[name], name)} of {thing}"
        for name, thing in sizes.items()
        if section[name] > 0
    ]
    if not built and not section["coopt_hub_kw"] > 0:
        return (
            f"In section {name_of(section)}, the example here, the co-optimisation builds nothing."
        )
    return sentences(
        f"In section {name_of(section)}, the example here, the co-optimised design has "
        f"{listing(built) or 'only converters between the feeder arms'}.",
        f"The yearly cost, investment included, {_moves(section['coopt_saving'])}, and the peak "
        f"{_moves(section['coopt_peak_cut'])}.",
    )


def _moves(cut: float) -> str:
    if abs(cut) < 0.0005:
        return "stays as it is"
    return f"{'falls' if cut > 0 else 'rises'} by {percent(abs(cut))}"


def _hourly(view: View) -> Chapter:
    section = view.example()
    with view.plan.timeseries as file:
        series = file.sel(section=section["section_id"], intensity=view.intensity)
        year_kw = {
            "load": series["load_kw"].values,
            "grid": series["import_kw"].values,
            "braking": (series["braking_kw"].values - series["unused_kw"].values).clip(min=0),
            "store": series["storage_kw"].values,
            "pv": series["pv_kw"].values,
        }
    ahead_h = round(section["geometry"].representative_point().x / 15)
    days = {name: np.roll(kw, ahead_h).reshape(-1, 24) for name, kw in year_kw.items()}
    by_sun = np.argsort(days["pv"].sum(axis=1), kind="stable")
    chosen = {"bright": int(by_sun[-37]), "dull": int(by_sun[36])}
    powers = {
        kind: pd.DataFrame({name: kw[at] for name, kw in days.items()}, np.arange(24) * 3600)
        for kind, at in chosen.items()
    }
    top_kw = max(map(_highest_kw, powers.values()))
    pictures: list[Block] = []
    for kind, power in powers.items():
        date = pd.Timestamp(view.plan.summary["year"], 1, 1) + pd.Timedelta(days=chosen[kind])
        note = f"{date.day} {date:%B}; one day in ten is {kind}er. {_ABOVE}"
        pictures.append(_day(view, power, "Solar time (h)", note, f"A {kind} day", top_kw))
    finding = (
        f"Section {name_of(section)} is the example here, in the self-sufficiency design: "
        f"{view.say(section['pv_kwp'], 'pv_kwp')} of PV and "
        f"{view.say(section['storage_kwh'], 'storage_kwh')} of storage."
    )
    return Chapter("Through a day", finding, [Beside(pictures)])


def _steps(power: pd.DataFrame, divisor: float) -> tuple[FloatArray, pd.DataFrame]:
    """Times in seconds, and values, with the last step drawn to its end."""
    times = power.index.to_numpy(float)
    return np.append(times, 2 * times[-1] - times[-2]), pd.concat([power, power.tail(1)]) / divisor


def _day(
    view: View,
    power: pd.DataFrame,
    below: str,
    note: str,
    title: str = "A day's dispatch",
    top_kw: float = 0.0,
) -> Picture:
    top_kw = max(top_kw, _highest_kw(power))
    divisor, unit = charts.scale("coopt_peak_kw", view.currency, top_kw)
    seconds, values = _steps(power, divisor)
    chart, hours, low = charts.Chart(), seconds / 3600, values["load"] * 0
    for name, (label, colour) in _SOURCES.items():
        if abs(power[name]).max() > top_kw / 500:
            high = low + values[name].clip(lower=0)
            chart.band(hours, low, high, label, colour, step="post")
            low = high
    if power["store"].min() < -top_kw / 500:
        charging = values["store"].clip(upper=0)
        chart.band(hours, 0, charging, "Into the store", charts.STORE, step="post", alpha=0.4)
    chart.line(hours, values["load"], "Load", charts.INK, drawstyle="steps-post", linewidth=1.3)
    chart.by_hour()
    chart.from_zero(top_kw / divisor)
    return chart.picture(title, unit, below, note)


def _highest_kw(power: pd.DataFrame) -> float:
    return float(max(power[list(_SOURCES)].clip(lower=0).sum(axis=1).max(), power["load"].max()))


def _close_up(view: View, power: pd.DataFrame) -> Picture:
    start_s = (power["load"].idxmax() - _CLOSE_UP_S / 2) // 600 * 600
    start_s = min(max(start_s, 0), 86_400 - _CLOSE_UP_S)
    window = power[(power.index >= start_s) & (power.index < start_s + _CLOSE_UP_S)]
    divisor, unit = charts.scale("coopt_peak_kw", view.currency, window["load"].max())
    seconds, values = _steps(window, divisor)
    chart = charts.Chart()
    chart.band(seconds, 0, values["grid"], "Bought", charts.GREY, step="post")
    chart.line(seconds, values["load"], "Load", charts.INK, drawstyle="steps-post", linewidth=1.1)
    ticks = np.arange(start_s, start_s + _CLOSE_UP_S + 1, 600).astype(int)
    chart.axes.set_xticks(ticks, [f"{at // 3600:02}:{at // 60 % 60:02}" for at in ticks])
    chart.axes.set_xlim(ticks[0], ticks[-1])
    chart.from_zero()
    note = (
        f"Steps of {number(seconds[1] - seconds[0])} s. Trains draw in bursts, so they take less "
        "of the PV than a mean suggests."
    )
    return chart.picture("Around that day's peak", unit, "Local time", note)


def _trade_off(view: View, section: pd.Series) -> Iterator[Block]:
    rows = view.rows("trade_off")
    if rows.empty:
        return
    rows = rows[rows["section_id"] == section["section_id"]]
    rows = rows.sort_values("cost_weight", ascending=False).reset_index(drop=True)
    cost = rows["coopt_base_cost"] * (1 - rows["coopt_saving"])
    own = np.isclose(rows["cost_weight"], view.study["cooptimization"]["cost_weight"])
    today_cost, today_kw = rows.loc[0, ["coopt_base_cost", "coopt_base_peak_kw"]]
    per_money, money = charts.scale("annual_saving", view.currency, today_cost)
    per_kw, power = charts.scale("coopt_peak_kw", view.currency, today_kw)
    peak, chart = rows["coopt_peak_kw"] / per_kw, charts.Chart()
    chart.line(peak, cost / per_money, "Other weights", charts.BLUE, marker="o", markersize=3.5)
    if own.any():
        chart.dots(peak[own], cost[own] / per_money, "The study's weight", charts.INK)
    chart.dots(today_kw / per_kw, today_cost / per_money, "Today", charts.RED, square=True)
    chart.axes.margins(0.08, 0.12)
    picture = chart.picture(
        "What a lower peak costs",
        f"Bill plus equipment ({money})",
        f"Peak bought from the grid ({power})",
    )
    labels = {
        "coopt_pv_kwp": "PV",
        "coopt_battery_kwh": "Battery",
        "coopt_supercap_kwh": "Supercap.",
        "coopt_saving": "Cost saved",
        "coopt_peak_cut": "Peak cut",
    }
    names = [name for name in labels if rows[name].any() or not name.endswith("_kwh")]
    table = Table(
        "The same section at each weight of cost",
        [
            text_field("Weight", map(number, rows["cost_weight"])),
            *plain_fields(rows, "trade_off", names, view.currency, labels),
        ],
        "At a weight of 1 only cost counts. A lower weight pays more to cut the peak, which "
        "spares the substation and the grid.",
        stressed=int(own.argmax()) if own.any() else None,
    )
    yield Beside([picture, table])
