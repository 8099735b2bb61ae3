"""Problem P2 of Zhang et al. 2023 as one linear program, to be read beside the paper."""

from typing import Any

import numpy as np
import pulp

from geoplan.core.arrays import FloatArray
from geoplan.models.cooptimization.problem import (
    Answer,
    Design,
    Problem,
    SolverError,
    SolveTerms,
    StoreUse,
)
from geoplan.models.cooptimization.settings import StoreName

# An array of PuLP's variables or expressions.
Variables = Any


def solve(problem: Problem, terms: SolveTerms) -> Answer:
    model = _Model(problem, terms)
    # No `threads`: HiGHS refuses a count other than that of its first solve in this process.
    model.lp.solve(pulp.HiGHS(msg=False))
    highs = model.lp.solverModel
    if (status := highs.modelStatusToString(highs.getModelStatus())) != "Optimal":
        raise SolverError(f"HiGHS ended with: {status}")
    optimum = float(pulp.value(model.lp.objective))
    return Answer(model.design(), optimum, optimum)


class _Model:
    def __init__(self, problem: Problem, terms: SolveTerms) -> None:
        self.problem, self.terms, self.days = problem, terms, problem.days
        self.lp = pulp.LpProblem("cooptimization", pulp.LpMinimize)
        self.shape = self.days.price_per_kwh.shape
        self.costs: list[Any] = []
        self.stores: dict[StoreName, Variables] = {}

        into_hub_kw = self._pv() + self._arms()
        for name in problem.stores:
            into_hub_kw += self._store(name)
        for at in np.ndindex(self.shape):
            self.lp += into_hub_kw[at] == 0  # eq. 2
        self._peaks()
        self.lp += pulp.lpSum(self.costs)  # eq. 29, in money

    def _pv(self) -> Variables:
        problem = self.problem
        self.pv_kwp = [
            self._size(f"pv_kwp_{kind}", cost.per_year, float(problem.pv_max_kwp[kind]))
            for kind, cost in enumerate(problem.pv_costs)
        ]
        self.pv_used_kw = self._series("pv_used")
        export_kw = self._series("export", -problem.feed_in_per_kwh, problem.max_export_kw)
        for s, t in np.ndindex(self.shape):
            on_offer_kw = pulp.lpDot(self.days.pv_kw_per_kwp[:, s, t].tolist(), self.pv_kwp)
            self.lp += self.pv_used_kw[s, t] + export_kw[s, t] <= on_offer_kw  # eq. 9
        return self.pv_used_kw

    def _arms(self) -> Variables:
        problem, efficiency = self.problem, self.problem.hub_efficiency
        loss_price = problem.loss_price_per_kwh * (1 - efficiency**2)
        self.hub_rating_kw, self.hub_kw, self.import_kw, into_hub_kw = [], [], 0, 0
        for arm, load_kw in enumerate(self.days.load_kw):
            rating_kw = self._size(f"hub_rating_{arm}", problem.hub.per_year)
            import_kw = self._series(f"import_{arm}", self.days.price_per_kwh)  # eq. 23
            feed_back_kw = self._series(
                f"feed_back_{arm}", problem.feed_back_charge_per_kwh, self.days.braking_kw[arm]
            )
            to_arm_kw = self._series(f"to_arm_{arm}")
            from_arm_kw = self._series(f"from_arm_{arm}", loss_price)
            hub_kw = to_arm_kw - from_arm_kw
            for at in np.ndindex(self.shape):
                self.lp += import_kw[at] - feed_back_kw[at] + hub_kw[at] == load_kw[at]  # eq. 2
                self.lp += to_arm_kw[at] + from_arm_kw[at] <= rating_kw  # eq. 5, 6
            self.hub_rating_kw.append(rating_kw)
            self.hub_kw.append(hub_kw)
            self.import_kw += import_kw
            into_hub_kw += from_arm_kw * efficiency - to_arm_kw * (1 / efficiency)  # eq. 1
        return into_hub_kw

    def _store(self, name: StoreName) -> Variables:
        store, step_h = self.problem.stores[name], self.days.step_h
        holding = store.holding_price
        capacity_kwh = self._size(f"{name}_kwh", store.energy.per_year - holding * store.best_soc)
        power_kw = self._size(f"{name}_kw", store.power.per_year)
        if np.isfinite(store.c_rate):
            self.lp += power_kw <= store.c_rate * capacity_kwh
        loss_price = self.problem.loss_price_per_kwh * store.round_trip_loss
        charge_kw = self._series(f"{name}_charge", loss_price)
        discharge_kw = self._series(f"{name}_discharge")
        stored_kwh = self._series(f"{name}_stored", holding / (24 * self.days.days_per_year))
        in_kwh = charge_kw * (store.charge_efficiency * step_h)
        out_kwh = discharge_kw * (step_h / store.discharge_efficiency)
        for s, t in np.ndindex(self.shape):
            kept_kwh = store.retention(step_h) * stored_kwh[s, t - 1]  # the day is cyclic
            self.lp += stored_kwh[s, t] == kept_kwh + in_kwh[s, t] - out_kwh[s, t]  # eq. 7
            self.lp += stored_kwh[s, t] >= store.soc_min * capacity_kwh  # eq. 8
            self.lp += stored_kwh[s, t] <= store.soc_max * capacity_kwh
            self.lp += charge_kw[s, t] + discharge_kw[s, t] <= power_kw  # eq. 3, 4, 8
        if name == "battery":
            for s, coefficient in enumerate(self.terms.wear_coefficient.tolist()):
                throughput_kwh = pulp.lpSum(in_kwh[s]) + pulp.lpSum(out_kwh[s])
                per_budget = coefficient / self.problem.ageing.budget_per_day
                self.lp += per_budget * throughput_kwh <= capacity_kwh  # eq. 28
        self.stores[name] = capacity_kwh, power_kw, stored_kwh
        return discharge_kw - charge_kw

    def _peaks(self) -> None:
        threshold_kw = self.days.threshold_kw
        excess_kw = self._size("excess", self.terms.peak_price)
        for import_kw in np.ravel(self.import_kw):
            self.lp += import_kw <= threshold_kw + excess_kw  # eq. 24
        if self.problem.demand_charge_per_kw_year:
            demand_kw = self._size("demand", self.problem.demand_charge_per_kw_year)
            for window in np.reshape(self.import_kw, (-1, self.problem.demand_window_steps)):
                self.lp += pulp.lpSum(window) <= len(window) * demand_kw

    def _size(self, name: str, per_year: float, most: float | None = None) -> Any:
        size = self.lp.add_variable(name, 0, most)
        self.costs.append(per_year * size)
        return size

    def _series(
        self, name: str, per_kwh: FloatArray | float = 0.0, most: FloatArray | float = np.inf
    ) -> Variables:
        series = np.empty(self.shape, dtype=object)
        limits = np.broadcast_to(most, self.shape)
        per_year = np.broadcast_to(per_kwh * self.days.hours_per_year, self.shape)
        for s, t in np.ndindex(self.shape):
            limit = float(limits[s, t]) if np.isfinite(limits[s, t]) else None
            series[s, t] = self.lp.add_variable(f"{name}_{s}_{t}", 0, limit)
            if per_year[s, t]:
                self.costs.append(float(per_year[s, t]) * series[s, t])
        return series

    def design(self) -> Design:
        stores = {
            name: StoreUse(float(_values(capacity)), float(_values(power)), _values(stored))
            for name, (capacity, power, stored) in self.stores.items()
        }
        chosen = self.pv_kwp, self.hub_rating_kw, self.hub_kw, self.pv_used_kw
        pv_kwp, hub_rating_kw, hub_kw, pv_used_kw = map(_values, chosen)
        return Design(pv_kwp, hub_rating_kw, hub_kw, pv_used_kw, stores)


def _values(variables: Variables) -> FloatArray:
    # PuLP leaves out a variable that no row or cost holds, such as free PV with no sun.
    return np.asarray(np.vectorize(lambda one: pulp.value(one) or 0.0, otypes=[float])(variables))
