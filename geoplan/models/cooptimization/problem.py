"""What is given, and what is chosen. Series are shaped (..., typical day, step)."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from geoplan.core.arrays import FloatArray
from geoplan.models.cooptimization.settings import StoreName


@dataclass(frozen=True)
class Days:
    """Typical days. `load_kw` has a row per feeder arm, and `pv_kw_per_kwp` one per kind of PV."""

    probability: FloatArray
    load_kw: FloatArray
    pv_kw_per_kwp: FloatArray
    price_per_kwh: FloatArray
    days_per_year: int

    @property
    def steps(self) -> int:
        return int(self.load_kw.shape[-1])

    @property
    def step_h(self) -> float:
        return 24 / self.steps

    @cached_property
    def hours_per_year(self) -> FloatArray:
        """The time that one step of each typical day stands for, shaped (day, 1)."""
        return self.probability[:, None] * self.days_per_year * self.step_h

    @cached_property
    def traction_kw(self) -> FloatArray:
        return np.maximum(self.load_kw, 0.0)

    @cached_property
    def braking_kw(self) -> FloatArray:
        return np.maximum(-self.load_kw, 0.0)

    @cached_property
    def threshold_kw(self) -> float:
        """The mean traction power, above which the peak counts (eq. 24)."""
        return self.yearly(self.traction_kw) / (24 * self.days_per_year)

    def pv_kw(self, pv_kwp: FloatArray) -> FloatArray:
        """All that PV of these sizes offers."""
        by_kind = self.pv_kw_per_kwp.reshape(len(pv_kwp), self.price_per_kwh.size)
        return np.asarray(pv_kwp @ by_kind).reshape(self.price_per_kwh.shape)

    def yearly(self, per_hour: FloatArray) -> float:
        """The year's sum of a rate: kWh from kW."""
        return float((per_hour * self.hours_per_year).sum())


class UnitCost(NamedTuple):
    """Of one kW, kWh or kWp. `per_year` holds the annuity, replacements and O&M (eq. 18–22)."""

    investment: float
    per_year: float


@dataclass(frozen=True)
class Technology:
    """A kind of storage, with its converter.

    `holding_price` is a small yearly price on each kWh that it holds above `best_soc`. Among
    dispatches of equal cost it picks the one that wears least. No bill holds it.
    """

    energy: UnitCost
    power: UnitCost
    c_rate: float
    soc_min: float
    soc_max: float
    charge_efficiency: float
    discharge_efficiency: float
    self_discharge_per_day: float
    holding_price: float = 0.0

    @property
    def best_soc(self) -> float:
        return self.soc_min if self.holding_price >= 0 else self.soc_max

    def retention(self, step_h: float) -> float:
        """The share of the charge that outlasts one step."""
        return float((1 - self.self_discharge_per_day) ** (step_h / 24))

    @property
    def round_trip_loss(self) -> float:
        return 1 - self.charge_efficiency * self.discharge_efficiency


@dataclass(frozen=True)
class Ageing:
    """The battery lasts `cycles` × D^−`exponent` cycles of depth D (eq. 14).

    Wear is the share of its life that is used up. `budget_per_day` would end it on time. A
    `fixed_coefficient` stands in for the wear density.
    """

    cycles: float
    exponent: float
    budget_per_day: float
    fixed_coefficient: float | None


@dataclass(frozen=True)
class Problem:
    """One section. With one arm there is one bus, and its hub is free and loses nothing.

    `loss_price_per_kwh` is put on what a round trip through a converter or a store loses. It is
    just above the charge on feed-back, so that burning energy never pays. No bill holds it.
    """

    days: Days
    pv_max_kwp: FloatArray
    pv_costs: tuple[UnitCost, ...]
    hub: UnitCost
    hub_efficiency: float
    stores: dict[StoreName, Technology]
    ageing: Ageing
    feed_in_per_kwh: float
    max_export_kw: float
    feed_back_charge_per_kwh: FloatArray
    loss_price_per_kwh: float
    demand_charge_per_kw_year: float
    demand_window_steps: int

    @property
    def has_hub(self) -> bool:
        return len(self.days.load_kw) > 1

    @cached_property
    def typical_kw(self) -> float:
        """The highest load, unless the PV that fits dwarfs it."""
        return float(max(np.abs(self.days.load_kw).max(), self.pv_max_kwp.sum() / 20)) or 1.0

    def demand_charge(self, import_kw: FloatArray) -> float:
        """The yearly charge on the busiest window of this import."""
        demand_kw = import_kw.reshape(-1, self.demand_window_steps).mean(axis=1).max()
        return self.demand_charge_per_kw_year * float(demand_kw)


class SolveTerms(NamedTuple):
    """What changes between the solves of one problem.

    `peak_price` is the yearly worth of a kW of peak. `wear_coefficient` is each day's wear per
    change of 1 in the state of charge (eq. 27). A `rough` solve is wanted only for an estimate of
    its cost, and needs no bound.
    """

    peak_price: float
    wear_coefficient: FloatArray
    rough: bool = False


class StoreUse(NamedTuple):
    """A store's size, and its charge at the end of each step."""

    capacity_kwh: float
    power_kw: float
    stored_kwh: FloatArray

    @property
    def soc(self) -> FloatArray:
        return self.stored_kwh / (self.capacity_kwh or 1.0)


@dataclass(frozen=True)
class Design:
    """Sizes and operation. `hub_kw` flows into each arm, and is measured there."""

    pv_kwp: FloatArray
    hub_rating_kw: FloatArray
    hub_kw: FloatArray
    pv_used_kw: FloatArray
    stores: dict[StoreName, StoreUse]


class Answer(NamedTuple):
    """A solver's design, the objective that it found, and a bound below every design's objective.

    The design is right only to the solver's tolerance, unless it is `repaired`.
    """

    design: Design
    objective: float
    lower_bound: float
    repaired: bool = False


Solver = Callable[[Problem, SolveTerms], Answer]


class SolverError(RuntimeError):
    """A solver gave up."""


def nothing_built(problem: Problem) -> Design:
    """The base case."""
    load_kw = problem.days.load_kw
    return Design(
        np.zeros_like(problem.pv_max_kwp),
        np.zeros(len(load_kw)),
        np.zeros_like(load_kw),
        np.zeros_like(load_kw[0]),
        {},
    )
