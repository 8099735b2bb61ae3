"""The problem of `reference`, laid out hour by hour for a solver that uses that structure.

Import and feed-back are not columns here. Each arm has a load offset, which feeds its
trains or takes their braking, and the flow that the hub buys through it. The objective is then the
change from the base case's bill for energy. Power is in units of the highest load, and money in
base costs.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from geoplan.core.arrays import FloatArray, IntArray
from geoplan.models.cooptimization import pv_alone
from geoplan.models.cooptimization.accounts import Accounts
from geoplan.models.cooptimization.interior import (
    GAP_TOLERANCE,
    ROUGH_TOLERANCE,
    Iterate,
    Optimum,
    minimise,
)
from geoplan.models.cooptimization.problem import (
    Answer,
    Design,
    Problem,
    SolverError,
    SolveTerms,
    StoreUse,
    nothing_built,
)
from geoplan.models.cooptimization.program import Program, Stage, Term
from geoplan.models.cooptimization.repair import repair_solution
from geoplan.models.cooptimization.settings import StoreName
from geoplan.models.cooptimization.spans import BLOCKS_A_DAY, Spans, can_merge, spans_for

# The bound covers every design whose flows and sizes are within this many times the highest load,
# or the PV that fits if that is more; for a store's energy, this many hours of it.
_LARGEST = 1000.0
# The method needs room inside every limit. A flow whose limit is 0, such as PV at night, is cut
# loose from the rest and given this much; a size gets a sliver.
_IDLE = 0.1
_SLIVER = 1e-7
# After a change in the objective of more than this, it is quicker to start afresh.
_FAR = 0.1
# The stores' power before any is known, as a share of the highest load.
_FIRST_POWER = 0.04
# How finely each try with merged steps tells powers apart.
_GRADES = (4, 12)


class _Start(NamedTuple):
    """A solve that one with the same stores and spans can start from."""

    pv_max_kwp: FloatArray
    peak_price: float
    spans: Spans | None
    midway: Iterate
    last: Iterate


class FastSolver:
    """A `Solver` for one section, in which each solve learns from the one before."""

    def __init__(self) -> None:
        self._starts: dict[tuple[StoreName, ...], _Start] = {}
        self._unmerged_price = np.inf
        self._pv_kwp: FloatArray | None = None
        self._power_kw: float | None = None

    def __call__(self, problem: Problem, terms: SolveTerms) -> Answer:
        base = Accounts(problem, nothing_built(problem))
        if answer := pv_alone.solve(problem, terms.peak_price, GAP_TOLERANCE * base.scale):
            return answer
        if (terms.peak_price < self._unmerged_price or not problem.stores) and can_merge(problem):
            if answer := self._merged(base, terms):
                return answer
            if problem.stores and not terms.rough:
                # A dearer peak calls for larger stores still.
                self._unmerged_price = terms.peak_price
        model = _Model(base, terms)
        return model.answer(self._minimise(model))

    def _merged(self, base: Accounts, terms: SolveTerms) -> Answer | None:
        """The answer from spans of steps, if it is as close to its bound as any other must be."""
        problem = base.problem
        for spans in self._spans(problem, terms):
            model = _Model(base, terms, spans)
            try:
                optimum = self._minimise(model)
            except SolverError:
                break
            draft, _, lower_bound, _ = model.answer(optimum)
            repaired = repair_solution(problem, draft)
            self._pv_kwp = repaired.pv_kwp
            if problem.stores:
                self._power_kw = sum(use.power_kw for use in draft.stores.values())
            allowed = lower_bound + GAP_TOLERANCE * model.unit_money
            if terms.rough:
                allowed = model.in_money(optimum.objective + ROUGH_TOLERANCE)
            objective = Accounts(problem, repaired).objective(terms.peak_price)
            if objective <= allowed:
                return Answer(repaired, objective, lower_bound, repaired=True)
        return None

    def _spans(self, problem: Problem, terms: SolveTerms) -> Iterator[Spans]:
        """Ever finer spans, each for the latest sizes. Those of the solve before may still do."""
        start = self._starts.get(tuple(problem.stores))
        if start and start.spans and np.array_equal(start.pv_max_kwp, problem.pv_max_kwp):
            yield start.spans
        if self._pv_kwp is None:
            # PV alone may need spans itself, and takes those of all the PV that fits.
            self._pv_kwp = problem.pv_max_kwp
            self._pv_kwp = self(
                replace(problem, stores={}), terms._replace(rough=True)
            ).design.pv_kwp
        for grades in _GRADES:
            power_kw = self._power_kw or _FIRST_POWER * problem.typical_kw
            spans = spans_for(problem, self._pv_kwp, power_kw * bool(problem.stores), grades)
            if spans is None:
                return
            yield spans

    def _minimise(self, model: "_Model") -> Optimum:
        """It starts from the solve before, or from a point on the way to that."""
        problem, terms, stores = model.problem, model.terms, tuple(model.problem.stores)
        start, first, midway = self._starts.get(stores), None, None
        if start and start.spans is model.spans:
            change = abs(terms.peak_price - start.peak_price) * model.unit_kw / model.unit_money
            if not change and np.array_equal(start.pv_max_kwp, problem.pv_max_kwp):
                first, midway = start.last, start.midway
            elif change <= _FAR:
                first = start.midway
        optimum = minimise(model.program, terms.rough, model.largest, first)
        self._starts[stores] = _Start(
            problem.pv_max_kwp,
            terms.peak_price,
            model.spans,
            midway or optimum.midway,
            optimum.last,
        )
        return optimum


class _Model:
    def __init__(self, base: Accounts, terms: SolveTerms, spans: Spans | None = None) -> None:
        """With `spans`, a block is an even share of a day's spans, and each of its steps is one."""
        problem = base.problem
        self.problem, self.terms, self.spans, days = problem, terms, spans, problem.days
        self.a_day = BLOCKS_A_DAY if spans else 24
        self.program = Program(self.a_day * len(days.probability))
        lengths = spans.steps if spans else np.ones(days.price_per_kwh.size)
        self.steps = np.arange(len(lengths) // self.program.blocks)
        self.length = lengths.reshape(self.program.blocks, -1).T if spans else np.ones((1, 1))
        self.block = np.arange(self.program.blocks)
        self.energy_bill = days.yearly(
            days.price_per_kwh * base.import_kw
            + problem.feed_back_charge_per_kwh * base.feed_back_kw
        )
        self.unit_kw, self.unit_money = problem.typical_kw, base.scale
        self.largest = _LARGEST * max(problem.pv_max_kwp.sum() / self.unit_kw, 1.0)
        hours_per_year = days.hours_per_year.repeat(self.a_day) * self.length
        self.per_price = hours_per_year * (self.unit_kw / self.unit_money)
        self.into_hub: list[Term] = []
        self.added_import: list[Term] = []

        self._pv()
        self.arms = [self._arm(load_kw) for load_kw in days.load_kw]
        self.stores = {name: self._store(name) for name in problem.stores}
        self._peaks(self._by_block(base.import_kw) / self.unit_kw)
        self.program.equal(self.steps, self.into_hub)

    def _pv(self) -> None:
        problem, program, kw_per_kwp = self.problem, self.program, self.problem.days.pv_kw_per_kwp
        self.pv_kwp = [self._size(cost.per_year) for cost in problem.pv_costs]
        for size, most_kwp in zip(self.pv_kwp, problem.pv_max_kwp, strict=True):
            program.sum_at_most([(1.0, size)], most_kwp / self.unit_kw + _SLIVER)
        sunny: FloatArray = np.sign(kw_per_kwp[problem.pv_max_kwp > 0].sum(axis=0))
        income = problem.feed_in_per_kwh if problem.max_export_kw else 0.0
        self.pv_used, export = self._flow(0.0), self._flow(-income * sunny)
        on_offer = zip(map(self._by_block, -kw_per_kwp), self.pv_kwp, strict=True)
        left: list[Term] = [(1.0, self.pv_used), (1.0, export), *on_offer]
        if 0 < problem.max_export_kw < np.inf:
            program.at_most(self.steps, [(1.0, export)], problem.max_export_kw / self.unit_kw)
            program.at_most(self.steps, left, self._by_block(_IDLE * (1 - sunny)))
        else:
            program.equal(self.steps, left, self._by_block(_IDLE * (1 - sunny)))
        self.into_hub.append((self._by_block(sunny), self.pv_used))

    def _arm(self, load_kw: FloatArray) -> tuple[IntArray, IntArray, IntArray | None]:
        problem, program, efficiency = self.problem, self.program, self.problem.hub_efficiency
        price = problem.days.price_per_kwh
        loss_price = problem.loss_price_per_kwh * (1 - efficiency**2)
        drawing, braking = 1.0 * (load_kw > 0), 1.0 * (load_kw < 0)
        load_offset = self._flow(
            braking * (loss_price - problem.feed_back_charge_per_kwh) - drawing * price
        )
        bought = self._flow(price + loss_price)
        most = np.where(load_kw, abs(load_kw) / self.unit_kw, _IDLE)
        program.at_most(self.steps, [(1.0, load_offset)], self._by_block(most))
        rating = self._size(problem.hub.per_year) if problem.has_hub else None
        if rating is not None:
            passing: list[Term] = [(self._by_block(drawing + braking), load_offset), (1.0, bought)]
            program.at_most(self.steps, [*passing, (-1.0, rating)])
        to_hub = braking * efficiency - drawing / efficiency
        self.into_hub += [(self._by_block(to_hub), load_offset), (efficiency, bought)]
        self.added_import += [(self._by_block(-drawing), load_offset), (1.0, bought)]
        return load_offset, bought, rating

    def _store(self, name: StoreName) -> tuple[IntArray, IntArray, IntArray]:
        """The level is the charge above the lowest allowed. Hours share it where they meet."""
        problem, program, steps = self.problem, self.program, self.steps
        store, step_h = problem.stores[name], problem.days.step_h
        holding, a_day = store.holding_price, self.a_day
        capacity = self._size(store.energy.per_year + holding * (store.soc_min - store.best_soc))
        power = self._size(store.power.per_year)
        if np.isfinite(store.c_rate):
            program.sum_at_most([(1.0, power), (-store.c_rate, capacity)])
        charge = self._flow(problem.loss_price_per_kwh * store.round_trip_loss)
        discharge = self._flow(0.0)
        per_level = self._costs(holding / (24 * problem.days.days_per_year))[0]
        last = program.linking_column(per_level, group=self.block)
        level = np.append(program.columns(steps[:-1], per_level), last)
        hour_before = self.block // a_day * a_day + (self.block - 1) % a_day
        before = np.append(program.seen_from(last, hour_before), level[:-1])
        program.at_most(steps, [(1.0, charge), (1.0, discharge), (-1.0, power)])
        program.at_most(steps, [(1.0, level), (store.soc_min - store.soc_max, capacity)])
        span_h, kept = step_h * self.length, store.retention(step_h) ** self.length
        in_h, out_h = span_h * store.charge_efficiency, span_h / store.discharge_efficiency
        # The least that can leak: a span charges in its last step, and discharges in its first.
        taken_h = out_h * store.retention(step_h) ** (self.length - 1)
        held: list[Term] = [(1.0, level), (-kept, before), ((1 - kept) * store.soc_min, capacity)]
        balance = [*held, (-in_h, charge), (taken_h, discharge)]
        program.equal(steps, balance, stage=Stage.STORAGE_BALANCE)
        if name == "battery":
            wear = self.terms.wear_coefficient.repeat(a_day) / problem.ageing.budget_per_day
            worn: list[Term] = [
                (wear * in_h, charge),
                (wear * out_h, discharge),
                (-1 / a_day, capacity),
            ]
            program.sum_at_most(worn, group=self.block // a_day)
        self.into_hub += [(-1.0, charge), (1.0, discharge)]
        return capacity, power, level

    def _peaks(self, base_import: FloatArray) -> None:
        problem, program = self.problem, self.program
        excess = self._size(self.terms.peak_price)
        threshold = problem.days.threshold_kw / self.unit_kw
        program.at_most(self.steps, [*self.added_import, (-1.0, excess)], threshold - base_import)
        if problem.demand_charge_per_kw_year:
            demand = self._size(problem.demand_charge_per_kw_year)
            window = problem.demand_window_steps
            program.at_most(
                self.steps[window - 1 :: window],
                [*self.added_import, (-window, demand)],
                -base_import.reshape(-1, window, program.blocks).sum(axis=1),
                Stage.DEMAND_WINDOW,
            )

    def _size(self, per_year: float) -> IntArray:
        cost = per_year * self.unit_kw / self.unit_money
        return self.program.linking_column(cost / self.program.blocks)

    def _flow(self, per_kwh: FloatArray | float) -> IntArray:
        return self.program.columns(self.steps, self._costs(per_kwh))

    def _costs(self, per_kwh: FloatArray | float) -> FloatArray:
        mean_per_kwh = self._by_block(per_kwh) if isinstance(per_kwh, np.ndarray) else per_kwh
        return mean_per_kwh * self.per_price

    def _by_block(self, series: FloatArray) -> FloatArray:
        """From (typical day, step of the day) to (step of the hour, block)."""
        series = self.spans.mean(series) if self.spans else series
        return series.reshape(self.program.blocks, -1).T

    def in_money(self, objective: float) -> float:
        return self.energy_bill + objective * self.unit_money

    def answer(self, optimum: Optimum) -> Answer:
        objective, lower_bound = map(self.in_money, (optimum.objective, optimum.lower_bound))
        return Answer(self._design(optimum.values), objective, lower_bound)

    def _design(self, values: FloatArray) -> Design:
        problem = self.problem

        def size(column: IntArray | None) -> float:
            return 0.0 if column is None else float(values[column.item(), 0]) * self.unit_kw

        def series(columns: IntArray) -> FloatArray:
            return values[columns].T.reshape(len(problem.days.probability), -1) * self.unit_kw

        stores = {}
        for name, (capacity, power, level) in self.stores.items():
            store = problem.stores[name]
            stored_kwh = series(level) + store.soc_min * size(capacity)
            if self.spans:
                stored_kwh = self.spans.levels(stored_kwh, store.retention(problem.days.step_h))
            stores[name] = StoreUse(size(capacity), size(power), stored_kwh)
        pv_kwp = np.array([size(column) for column in self.pv_kwp])
        rating_kw = np.array([size(rating) for _, _, rating in self.arms])
        if self.spans:
            # The repair then serves the trains from braking and PV as far as those go.
            hub_kw = problem.days.traction_kw
            return Design(pv_kwp, rating_kw, hub_kw, np.zeros_like(hub_kw[0]), stores)
        arms = zip(problem.days.load_kw, self.arms, strict=True)
        hub_kw = np.array(
            [np.sign(kw) * series(offset) - series(bought) for kw, (offset, bought, _) in arms]
        )
        return Design(pv_kwp, rating_kw, hub_kw, series(self.pv_used), stores)
