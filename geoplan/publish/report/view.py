"""A plan as the report sees it: at one intensity, with the sections that it advises."""

import calendar
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from geoplan.columns import declared
from geoplan.columns.totals import totals
from geoplan.core.formatting import EMPTY, number, percent, quantity
from geoplan.core.text import counted
from geoplan.economics.cash_flow import NEEDED, Finance, irr
from geoplan.plan import Plan
from geoplan.publish.advice import advised, limited_by, paying
from geoplan.publish.indicators import opening_intensity
from geoplan.publish.names import section_names


class View:
    """What every chapter draws on, so that no two of them can disagree.

    sections
        The whole network, at the intensity that the report speaks of.
    advised
        Those of them where something pays, which pass the filters and are within the budget.
    """

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.currency: str = plan.summary["currency"]
        self.study: dict[str, Any] = plan.summary["provenance"]["study"]
        self.intensity = opening_intensity(plan)
        self.sections = self.rows("sections")
        self.has_costs = "npv" in self.sections
        self.has_budget = "in_budget" in self.sections
        self.has_fixed_pv = self.study["pv"]["capacity_kwp"] is not None
        self.paying, self.advised = paying(self.sections), advised(self.sections)
        self.limits = limited_by(self.sections)
        self.network = totals_of(self.sections)
        self.advice = totals_of(self.advised)
        self.scenario = next(
            s for s in plan.summary["scenarios"] if s["intensity"] == self.intensity
        )
        self.has_ladders = "designs" in plan.tables and "finance" in plan.summary
        # Such as a metro that is all in tunnel: the chapters on PV would be pages of zeros.
        self.is_about_pv = self.network["pv_kwp"] > 0 or len(self.paying) > 0
        self.days = 365 + calendar.isleap(plan.summary["year"])

    @cached_property
    def finance(self) -> Finance:
        costs = self.study["costs"]
        level = Finance(costs["discount_rate"], costs["horizon_years"], 0, 0, *[np.inf] * 3)
        return Finance(**self.plan.summary["finance"]) if self.has_ladders else level

    @cached_property
    def designs(self) -> pd.DataFrame:
        """A plan that was stored with none has its options, whose upkeep holds the replacements."""
        if self.has_ladders or not self.has_costs:
            return self.rows("designs")
        options = self.rows("options")
        return options.assign(
            **dict.fromkeys(set(NEEDED) - {*options, "battery_life_years"}, 0.0)
            | {"om_per_year": options["upkeep_per_year"], "battery_life_years": np.inf}
        )

    def designs_of(self, sections: pd.DataFrame) -> pd.DataFrame:
        """The design that each of these rows shows, in their order."""
        if sections.empty:
            return self.designs.iloc[:0]
        shown, key = ("build_design", "design") if self.has_ladders else ("recommended", "option")
        keys = pd.DataFrame({"section_id": sections["section_id"], key: sections[shown]})
        return keys.merge(self.designs, on=["section_id", key])

    def with_irr(self, sections: pd.DataFrame) -> dict[str, float]:
        """The totals of these rows, with the IRR of their designs together."""
        designs = self.designs_of(sections)
        (rate,) = irr(designs, self.finance, np.zeros(len(designs), np.int64))
        return totals_of(sections) | {"irr": float(rate) if self.has_ladders else np.nan}

    def sites_of(self, sections: pd.DataFrame) -> pd.DataFrame:
        sites = self.rows("sites")
        return sites[sites["section_id"].isin(sections["section_id"])] if len(sites) else sites

    def rows(self, table: str) -> pd.DataFrame:
        """A table at the report's intensity; empty where the plan has none."""
        frame = self.plan.tables.get(table, pd.DataFrame())
        return frame[frame["intensity"] == self.intensity] if "intensity" in frame else frame

    def given(self, *keys: str) -> bool:
        """Whether the study sets any of these keys."""
        return any(key in self.plan.summary["provenance"]["given"] for key in keys)

    @property
    def has_choice(self) -> bool:
        """Whether there is a question of where: if not, the whole network is one corridor."""
        return self.has_budget or self.sections["rank"].nunique(dropna=False) > 1

    @property
    def planned(self) -> pd.DataFrame:
        """The sections that may be advised: by default, the electrified ones."""
        wired_only = self.study["screening"]["electrified_only"]
        return self.sections[self.sections["electrified"].astype(bool) | (not wired_only)]

    @property
    def assumed_load(self) -> pd.Series:
        """The `load_basis` of each planned section whose traffic is only assumed."""
        rows = self.planned
        if "load_basis" not in rows:  # A plan that was stored without the column.
            given = self.given("demand.trains_per_day", "demand.trains_column")
            return pd.Series(
                "default", rows.index[rows["load_source"].eq("train count") & (not given)]
            )
        return rows["load_basis"][rows["load_basis"].isin(["total", "country", "default"])]

    def say(self, value: Any, column: str) -> str:
        """A value in the unit of a column of `sections`, for a sentence."""
        if column == "length_km":
            return kilometres(value)
        if column == "payback_years":
            return f"{years(value)} years"
        return quantity(value, declared("sections")[column], self.currency)

    def money(self, value: float) -> str:
        return self.say(value, "investment")

    def power(self, power_kw: float) -> str:
        return quantity(power_kw, declared("designs")["link_kw"], self.currency)

    def price(self, value: float, per: str) -> str:
        return f"{number(value, 4)} {self.currency}/{per}"

    def where(self, count: int) -> str:
        """Such as "3 of the 11 sections"."""
        every = len(self.sections)
        if count < every:
            return f"{count:,} of the {counted(every, 'section')}"
        return {1: "the one section", 2: "both sections"}.get(every, f"all {every:,} sections")

    @property
    def land(self) -> str:
        """How the PV that fits is bounded, to end a sentence."""
        if self.has_fixed_pv:
            return "at the study's fixed size"
        return f"on {percent(self.intensity)} of the usable length"

    @property
    def whole_network_note(self) -> str:
        """For a table whose sums are not those of the first page."""
        if len(self.advised) == len(self.paying) and not self.has_budget:
            return ""
        return f"For the whole network: unlike the first page, not held to {self.limits}."

    @property
    def filters_note(self) -> str:
        """For a table of the plan's totals, which follow a budget but no filter."""
        return "" if self.has_budget else self.whole_network_note

    def example(self, among: pd.Series | None = None) -> pd.Series:
        """The section to draw, of these ids: the most valuable one that is advised."""
        rows = self.sections
        if among is not None:
            rows = rows[rows["section_id"].isin(among.unique())]
        rows = rows.assign(advised=rows.index.isin(self.advised.index))
        order = [name for name in ("advised", "npv", "load_mwh") if name in rows]
        return rows.sort_values(order, ascending=False, kind="stable").iloc[0]


def totals_of(sections: pd.DataFrame) -> dict[str, float]:
    found = totals(sections, "sections")
    return {name: float("nan") if value is None else value for name, value in found.items()}


def kilometres(length_km: float) -> str:
    return f"{length_km:,.0f} km" if length_km >= 100 else f"{number(length_km)} km"


def years(value: Any) -> str:
    if pd.isna(value):
        return EMPTY
    return f"{value:.1f}" if value < 99.95 else "over 100"


def name_of(section: pd.Series) -> str:
    return str(section_names(section.to_frame().T).iloc[0])


def listing(words: list[str]) -> str:
    """Such as "A, B and C"."""
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
