"""What the page needs to price the designs again, and to choose and rank among them."""

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from geoplan.core.arrays import BoolArray, FloatArray
from geoplan.economics.cash_flow import Finance, npv
from geoplan.plan import Plan
from geoplan.publish.map.overview import verdict_numbers
from geoplan.publish.map.shapes import rounded
from geoplan.screening.criteria import Criteria

# The least and the most of each price, as a factor on the study's.
FACTORS = {"price": (0.5, 2.0), "pv": (0.5, 1.5), "battery": (0.25, 1.5)}
_HIGHEST_RATE, _RATES = 0.12, 5
_FIGURES = (
    *("pv_kwp", "storage_kwh", "co2_avoided_t", "investment", "pv_investment"),
    *("structure_investment", "battery_investment", "supercap_investment", "converter_investment"),
    *("battery_life_years", "om_per_year", "bill_saving_per_year", "energy_saving_per_year"),
    "marginal_saving_per_year",
)
_DIGITS = 5
# The criteria that follow from what is built. The others are the same at any prices.
_OF_THE_ADVICE = ("profitability", "value", "co2")


def what_if(plan: Plan, frames: Sequence[pd.DataFrame]) -> dict[str, Any] | None:
    """`frames` has the sections at each intensity. A plan with no designs has no what-if."""
    if "designs" not in plan.tables or "finance" not in plan.summary:
        return None
    study, finance = plan.summary["provenance"]["study"], Finance(**plan.summary["finance"])
    costs, tariff, screening = study["costs"], study["tariff"], study["screening"]
    rates = (0.0, max(_HIGHEST_RATE, 1.5 * finance.discount_rate))
    corners = [
        dict(zip((*FACTORS, "rate"), values, strict=True))
        for values in product(*FACTORS.values(), np.linspace(*rates, _RATES))
    ]
    designs = plan.tables["designs"]
    is_flat = not (tariff["periods"] or tariff["file"])
    return {
        "finance": plan.summary["finance"],
        "om_shares": {"pv": costs["pv_upkeep_share"], "battery": costs["storage_upkeep_share"]},
        "ranges": FACTORS | {"rate": rates},
        "prices": {
            "price": tariff["price_per_kwh"] if is_flat else None,
            "pv": costs["pv_per_kwp"],
            "battery": costs["battery_per_kwh"],
        },
        "budget": screening["budget"],
        "goal": {"npv": "npv", "co2": "co2_avoided_t"}[screening["budget_goal"]],
        "weights": {name: screening["weights"][name] for name in _OF_THE_ADVICE},
        "stub_km": plan.summary["screening"].get("stub_km", 0),
        "length_km": rounded(frames[0]["length_km"], _DIGITS),
        "ladders": [
            _ladders(own, frame, finance, costs, corners, screening["budget_goal"] == "co2")
            for frame in frames
            for own in [designs[designs["intensity"] == frame["intensity"].iloc[0]]]
        ],
    }


def fixed_merit(plan: Plan, sections: pd.DataFrame, corridors: list[list[int]]) -> FloatArray:
    """Each corridor's weighted marks on the criteria that no price moves."""
    weights = plan.summary["provenance"]["study"]["screening"]["weights"]
    ranked = [row for rows in corridors for row in rows]
    fixed = {name: weight for name, weight in weights.items() if name not in _OF_THE_ADVICE}
    criteria = Criteria.of(sections.iloc[ranked], fixed)
    places = iter(range(len(ranked)))
    marks = criteria.marks([[next(places) for _ in rows] for rows in corridors])
    return np.asarray(marks @ np.array([weights[name] for name in criteria.weights], float))


def _repriced(own: dict[str, Any], costs: dict[str, float], at: dict[str, float]) -> Any:
    """The designs' figures at these factors on the prices of import, PV and batteries."""
    pv, battery = (own[f"{part}_investment"] * (at[part] - 1) for part in ("pv", "battery"))
    bill, more = own["bill_saving_per_year"], own["energy_saving_per_year"] * (at["price"] - 1)
    added = {
        "pv_investment": pv,
        "battery_investment": battery,
        "investment": pv + battery,
        "om_per_year": pv * costs["pv_upkeep_share"] + battery * costs["storage_upkeep_share"],
        "bill_saving_per_year": more,
        "marginal_saving_per_year": own["marginal_saving_per_year"]
        * np.divide(more, bill, out=np.zeros(len(bill)), where=bill != 0),
    }
    return own | {name: own[name] + change for name, change in added.items()}


def _ladders(
    designs: pd.DataFrame,
    sections: pd.DataFrame,
    finance: Finance,
    costs: dict[str, float],
    corners: list[dict[str, float]],
    buys_co2: bool,
) -> dict[str, Any]:
    """The designs that may be chosen, section by section. `built` is the plan's own choice."""
    planned = sections["planned"] if "planned" in sections else sections["build_design"].notna()
    section = pd.Index(sections["section_id"]).get_indexer(designs["section_id"])
    built = sections["build_design"].where(sections.get("in_budget", planned), 0).to_numpy()
    designs = designs.assign(section=section, built=designs["design"] == built[section])
    designs = designs[planned.to_numpy(bool)[section]]
    designs = designs[designs["keeps_limits"] | designs["advised"]]
    designs = designs.sort_values(["section", "design"], ignore_index=True)
    figures = {name: designs[name].to_numpy(np.float64) for name in _FIGURES}
    priced = [_repriced(figures, costs, at) for at in corners]
    worth = np.array(
        [npv(own, finance, at["rate"]) for own, at in zip(priced, corners, strict=True)]
    )
    merits: list[Any] = [worth, [-own["investment"] for own in priced[::_RATES]]]
    if buys_co2:
        merits.append([designs["co2_avoided_t"].to_numpy(np.float64)])
    kept = designs[_may_win(designs, worth, np.vstack(merits).T)]
    return {
        "section": kept["section"].tolist(),
        "verdict": verdict_numbers(kept["option"]),
        "cluster": pd.factorize(kept["cluster"])[0].tolist(),
        **{name: kept[name].astype(int).tolist() for name in ("advised", "built", "estimate")},
        **{name: rounded(kept[name].fillna(0), _DIGITS) for name in _FIGURES},
    }


def _may_win(designs: pd.DataFrame, worth: FloatArray, merits: FloatArray) -> BoolArray:
    """False where a design never pays, or where another is always as good and as cheap.

    NPV is linear in each price, so the ends of the ranges decide for all that lies between.
    """
    alone = designs["cluster"].isna().to_numpy()
    is_nothing = (designs["design"] == 0).to_numpy()
    may_win = (worth > 0).any(axis=0) | is_nothing
    for rows in designs.groupby("section").indices.values():
        # Limits may rule out building nothing.
        rows = rows[may_win[rows]] if is_nothing[rows].any() else rows
        as_good = (merits[rows, None] >= merits[None, rows]).all(axis=2) & alone[rows, None]
        beats = as_good & ~(as_good.T & np.tri(len(rows), dtype=bool))
        may_win[rows] = ~beats.any(axis=0)
    return np.asarray(may_win | ~alone | designs["advised"] | designs["built"])
