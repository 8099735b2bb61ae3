"""The advice as the plan's tables: every design, the options, and what follows for each section."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from geoplan.advice.appraisal import Appraised, export_share, self_sufficiency
from geoplan.advice.choice import Advice, allowed, best, miss
from geoplan.advice.frontier import SELF_SUFFICIENCY_LEVELS
from geoplan.advice.operation import cable_kwh_per_km
from geoplan.advice.separate import LINKED
from geoplan.advice.terms import Limits, Terms
from geoplan.core.results import Results
from geoplan.economics import cash_flow, columns
from geoplan.economics.finance import annual_cost, lcoe_per_kwh, payback_years

Row = dict[str, Any]

_WITHIN_LIMIT = "export-limit"
_EXPORT_LEVELS = (0.1, 0.2, 0.3, 0.4)
_OUT_OF_REACH = (
    "At one intensity or more, no practical design keeps storage.target and export_limit.max_share "
    "as the study sets them, so the advice is the nearest; build_self_sufficiency and "
    "build_export_share say how near"
)
_UNSET: Row = {
    "link_kw": 0.0,
    "cluster": None,
    "estimate": False,
    "sharing_mwh": 0.0,
    "sharing_saving_per_year": 0.0,
}


def advice_results(
    advice: Sequence[Advice], co2_kg_per_kwh: Sequence[float], intensity: float, terms: Terms
) -> Results:
    """The tables and hourly flows of some sections at one intensity."""
    rows: dict[str, list[Row]] = defaultdict(list)
    for own, co2 in zip(advice, co2_kg_per_kwh, strict=True):
        keys = {"section_id": own.section.section_id, "intensity": intensity}
        cable_kwh = cable_kwh_per_km(terms, own.section.prices)
        of_section = {"co2_kg_per_kwh": co2, "cable_kwh_per_km": cable_kwh}
        number = {id(rung): at for at, rung in enumerate(own.rungs)}
        rows["designs"] += [
            keys | _design_row(own, rung, terms) | of_section | {"design": at}
            for at, rung in enumerate(own.rungs)
        ]
        rows["options"] += [
            keys | {"option": option, "design": number[id(rung)]}
            for option, rung in _options(own, terms).items()
        ]
        rows["targets"] += [
            keys | {"goal": goal, "level": level, "design": number[id(rung)]}
            for goal, level, rung in _targets(own, terms)
        ]
        rows["sections"].append(keys | _section_row(own, terms))
    designs = _with_indicators(pd.DataFrame(rows["designs"]), terms)
    tables = {"designs": designs[[c.name for c in columns.DESIGNS.columns if c.name in designs]]}
    for table in (columns.OPTIONS, columns.TARGETS):
        if rows[table.name]:
            named = pd.DataFrame(rows[table.name])
            more = [c.name for c in table.columns if c.name in designs and c.name not in named]
            on = ["section_id", "design"]
            tables[table.name] = named.merge(designs[on + more], on=on)
    labels = {"section": [own.section.section_id for own in advice], "intensity": [intensity]}
    hourly = (
        xr.Dataset(
            {name: ((*labels, "time"), np.array([[own.hourly[name]()] for own in advice]))}, labels
        )
        for name in advice[0].hourly
    )
    unreached = [
        row["section_id"] for row in rows["sections"] if row.get("limits") == "out of reach"
    ]
    tables["sections"] = pd.DataFrame(rows["sections"])
    return Results(tables, more_hourly=hourly, flags={_OUT_OF_REACH: unreached})


def option_of(rung: Appraised) -> str:
    """The name under which a design is advised."""
    if rung.figures.get("link_kw"):
        return rung.models[0]
    if not rung.design.storage_kwh:
        return "pv" if rung.design.builds else columns.NOTHING
    return rung.models[0] if rung.models else "pv-storage"


def _design_row(advice: Advice, rung: Appraised, terms: Terms) -> Row:
    design, tuning, figures = rung.design, rung.orders.tuning, rung.figures
    by_kind = dict.fromkeys(("pv_tunnel_kwp", "pv_trackside_kwp"), 0.0)
    for asset, kwp in zip(advice.section.pv.assets, design.pv_kwp, strict=True):
        by_kind[f"pv_{asset.kind}_kwp"] = by_kind.get(f"pv_{asset.kind}_kwp", 0.0) + kwp
    return {
        **_UNSET,
        **figures,
        **vars(design),
        **by_kind,
        "option": option_of(rung),
        "pv_kwp": sum(design.pv_kwp),
        "storage_kwh": design.storage_kwh,
        "connection": design.connection if advice.section.dc and design.builds else None,
        "control": design.control if design.storage_kwh else None,
        "wear_per_kwh": tuning.wear_per_kwh,
        "shave_kw": tuning.shave_kw if np.isfinite(tuning.shave_kw) else np.nan,
        "reserve_share": tuning.reserve_share,
        "export_share": export_share(figures),
        "self_sufficiency": self_sufficiency(figures),
        "keeps_limits": not miss(rung, terms) and not figures.get("needs_neighbours"),
        "advised": rung is advice.advised,
    }


def _with_indicators(designs: pd.DataFrame, terms: Terms) -> pd.DataFrame:
    finance, rate = terms.finance, terms.finance.discount_rate
    upkeep = cash_flow.upkeep_per_year(designs, finance, rate)
    saving = cash_flow.annual_saving(designs, finance, rate)
    cost = annual_cost(designs["investment"], upkeep, rate, finance.horizon_years)
    return designs.assign(
        upkeep_per_year=upkeep,
        annual_saving=saving,
        irr=cash_flow.irr(designs, finance),
        payback_years=payback_years(designs["investment"], saving),
        levelised_cost_per_kwh=lcoe_per_kwh(cost, designs["import_avoided_mwh"] * 1000),
        co2_avoided_t=designs["import_avoided_mwh"] * designs["co2_kg_per_kwh"],
    )


def _alone(advice: Advice) -> list[Appraised]:
    """The designs that can be built whatever the neighbours' converters."""
    return [rung for rung in advice.rungs if not rung.figures.get("link_kw")]


