"""The columns that sections are coloured by, on the map and in QGIS."""

from dataclasses import dataclass

from geoplan.columns import declared
from geoplan.columns.declare import Column
from geoplan.plan import Plan
from geoplan.publish.classes import Classes, classify

# How many of the best corridors are pointed out.
LEADERS = 5

_GROUPS = {
    "What to build": ("payback_years", "rank", "in_budget", "npv", "build_pv_kwp"),
    "Sun, PV and load": ("ghi_kwh_m2", "pv_kwp", "pv_mwh", "load_mwh"),
    "Self-sufficiency": ("self_sufficiency", "exchange_self_sufficiency"),
    "Storage, by each model": (
        "storage_kwh",
        "export_limit_storage_kwh",
        "coopt_battery_kwh",
        "coopt_supercap_kwh",
    ),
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
    classes: Classes
    when_empty: str


def indicators(plan: Plan) -> dict[str, Indicator]:
    """Those that this plan has, by column name."""
    columns, currency = declared("sections"), plan.summary["currency"]
    return {
        name: Indicator(
            columns[name],
            group,
            classify(plan.sections[name], columns[name], currency, name in _BEST_WHEN_LOW),
            _WHEN_EMPTY.get(name, "no figure"),
        )
        for group, names in _GROUPS.items()
        for name in names
        if name in plan.sections
    }


def opening_intensity(plan: Plan) -> float:
    """The intensity that the report speaks of."""
    chosen = plan.summary.get("screening", {}).get("intensity")
    return float(plan.sections["intensity"].min() if chosen is None else chosen)


def opening_indicator(plan: Plan) -> str:
    """Payback where something pays, else the PV that fits."""
    sections = plan.sections[plan.sections["intensity"] == opening_intensity(plan)]
    pays = "payback_years" in sections and sections["payback_years"].notna().any()
    return "payback_years" if pays else "pv_kwp"
