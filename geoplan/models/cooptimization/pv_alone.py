"""PV on one bus with no store, which needs no linear program.

Where import costs more than export earns, PV serves the trains first, so the cost is a convex
function of the sizes alone. The kinds are built in merit order, and the last by bisection. The
tangents on either side of it bound the cost of every other mix.
"""

from typing import NamedTuple

import numpy as np

from geoplan.core.arrays import FloatArray
from geoplan.models.cooptimization.problem import Answer, Design, Problem

_BISECTIONS = 16


class _Tangent(NamedTuple):
    """The objective at some sizes, and its subgradient."""

    pv_kwp: FloatArray
    objective: float
    per_kwp: FloatArray


def solve(problem: Problem, peak_price: float, tolerance: float) -> Answer | None:
    """None for any other problem, or if the objective is not proven to within `tolerance`."""
    days, most_kwp = problem.days, problem.pv_max_kwp
    if problem.has_hub or problem.stores or _income(problem) > days.price_per_kwh.min():
        return None
    kwh_per_kwp = np.array([days.yearly(kw) for kw in days.pv_kw_per_kwp])
    per_year = np.array([cost.per_year for cost in problem.pv_costs])
    low = high = _tangent(problem, peak_price, np.zeros_like(most_kwp))
    share = 0.0

    def resized(kind: int, kwp: float) -> _Tangent:
        return _tangent(problem, peak_price, np.where(kinds == kind, kwp, low.pv_kwp))

    kinds = np.arange(len(most_kwp))
    for kind in np.argsort(per_year / np.maximum(kwh_per_kwp, 1e-9)).tolist():
        if low.per_kwp[kind] >= 0:
            continue
        high = resized(kind, most_kwp[kind])
        if high.per_kwp[kind] <= 0:
            low = high
            continue
        for _ in range(_BISECTIONS):
            middle = resized(kind, (low.pv_kwp[kind] + high.pv_kwp[kind]) / 2)
            low, high = (middle, high) if middle.per_kwp[kind] < 0 else (low, middle)
        share = low.per_kwp[kind] / (low.per_kwp[kind] - high.per_kwp[kind])
        break

    mix = np.array([1 - share, share])
    at_no_pv = mix @ [each.objective - each.per_kwp @ each.pv_kwp for each in (low, high)]
    lower_bound = float(at_no_pv + np.minimum(mix @ [low.per_kwp, high.per_kwp], 0) @ most_kwp)
    if low.objective - lower_bound > tolerance:
        return None
    used_kw = np.minimum(days.pv_kw(low.pv_kwp), days.traction_kw[0])
    design = Design(low.pv_kwp, np.zeros(1), used_kw[None], used_kw, {})
    return Answer(design, low.objective, lower_bound)


def _income(problem: Problem) -> float:
    return problem.feed_in_per_kwh if problem.max_export_kw else 0.0


def _tangent(problem: Problem, peak_price: float, pv_kwp: FloatArray) -> _Tangent:
    days, income, window = problem.days, _income(problem), problem.demand_window_steps
    net_kw = days.traction_kw[0] - days.pv_kw(pv_kwp)
    import_kw, export_kw = np.maximum(net_kw, 0.0), np.clip(-net_kw, 0.0, problem.max_export_kw)
    demand_kw = import_kw.reshape(-1, window).mean(axis=1)
    busiest, peak = int(demand_kw.argmax()), int(import_kw.argmax())

    # The yearly cost of one more kW of import in each step.
    per_kw = (days.price_per_kwh * days.hours_per_year).ravel()
    per_kw[busiest * window :][:window] += problem.demand_charge_per_kw_year / window
    peak_price *= import_kw.flat[peak] > days.threshold_kw
    per_kw[peak] += peak_price

    per_year = np.array([cost.per_year for cost in problem.pv_costs])
    objective = per_year @ pv_kwp + per_kw @ import_kw.ravel() - peak_price * days.threshold_kw
    objective += days.yearly(
        problem.feed_back_charge_per_kwh * days.braking_kw[0] - income * export_kw
    )
    sold_per_kw = income * days.hours_per_year * (export_kw < problem.max_export_kw)
    worth_per_kw = np.where(net_kw.ravel() > 0, per_kw, sold_per_kw.ravel())
    worth_per_kwp = days.pv_kw_per_kwp.reshape(len(pv_kwp), -1) @ worth_per_kw
    return _Tangent(pv_kwp, float(objective), per_year - worth_per_kwp)
