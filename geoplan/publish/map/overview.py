"""The few figures that are set large: the plan's totals, and the verdict on each section."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from geoplan.columns import declared
from geoplan.columns.declare import Column
from geoplan.plan import Plan
from geoplan.publish.formatting import percent, quantity, yearly

_POTENTIAL = ("pv_kwp", "pv_mwh", "load_mwh", "length_km")
_TO_BUILD = (
    *("build_pv_kwp", "build_storage_kwh", "investment", "annual_saving"),
    *("payback_years", "co2_avoided_t"),
)
_WAYSIDE = ("stores", "capacity_kwh", "cost", "annual_saving", "payback_years", "saved_mwh")

# By the column `recommended`, which a plan with no sizing model lacks.
_VERDICTS = {
    "": ("What fits here", _POTENTIAL),
    "nothing": ("Nothing pays here at these prices", _POTENTIAL),
    "pv": ("Recommended: PV alone", _TO_BUILD),
    "self-sufficiency": ("Recommended: PV, with storage for self-sufficiency", _TO_BUILD),
    "export-limit": ("Recommended: PV within the export limit", _TO_BUILD),
    "exchange": ("Recommended: PV, shared with the neighbours", _TO_BUILD),
    "cooptimization": ("Recommended: the co-optimised sizes", _TO_BUILD),
}


def verdicts(frames: Sequence[pd.DataFrame], currency: str) -> dict[str, Any]:
    """What opens each section's card: the number of its verdict, then that verdict's figures."""
    columns, order = _yearly("sections"), list(_VERDICTS)

    def headline(row: Mapping[str, Any]) -> list[Any]:
        verdict = row.get("recommended", "")
        said = (quantity(row.get(name), columns[name], currency) for name in _VERDICTS[verdict][1])
        return [order.index(verdict), *said]

    used = ["recommended", *_POTENTIAL, *_TO_BUILD]
    return {
        "verdicts": [
            {"title": title, "labels": [columns[name].label for name in names]}
            for title, names in _VERDICTS.values()
        ],
        "headlines": [
            [headline(row) for row in frame.filter(used).to_dict("records")] for frame in frames
        ],
    }


def overview(plan: Plan, intensity: float) -> list[dict[str, Any]]:
    """The blocks of totals in the panel, each with a title and pairs of label and quantity."""

    def block(title: str, table: str, names: Iterable[str], row: Mapping[str, Any]) -> Any:
        columns, currency = _yearly(table), plan.summary["currency"]
        pairs = [(columns[n].label, quantity(row.get(n), columns[n], currency)) for n in names]
        return {"title": title, "figures": pairs}

    scenarios = plan.summary["scenarios"]
    totals = next(each for each in scenarios if each["intensity"] == intensity)
    at = f", at {percent(intensity)}" if len(scenarios) > 1 or intensity < 1 else ""
    blocks = []
    if totals.get("investment"):
        blocks.append(block(f"To build in all{at}", "sections", _TO_BUILD, totals))
    elif "investment" in totals:
        blocks.append(block(f"No PV pays at these prices{at}", "sections", (), totals))
    if len(schemes := chosen_schemes(plan)):
        stores = schemes[list(_WAYSIDE)].sum()
        saves = stores["annual_saving"] > 0
        stores["payback_years"] = stores["cost"] / stores["annual_saving"] if saves else None
        names = _WAYSIDE if stores["stores"] else ()
        title = "Wayside storage" if names else "Wayside storage: none is chosen"
        blocks.append(block(title, "wayside_schemes", names, stores))
    return [*blocks, block(f"What fits{at}", "sections", _POTENTIAL, totals)]


def _yearly(table: str) -> dict[str, Column]:
    return {name: yearly(column) for name, column in declared(table).items()}


def chosen_schemes(plan: Plan) -> pd.DataFrame:
    """The wayside scheme of each DC run; no rows where that model did not run."""
    schemes = plan.tables.get("wayside_schemes", pd.DataFrame({"kind": []}))
    return schemes[schemes["kind"] == "chosen"]
