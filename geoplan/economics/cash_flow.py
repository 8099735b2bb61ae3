"""A design's cash flow, and its NPV and IRR.

The investment falls at the start, and all else at the end of each year. The bill saving grows with
prices, and shrinks as the modules degrade. `figures` are a row of `designs`, or many as columns.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from geoplan.core.arrays import FloatArray, IntArray
from geoplan.economics.finance import level_npv, present_value, remembered, renewal_per_year

Figures = Mapping[str, Any]

# The rates between which an IRR is looked for.
_LOWEST_RATE, _HIGHEST_RATE = -0.5, 20.0
_HALVINGS = 40
NEEDED = (
    *("investment", "pv_investment", "structure_investment", "battery_investment"),
    *("supercap_investment", "converter_investment", "battery_life_years", "om_per_year"),
    *("bill_saving_per_year", "marginal_saving_per_year"),
)


@dataclass(frozen=True)
class Finance:
    """All that turns a design's first year into its cash flow."""

    discount_rate: float
    horizon_years: float
    escalation_per_year: float
    degradation_per_year: float
    pv_life_years: float
    converter_life_years: float
    supercap_life_years: float

    @property
    def saving_years(self) -> float:
        """The present worth of a yearly saving of 1 that grows with prices."""
        growth = self.escalation_per_year
        return float(present_value(self.discount_rate, self.horizon_years, growth))

    @remembered
    def mean_degradation(self, rate: Any) -> Any:
        """The share of the PV's output that is lost, as a discounted mean over its life."""
        years, growth = min(self.pv_life_years, self.horizon_years), self.escalation_per_year
        degraded = (1 + growth) * (1 - self.degradation_per_year) - 1
        return 1 - present_value(rate, years, degraded) / present_value(rate, years, growth)

    @remembered
    def levelling(self, rate: Any) -> Any:
        """The level yearly sum that is worth as much as 1 that escalates."""
        years = self.horizon_years
        return present_value(rate, years, self.escalation_per_year) / present_value(rate, years)


def upkeep_per_year(figures: Figures, finance: Finance, rate: Any) -> Any:
    """O&M, and the level yearly cost of replacements."""
    return figures["om_per_year"] + sum(
        capex * renewal_per_year(rate, finance.horizon_years, life_years)
        for capex, life_years in _assets(figures, finance)
    )


def annual_saving(figures: Figures, finance: Finance, rate: Any) -> Any:
    """The level yearly sum that is worth as much as the savings less the upkeep."""
    lost = figures["marginal_saving_per_year"] * finance.mean_degradation(rate)
    saving = (figures["bill_saving_per_year"] - lost) * finance.levelling(rate)
    return saving - upkeep_per_year(figures, finance, rate)


def npv(figures: Figures, finance: Finance, rate: Any = None) -> Any:
    """At the study's discount rate, or at another."""
    rate = finance.discount_rate if rate is None else rate
    saving = annual_saving(figures, finance, rate)
    return level_npv(figures["investment"], saving, rate, finance.horizon_years)


def irr(designs: pd.DataFrame, finance: Finance, group: IntArray | None = None) -> FloatArray:
    """The rate at which NPV is zero, for each row or each numbered group. NaN if none is."""
    figures = {name: designs[name].to_numpy(np.float64) for name in NEEDED}
    group = np.arange(len(designs)) if group is None else group

    def pays(rate: FloatArray) -> FloatArray:
        return np.asarray(np.bincount(group, npv(figures, finance, rate[group]), len(rate)) > 0)

    own = np.full(group.max(initial=-1) + 1, float(finance.discount_rate))
    low = np.where(pays(own), own, _LOWEST_RATE)
    high = np.where(pays(own), _HIGHEST_RATE, own)
    bracketed = np.logical_and(pays(low), np.logical_not(pays(high)))
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        above = pays(middle)
        low, high = np.where(above, middle, low), np.where(above, high, middle)
    return np.where(bracketed, (low + high) / 2, np.nan)


def by_year(designs: pd.DataFrame, finance: Finance) -> pd.DataFrame:
    """The designs' undiscounted cash flow together, from year 0; money spent is negative.

    A replacement stands in the year in which it is bought. `residual_value` gives back the part of
    the last one that outlives the horizon, since NPV charges only the years that it serves.
    """
    rate, horizon = finance.discount_rate, finance.horizon_years
    year = np.arange(int(np.ceil(horizon)) + 1)
    served = np.clip(horizon - year + 1, 0, 1) * (year > 0)
    age = np.floor(np.maximum(year - 1, 0) % finance.pv_life_years)
    lost = designs["marginal_saving_per_year"].sum() * (
        1 - (1 - finance.degradation_per_year) ** age
    )
    saving = (designs["bill_saving_per_year"].sum() - lost) * served
    bought, charged = np.zeros(len(year)), 0.0
    for capex, life_years in _assets(designs, finance):
        lives = np.broadcast_to(life_years, len(designs))
        charged += (capex * renewal_per_year(rate, horizon, lives)).sum()
        for life, total in capex.groupby(lives).sum().items():
            np.add.at(bought, np.ceil(np.arange(life, horizon, life)).astype(int), total)
    unused = bought @ (1 + rate) ** -year.astype(float) - charged * present_value(rate, horizon)
    return pd.DataFrame(
        {
            "investment": -designs["investment"].sum() * (year == 0),
            "bill_saving": saving * (1 + finance.escalation_per_year) ** (year - 1.0),
            "om": -designs["om_per_year"].sum() * served,
            "replacements": -bought,
            "residual_value": unused * (1 + rate) ** year[-1] * (year == year[-1]),
        },
        index=pd.Index(year, name="year"),
    )


def _assets(figures: Figures, finance: Finance) -> list[tuple[Any, Any]]:
    """The capex and life of all that is replaced. Cable and fixed costs last the horizon."""
    return [
        (figures["pv_investment"] + figures["structure_investment"], finance.pv_life_years),
        (figures["battery_investment"], figures["battery_life_years"]),
        (figures["supercap_investment"], finance.supercap_life_years),
        (figures["converter_investment"], finance.converter_life_years),
    ]
