"""Runs of steps that a small store cannot tell apart, which the solver takes as one.

While trains draw more than the stores can give, it matters not how much more. Any dispatch,
averaged over such spans, is one of the shorter program at no more cost, so that program's bound
holds for the whole. Its answer is spread over the steps again, and is kept only if it is close
to that bound.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geoplan.core.arrays import FloatArray, IntArray
from geoplan.models.cooptimization.problem import Problem

BLOCKS_A_DAY = 12
# The spans that a day may have. With more, merging gains too little.
_COUNTS = BLOCKS_A_DAY * np.array([20, 26, 32, 40, 50, 64, 80, 100, 128, 160])
# Powers are told apart up to so many times that of the stores, or this share of the highest load.
_REACH, _LEAST_REACH = 1.25, 0.02


@dataclass(frozen=True)
class Spans:
    """`starts` marks each span's first step; every typical day has as many, to fill whole blocks.

    A store's flow is spread over a span in proportion to `weight`.
    """

    starts: IntArray
    weight: FloatArray

    @cached_property
    def steps(self) -> IntArray:
        return np.diff(self.starts, append=self.weight.size)

    def mean(self, series: FloatArray) -> FloatArray:
        return np.asarray(np.add.reduceat(series.ravel(), self.starts) / self.steps)

    def levels(self, ends_kwh: FloatArray, retention: float) -> FloatArray:
        """A store's charge at the end of each step, from that at the end of each span."""
        steps, (age, done) = self.steps, self._progress
        before_kwh = np.roll(ends_kwh, 1, axis=1).ravel()
        kept = retention ** np.arange(steps.max() + 1)
        added_kwh = ends_kwh.ravel() - before_kwh * kept[steps]
        levels_kwh = before_kwh.repeat(steps) * kept[age] + added_kwh.repeat(steps) * done
        return np.asarray(levels_kwh.reshape(self.weight.shape))

    @cached_property
    def _progress(self) -> tuple[IntArray, FloatArray]:
        """How many of its span's steps, and what share of its weight, each step completes."""
        steps, weight = self.steps, self.weight.ravel()
        done = np.cumsum(weight / (self.mean(weight) * steps).repeat(steps))
        age = 1 + np.arange(len(weight)) - self.starts.repeat(steps)
        return age, done - np.arange(len(steps)).repeat(steps)


def can_merge(problem: Problem) -> bool:
    """Not where the cost turns on each step's flow or charge, or where wasting energy pays."""
    return not (
        problem.has_hub
        or problem.demand_charge_per_kw_year
        or problem.days.steps < 2 * _COUNTS[0]
        or (problem.feed_back_charge_per_kwh > 0).any()
        or any(store.holding_price for store in problem.stores.values())
    )


def spans_for(problem: Problem, pv_kwp: FloatArray, power_kw: float, grades: int) -> Spans | None:
    """Spans for this PV and stores of this power, each within 1 ÷ `grades` of that power."""
    days, load_kw = problem.days, problem.days.load_kw[0]
    pv_kw = days.pv_kw(np.minimum(pv_kwp, problem.pv_max_kwp))
    net_kw = load_kw - pv_kw
    reach_kw = max(_REACH * power_kw, _LEAST_REACH * problem.typical_kw)
    # Each is 0 where the worth of a kW changes.
    margins_kw = [net_kw, load_kw, net_kw - net_kw.max()]
    if 0 < problem.max_export_kw < np.inf:
        margins_kw.append(days.traction_kw[0] - pv_kw + problem.max_export_kw)
    graded = np.floor(np.array(margins_kw) / reach_kw * grades).clip(-grades - 1, grades)
    sunny = days.pv_kw_per_kwp[problem.pv_max_kwp > 0].any(axis=0)
    traits = np.array([*graded, np.sign(load_kw), sunny, days.price_per_kwh])
    needed = np.asarray(np.diff(traits, prepend=np.nan).any(axis=0))
    # In a longer span, what is allowed for the leak would exceed the losses, and make energy.
    needed[:, :: days.steps // 24] = True
    enough = _COUNTS[needed.sum(axis=1).max() <= _COUNTS]
    if not len(enough) or enough[0] > 0.7 * days.steps:
        return None
    # Cuts to spare go where the load changes most.
    urgency = np.where(needed, np.inf, np.abs(np.diff(net_kw, prepend=0.0)))
    cuts = np.sort(np.argsort(-urgency, kind="stable")[:, : enough[0]])
    weight = np.clip(np.abs(net_kw), 1e-3 * reach_kw, reach_kw / _REACH)
    return Spans((cuts + days.steps * np.arange(len(cuts))[:, None]).ravel(), weight)
