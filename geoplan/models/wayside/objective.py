"""What a scheme costs and earns, and the objective that ranks schemes."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geoplan.core.arrays import IntArray
from geoplan.economics import finance
from geoplan.models.wayside.encoding import Encoding
from geoplan.models.wayside.line import Scheme
from geoplan.models.wayside.settings import WaysideSettings
from geoplan.models.wayside.simulation import Simulation


class Score(NamedTuple):
    """Two rates (eq. 2 and 3), and two sums of money."""

    saving: float
    cancellation: float
    cost: float
    annual_saving: float

    def profit(self, life_years: float) -> float:
        """Eq. 23, less the cost."""
        return self.annual_saving * life_years - self.cost

    def npv(self, life_years: float, discount_rate: float) -> float:
        return finance.level_npv(self.cost, self.annual_saving, discount_rate, life_years)

    @property
    def payback_years(self) -> float:
        return float(finance.payback_years(self.cost, self.annual_saving))


Objective = Callable[[Score], float]


def cost(scheme: Scheme, settings: WaysideSettings) -> float:
    """Eq. 4."""
    cells = scheme.capacity_kwh * settings.cost_per_kwh
    return float(np.sum(cells + scheme.power_kw * settings.cost_per_kw))


def score(simulation: Simulation, scheme: Scheme, settings: WaysideSettings) -> Score:
    """Over the whole day, with every offset equally likely."""
    totals, bare_kwh = simulation.totals(scheme), simulation.bare.supplied_kwh
    saved_kwh = (bare_kwh - totals.supplied_kwh).mean(axis=1)
    return Score(
        saving=float(1 - totals.supplied_kwh.sum() / bare_kwh.sum()),
        cancellation=float(totals.cancelled_h.sum() / simulation.train_h.sum()),
        cost=cost(scheme, settings),
        annual_saving=float(saved_kwh @ [level.price_per_kwh for level in simulation.line.levels]),
    )


@dataclass(frozen=True)
class Weighted:
    """Eq. 5; with no weight on cancellation it is eq. 19.

    `none` is the score with no storage, and `most` has the saving and cancellation of the largest
    store in every substation, and the cost of the conventional scheme.
    """

    weight: float
    cancellation_weight: float
    none: Score
    most: Score

    def __call__(self, found: Score) -> float:
        missed = 1 - found.saving / self.most.saving
        value = self.weight * missed + (1 - self.weight) * found.cost / self.most.cost
        avoidable = self.none.cancellation - self.most.cancellation
        left = (found.cancellation - self.most.cancellation) / avoidable if avoidable > 0 else 0.0
        return (1 - self.cancellation_weight) * value + self.cancellation_weight * left


class Trials:
    """The sizes that have been simulated. A score serves every objective, so none is run twice."""

    def __init__(self, simulation: Simulation, encoding: Encoding, settings: WaysideSettings):
        self.simulation = simulation
        self.encoding = encoding
        self.substations = len(simulation.line.substations_m)
        self._settings = settings
        self._known: dict[bytes, tuple[IntArray, Score]] = {}

    def __len__(self) -> int:
        return len(self._known)

    def score(self, steps: IntArray) -> Score:
        key = steps.astype(np.uint8).tobytes()
        if key not in self._known:
            scheme = self.encoding.scheme(steps)
            self._known[key] = steps, score(self.simulation, scheme, self._settings)
        return self._known[key][1]

    def best(self, objective: Objective) -> IntArray:
        """Of equals, the cheapest."""
        return min(self._known.values(), key=lambda one: (objective(one[1]), one[1].cost))[0]
