"""A design at work: its PV, and its storage under the controller's orders."""

from copy import copy
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from geoplan.advice.sites import Section
from geoplan.advice.terms import Terms
from geoplan.core.arrays import FloatArray, IntArray
from geoplan.core.design import Design
from geoplan.core.prices import Prices
from geoplan.core.seeds import generator
from geoplan.economics.bill import Bill, bill
from geoplan.economics.finance import annuity_factor
from geoplan.plant.bus import Bus
from geoplan.plant.controller import Signals, Storage, StorageKind, Tuning, pv_forecast, schedule
from geoplan.plant.simulation import Metering, Operation, Year, run_year
from geoplan.plant.siting import Placement, place

Hours = IntArray | slice
WHOLE_YEAR = slice(None)
# To put self-sufficiency first, the controller adds this many mean prices to each hour's.
_IMPORT_PENALTY = 10


class Orders(NamedTuple):
    """What a controller is told: the load that the timetable leads it to expect, and its tuning."""

    expected: Bus | None = None
    tuning: Tuning = Tuning()


class Reading(NamedTuple):
    """A year at the meter."""

    bill: Bill
    import_kwh: float
    export_kwh: float
    curtailed_kwh: float
    peak_kw: float


class Operator:
    """Runs designs in one section, on whatever load it is handed.

    The year is so many `times` the hours that it runs.
    """

    def __init__(self, section: Section, terms: Terms) -> None:
        self.section, self.terms, self.times = section, terms, 1.0
        self._prices, self._hours = section.prices, np.arange(section.traffic.clock.hours)
        kw_per_kwp = np.array([asset.kw_per_kwp for asset in section.pv.assets], np.float64)
        self._kw_per_kwp, self._kwh_per_kwp = kw_per_kwp, kw_per_kwp.sum(axis=1)
        self._sampled_kwh_per_kwp = self._kwh_per_kwp
        self._forecast_kw_per_kwp = cache(
            lambda: pv_forecast(
                kw_per_kwp, section.traffic.clock, generator(terms.seed, "forecast")
            )
        )
        self._cable_kwh_per_km = cable_kwh_per_km(terms, section.prices)
        self._penalty_per_kwh = float(np.abs(section.prices.buy_per_kwh).mean()) or 1.0
        self._placements: dict[tuple[float, ...], Placement] = {}

    def during(self, hours: Hours) -> "Operator":
        """For a sample of the year."""
        part = copy(self)
        part._hours, part._kw_per_kwp = self._hours[hours], self._kw_per_kwp[:, hours].copy()
        part.times = len(self._hours) / len(part._hours)
        part._sampled_kwh_per_kwp = part._kw_per_kwp.sum(axis=1) * part.times
        part._prices = replace(self._prices, buy_per_kwh=self._prices.buy_per_kwh[hours])
        part._forecast_kw_per_kwp = cache(lambda: self._forecast_kw_per_kwp()[:, hours].copy())
        return part

    def placement(self, pv_kwp: tuple[float, ...]) -> Placement:
        if pv_kwp not in self._placements:
            self._placements[pv_kwp] = place(
                self.section.pv, np.array(pv_kwp), self._cable_kwh_per_km
            )
        return self._placements[pv_kwp]

    def output_kw(self, design: Design) -> FloatArray:
        """The first year's PV output, before any curtailment."""
        return self._yielding_kwp(design) @ self._kw_per_kwp

    def output_kwh(self, design: Design) -> tuple[float, float]:
        """That of the year, and of these hours scaled up to a year."""
        kwp = self._yielding_kwp(design)
        return float(kwp @ self._kwh_per_kwp), float(kwp @ self._sampled_kwh_per_kwp)

    def read(self, year: Year, feeds_back: bool) -> Reading:
        flows_kw = year.import_kw, year.export_kw, year.curtailed_kw
        import_kwh, export_kwh, curtailed_kwh = (float(kw.sum()) * self.times for kw in flows_kw)
        paid = bill(self._prices, year, feeds_back, self.times)
        return Reading(paid, import_kwh, export_kwh, curtailed_kwh, year.peak_kw)

    def metering(self, design: Design) -> Metering:
        prices, max_export_kw = self.section.prices, self.terms.max_export_kw
        if design.connection == "dc":
            max_export_kw = min(max_export_kw, design.inverter_kw)
        return Metering(
            max_export_kw,
            prices.demand_window_s if prices.demand_charge_per_kw_year else None,
            prices.netting_s and min(prices.netting_s, 3600),
        )

    def run(
        self,
        design: Design,
        bus: Bus,
        orders: Orders,
        pv_share: float = 1.0,
        keep_steps: bool = False,
    ) -> Year:
        """`bus` holds just its hours. A supercapacitor acts before a battery."""
        kwp, metering = self._yielding_kwp(design) * pv_share, self.metering(design)
        pv_kw = kwp @ self._kw_per_kwp
        operations = [
            self._operation(design, kind, kwh, kw, orders, kwp, metering)
            for kind, kwh, kw in (
                (self.terms.supercap, design.supercap_kwh, design.supercap_kw),
                (self.terms.battery, design.battery_kwh, design.battery_kw),
            )
            if kwh
        ]
        if len(operations) < 2:
            return run_year(bus, pv_kw, metering, next(iter(operations), None), keep_steps)
        first = run_year(bus, pv_kw, metering, operations[0], keep_steps=True)
        year = run_year(bus.after(first.net_kw, pv_kw), pv_kw, metering, operations[1], keep_steps)
        return year._replace(
            storage_kw=year.storage_kw + first.storage_kw,
            stored_kwh=year.stored_kwh + first.stored_kwh,
        )

    def _yielding_kwp(self, design: Design) -> FloatArray:
        return np.multiply(
            design.pv_kwp, self.placement(design.pv_kwp).yield_ratio, dtype=np.float64
        )

    def _operation(
        self,
        design: Design,
        kind: StorageKind,
        capacity_kwh: float,
        power_kw: float,
        orders: Orders,
        yielding_kwp: FloatArray,
        metering: Metering,
    ) -> Operation:
        assert orders.expected is not None
        storage = Storage(
            float(capacity_kwh * kind.depth_of_discharge),
            float(power_kw),
            kind.charge_efficiency,
            kind.discharge_efficiency,
            (1 - kind.self_discharge_per_day) ** (1 / 24),
        )
        tuning = orders.tuning if any(kind.wear) else orders.tuning._replace(wear_per_kwh=0.0)
        signals = self._signals(design, orders.expected.feeds_back)
        planned = schedule(
            orders.expected.during(self._hours),
            yielding_kwp @ self._forecast_kw_per_kwp(),
            metering.max_export_kw,
            storage,
            signals,
            tuning,
        )
        wear_per_kwh = np.array(kind.wear) / capacity_kwh
        return Operation(storage, planned, tuning, signals.pv_first, wear_per_kwh)

    def _signals(self, design: Design, feeds_back: bool) -> Signals:
        prices, penalty = self._prices, self._penalty_per_kwh
        buy_per_kwh = prices.buy_per_kwh
        braking_per_kwh = -prices.feed_back_charge_per_kwh if feeds_back else 0.0
        holds_export = design.control == "export-limit"
        if design.control == "self-sufficiency":
            buy_per_kwh = buy_per_kwh + _IMPORT_PENALTY * penalty
            holds_export = self.terms.limits.max_share is not None
        if holds_export:
            return Signals(buy_per_kwh, min(braking_per_kwh, 0.0) - penalty, braking_per_kwh, True)
        return Signals(buy_per_kwh, braking_per_kwh, prices.feed_in_per_kwh, False)


def cable_kwh_per_km(terms: Terms, prices: Prices) -> float:
    """The yearly energy whose worth pays for a kilometre of collector cable."""
    costs = terms.costs
    yearly = costs.cable_per_km * annuity_factor(costs.discount_rate, costs.horizon_years)
    return float(yearly / max(prices.buy_per_kwh.mean(), 1e-9))
