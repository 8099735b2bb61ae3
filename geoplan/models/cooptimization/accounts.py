"""What follows from a design: its flows, its costs and its objective (eq. 17–26)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geoplan.core.arrays import FloatArray
from geoplan.economics.bill import energy_charge_per_h
from geoplan.models.cooptimization.problem import Design, Problem, Technology, UnitCost
from geoplan.models.cooptimization.settings import StoreName


def store_kw(store: Technology, stored_kwh: FloatArray, step_h: float) -> FloatArray:
    """Discharge less charge, at the hub, that takes a store through these levels (eq. 7)."""
    fall_kw = (np.roll(stored_kwh, 1, axis=1) * store.retention(step_h) - stored_kwh) / step_h
    return np.where(
        fall_kw > 0, fall_kw * store.discharge_efficiency, fall_kw / store.charge_efficiency
    )


@dataclass(frozen=True)
class Accounts:
    """A design on the typical days. Money is per year."""

    problem: Problem
    design: Design

    @cached_property
    def import_kw(self) -> FloatArray:
        return np.asarray(np.maximum(self.problem.days.load_kw - self.design.hub_kw, 0).sum(axis=0))

    @cached_property
    def feed_back_kw(self) -> FloatArray:
        return np.asarray(np.maximum(self.design.hub_kw - self.problem.days.load_kw, 0).sum(axis=0))

    @cached_property
    def pv_kw(self) -> FloatArray:
        """All that is on offer."""
        return self.problem.days.pv_kw(self.design.pv_kwp)

    @cached_property
    def export_kw(self) -> FloatArray:
        return np.clip(self.pv_kw - self.design.pv_used_kw, 0.0, self.problem.max_export_kw)

    @cached_property
    def stores_kw(self) -> dict[StoreName, FloatArray]:
        return {
            name: store_kw(self.problem.stores[name], use.stored_kwh, self.problem.days.step_h)
            for name, use in self.design.stores.items()
        }

    @property
    def netted_kw(self) -> FloatArray:
        """What one arm imports while the other feeds it back."""
        return np.minimum(self.import_kw, self.feed_back_kw)

    @property
    def one_meter_saving(self) -> float:
        """What a meter that nets the arms would take off the bill for energy."""
        per_kwh = self.problem.days.price_per_kwh + self.problem.feed_back_charge_per_kwh
        return self.problem.days.yearly(per_kwh * self.netted_kw)

    @property
    def two_way_gain(self) -> float:
        """What it earns by exporting PV while it imports for less, which one meter would net."""
        gain_per_kwh = np.maximum(self.problem.feed_in_per_kwh - self.problem.days.price_per_kwh, 0)
        return self.problem.days.yearly(gain_per_kwh * np.minimum(self.import_kw, self.export_kw))

    @property
    def peak_kw(self) -> float:
        return float(self.import_kw.max())

    @property
    def excess_kw(self) -> float:
        """The peak above the mean traction power (eq. 24)."""
        return max(self.peak_kw - self.problem.days.threshold_kw, 0.0)

    @property
    def investment(self) -> float:
        return sum(size * cost.investment for size, cost in self._items())

    @property
    def equipment_cost(self) -> float:
        return sum(size * cost.per_year for size, cost in self._items())

    @cached_property
    def bill(self) -> float:
        problem = self.problem
        per_h = energy_charge_per_h(
            import_kw=self.import_kw,
            buy_per_kwh=problem.days.price_per_kwh,
            export_kw=self.export_kw,
            feed_in_per_kwh=problem.feed_in_per_kwh,
            feed_back_kw=self.feed_back_kw,
            feed_back_charge_per_kwh=problem.feed_back_charge_per_kwh,
        )
        return problem.demand_charge(self.import_kw) + problem.days.yearly(per_h)

    @property
    def cost(self) -> float:
        """F₁ of eq. 17, with the charge on feed-back."""
        return self.equipment_cost + self.bill

    @cached_property
    def scale(self) -> float:
        """A positive sum of money of the order of the cost, which itself may be 0 or below."""
        problem, days = self.problem, self.problem.days
        all_pv = problem.pv_max_kwp @ [cost.per_year for cost in problem.pv_costs]
        per_kw = problem.hub.per_year + sum(one.power.per_year for one in problem.stores.values())
        turnover = days.yearly(days.price_per_kwh * days.traction_kw)
        turnover += float(all_pv) + per_kw * problem.typical_kw
        return max(abs(self.cost), turnover / 10) or 1.0

    def objective(self, peak_price: float) -> float:
        """What the solvers minimise: cost, peak, and the prices that steer the dispatch."""
        return self.cost + peak_price * self.excess_kw + self._steering

    @cached_property
    def _steering(self) -> float:
        problem = self.problem
        drawn_kw = np.maximum(-self.design.hub_kw, 0.0).sum(axis=0)
        lost_kw = (1 - problem.hub_efficiency**2) * drawn_kw
        holding = 0.0
        for name, use in self.design.stores.items():
            store = problem.stores[name]
            lost_kw += store.round_trip_loss * np.maximum(-self.stores_kw[name], 0.0)
            held_kwh = problem.days.probability @ use.stored_kwh.mean(axis=1)
            holding += store.holding_price * float(held_kwh - store.best_soc * use.capacity_kwh)
        return holding + problem.loss_price_per_kwh * problem.days.yearly(lost_kw)

    def _items(self) -> list[tuple[float, UnitCost]]:
        problem, design = self.problem, self.design
        items = list(zip(design.pv_kwp.tolist(), problem.pv_costs, strict=True))
        items.append((float(design.hub_rating_kw.sum()), problem.hub))
        for name, use in design.stores.items():
            store = problem.stores[name]
            items += [(use.capacity_kwh, store.energy), (use.power_kw, store.power)]
        return items
