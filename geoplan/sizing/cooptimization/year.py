"""A design's savings over the section's whole year.

A few typical days miss some of the weather and of the traffic. How much is measured with the
design's PV alone, which is quick to run both on those days and on every hour of the year. The
difference is added to the design's savings on the typical days (a control variate).
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from geoplan.core.arrays import FloatArray
from geoplan.core.case import SectionCase
from geoplan.sizing.bills import Today
from geoplan.sizing.cooptimization.accounts import Accounts
from geoplan.sizing.cooptimization.problem import Design, Problem, nothing_built
from geoplan.sizing.dispatch import Flows, dispatch, residual_of, store_of
from geoplan.study import Study


class Savings(NamedTuple):
    """Per year, against the base case. `correction` is the part of `bill` that the days missed."""

    bill: float
    import_kwh: float
    pv_used_kwh: float
    correction: float


class Year:
    """The base case over the whole year, and what designs save against it."""

    def __init__(self, study: Study, case: SectionCase, problem: Problem) -> None:
        # The annual dispatch does not aim at peaks, so it has nothing to say of the demand charge.
        self._case = replace(case, prices=replace(case.prices, demand_charge_per_kw_year=0.0))
        self._study, self._problem, self._today = study, problem, Today(self._case)
        self.base = Accounts(problem, nothing_built(problem))
        days = problem.days
        self._one_bus_kw = np.maximum(days.load_kw.sum(axis=0), 0.0)
        missed_cost = case.prices.buy_per_kwh @ self._today.import_kw
        missed_cost -= days.yearly(days.price_per_kwh * self._one_bus_kw)
        missed_kwh = self._today.import_kw.sum() - days.yearly(self._one_bus_kw)
        self.base_cost = self.base.cost + float(missed_cost)
        self.base_import_kwh = days.yearly(self.base.import_kw) + float(missed_kwh)

    def savings(self, design: Design) -> Savings:
        problem, days, accounts = self._problem, self._problem.days, Accounts(self._problem, design)
        used_kw = np.minimum(accounts.pv_kw, self._one_bus_kw)
        export_kw = np.minimum(accounts.pv_kw - used_kw, problem.max_export_kw)
        on_days = days.yearly(days.price_per_kwh * used_kw + problem.feed_in_per_kwh * export_kw)
        flows = self._flows(self._today, design, 0.0)
        correction = self._today.bill_saving(flows) - on_days
        missed_kwh = float((self._today.import_kw - flows.import_kw).sum()) - days.yearly(used_kw)
        # PV that the design leaves for export in any case is not exposed to the traffic.
        exposed = min(days.yearly(design.pv_used_kw) / (days.yearly(used_kw) or 1.0), 1.0)
        return Savings(
            self.base.bill - accounts.bill + exposed * correction,
            days.yearly(self.base.import_kw - accounts.import_kw) + exposed * missed_kwh,
            days.yearly(design.pv_used_kw) + exposed * missed_kwh,
            exposed * correction,
        )

    def traffic_effect(self, design: Design, traffic: float) -> float:
        """What `traffic` times the load adds to the bill saving, by the annual dispatch."""
        battery = design.stores.get("battery")
        capacity_kwh = battery.capacity_kwh if battery else 0.0
        other, usual = (
            today.bill_saving(self._flows(today, design, capacity_kwh))
            for today in (Today(self._case, traffic), self._today)
        )
        return other - usual

    def _flows(self, today: Today, design: Design, capacity_kwh: float) -> Flows:
        residual = residual_of(today.curves, self._pv_kw(design))
        year = dispatch(residual, store_of(self._study.storage, capacity_kwh))
        return year.flows(self._study.export_limit.max_kw)

    def _pv_kw(self, design: Design) -> FloatArray:
        return np.asarray(design.pv_kwp @ [asset.kw_per_kwp for asset in self._case.pv.assets])