def _options(advice: Advice, terms: Terms) -> dict[str, Appraised]:
    options: dict[str, Appraised] = {}
    if unstored := [rung for rung in advice.rungs if option_of(rung) == "pv"]:
        paying = best(unstored, terms)
        fullest = max(unstored, key=lambda rung: (sum(rung.design.pv_kwp), rung.npv))
        options["pv"] = paying if paying.npv > 0 else fullest
    else:
        options["pv"] = advice.rungs[0]
    if stored := [rung for rung in advice.rungs if option_of(rung) == "pv-storage"]:
        options["pv-storage"] = best(stored, terms)
    if terms.model_share is not None and (
        within := _meeting(advice, Limits(terms.model_share, None))
    ):
        options[_WITHIN_LIMIT] = within
    options |= {model: rung for rung in advice.rungs for model in rung.models}
    if advice.advised.design.builds or LINKED in advice.advised.models:
        options[option_of(advice.advised)] = advice.advised
    return options


def _targets(advice: Advice, terms: Terms) -> Iterator[tuple[str, float, Appraised]]:
    if terms.model_share is not None:
        for level in sorted({terms.model_share, *_EXPORT_LEVELS}):
            if rung := _meeting(advice, Limits(level, None)):
                yield "export_share", level, rung
    if terms.charts_self_sufficiency:
        for level in sorted({*SELF_SUFFICIENCY_LEVELS, *filter(None, [terms.limits.target])}):
            if rung := _meeting(advice, Limits(None, level)):
                yield "self_sufficiency", level, rung


def _meeting(advice: Advice, goal: Limits) -> Appraised | None:
    """The design of highest NPV that meets a goal. Under an export limit it has some PV."""
    rungs = [
        rung
        for rung in _alone(advice)
        if rung.figures["keeps_sizes"] and (goal.target is not None or rung.figures["pv_mwh"])
    ]
    shares, sufficiencies = (
        np.array([indicator(rung.figures) for rung in rungs])
        for indicator in (export_share, self_sufficiency)
    )
    meeting = [rungs[at] for at in np.flatnonzero(goal.miss(shares, sufficiencies) == 0)]
    return max(meeting, key=lambda rung: rung.npv, default=None)


def _section_row(advice: Advice, terms: Terms) -> Row:
    costs, rungs = terms.costs, allowed(_alone(advice), terms)
    battery = _Part("battery_investment", costs.battery_per_kwh, costs.storage_upkeep_share)
    canopy = _Part("structure_investment", costs.asset_per_kwp("tunnel"), costs.pv_upkeep_share)
    battery_kwh = [rung.design.battery_kwh for rung in rungs]
    canopy_kwp = [_canopy_kwp(advice, rung) for rung in rungs]
    row: Row = {
        "break_even_battery_per_kwh": _break_even(rungs, battery, battery_kwh, terms),
        "break_even_canopy_per_kwp": _break_even(rungs, canopy, canopy_kwp, terms),
        "baseline_self_sufficiency": self_sufficiency(advice.rungs[0].figures),
    }
    if terms.limits.bind:
        free = max(rung.npv for rung in advice.rungs if rung.figures["keeps_sizes"])
        row["limits"] = "out of reach" if miss(advice.advised, terms) else "kept"
        row["limits_cost"] = free - advice.advised.npv
    return row


def _canopy_kwp(advice: Advice, rung: Appraised) -> float:
    sizes = zip(advice.section.pv.assets, rung.design.pv_kwp, strict=True)
    return sum(kwp for asset, kwp in sizes if asset.kind == "tunnel")


class _Part(NamedTuple):
    column: str
    price: float
    om_share: float


def _break_even(rungs: list[Appraised], part: _Part, sizes: list[float], terms: Terms) -> float:
    """The highest price at which a design with this part is as good as the best without it."""
    without = [rung.npv for rung, size in zip(rungs, sizes, strict=True) if not size]
    if not without or not any(sizes):
        return np.nan

    def at(rung: Appraised, size: float) -> float:
        dearer = {"investment": size, part.column: size, "om_per_year": size * part.om_share}
        changed = {name: rung.figures[name] + more for name, more in dearer.items()}
        per_unit = rung.npv - rung.revised(terms, **changed).npv
        return part.price + (rung.npv - max(without)) / per_unit

    return max(0.0, *(at(rung, size) for rung, size in zip(rungs, sizes, strict=True) if size))
