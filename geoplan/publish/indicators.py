"""The columns that sections are coloured by, on the map and in QGIS."""

from dataclasses import dataclass

from geoplan.columns import declared
from geoplan.columns.declare import Column
from geoplan.plan import Plan
from geoplan.publish.classes import RAMP, SUN_RAMP, Classes, classify
from geoplan.publish.formatting import yearly
from geoplan.publish.groups import standing_alone

# How many of the best corridors are pointed out.
LEADERS = 5

# Each with what it means, for a reader who has no manual.
_GROUPS = {
    "What to build": {
        "payback_years": "Of what is recommended: its cost ÷ its yearly saving.",
        "rank": "Of the corridor that the section belongs to. 1 is the place to start.",
        "in_budget": "The sections that give the most for the budget.",
        "npv": "Of what is recommended: its discounted savings less its cost.",
        "build_pv_kwp": "The PV that is recommended. More may fit than pays.",
    },
    "Sun, PV and load": {
        "ghi_kwh_m2": "The sunshine on level ground.",
        "pv_kwp": "All the PV that fits in the section, whether it pays or not.",
        "pv_mwh": "From all the PV that fits in the section.",
        "load_mwh": "What the trains draw at the section's substation.",
    },
    "Self-sufficiency": {
        "self_sufficiency": "The share of the load not bought from the grid, if all the PV that "
        "fits and the storage for self-sufficiency were built.",
        "exchange_self_sufficiency": "The share of the load not bought from the grid, if all the "
        "PV that fits and its storage were built, and neighbours shared where a link pays.",
    },
    "Storage, by each model": {
        "storage_kwh": "To live on all the PV that fits. It is not sized to pay.",
        "export_limit_storage_kwh": "The least that keeps all the PV that fits within the limit "
        "on export. It is not sized to pay.",
        "coopt_battery_kwh": "Sized together with the PV, against the bill and the peak.",
        "coopt_supercap_kwh": "Sized together with the PV, against the bill and the peak.",
    },
}
_BEST_WHEN_LOW = ("payback_years", "rank")
_WHEN_EMPTY = {
    "payback_years": "nothing pays",
    "rank": "not ranked",
    "export_limit_storage_kwh": "unreachable",
}


@dataclass(frozen=True)
class Indicator:
    """Its classes hold for all intensities, so that a colour keeps its meaning among them."""

    column: Column
    group: str
    meaning: str
    classes: Classes
    when_empty: str


def indicators(plan: Plan) -> dict[str, Indicator]:
    """Those that this plan has, by column name."""
    columns = {name: standing_alone(yearly(each)) for name, each in declared("sections").items()}

    def classes(name: str) -> Classes:
        ramp, currency = SUN_RAMP if name == "ghi_kwh_m2" else RAMP, plan.summary["currency"]
        return classify(plan.sections[name], columns[name], currency, name in _BEST_WHEN_LOW, ramp)

    return {
        name: Indicator(
            columns[name], group, meaning, classes(name), _WHEN_EMPTY.get(name, "no figure")
        )
        for group, meanings in _GROUPS.items()
        for name, meaning in meanings.items()
        if name in plan.sections
    }


def opening_intensity(plan: Plan) -> float:
    """The intensity that the report speaks of."""
    chosen = plan.summary.get("screening", {}).get("intensity")
    return float(plan.sections["intensity"].min() if chosen is None else chosen)


def opening_indicator(plan: Plan) -> str:
    """The first that tells something: the budget, payback, rank, the PV that fits, or load."""
    sections = plan.sections
    opening = sections[sections["intensity"] == opening_intensity(plan)]
    if "in_budget" in sections and opening["in_budget"].any():
        return "in_budget"
    if "payback_years" not in sections or opening["payback_years"].isna().all():
        return "pv_kwp" if opening["pv_kwp"].any() else "load_mwh"
    classes = classify(sections["payback_years"], declared("sections")["payback_years"], "")
    is_alike = len(set(classes.of(opening["payback_years"]))) == 1
    return "rank" if is_alike and opening["rank"].nunique() > 1 else "payback_years"
