"""An infeasible primal-dual interior-point method for a `Program`, with a proven lower bound.

The steps are the predictor and corrector of S. Mehrotra, "On the implementation of a primal-dual
interior point method", SIAM Journal on Optimization 2 (1992), with two changes:

- The centring parameter σ is fixed, where Mehrotra takes it from the predictor.
- The step length. A size is tied to thousands of time steps, so in the usual ratio test a handful
  of columns would cut every step short. The long step runs past them, and holds each of them at a
  share of its value. That leaves an infeasibility, which later steps remove. Should it fail, the
  solve starts again with the usual ratio test.

The bound is by weak duality, so it does not rest on how the point was reached. Each iteration is
logged at the level DEBUG to the logger `geoplan.solver`.
"""

import logging
from typing import NamedTuple

import numpy as np

from geoplan.core.arrays import FloatArray, compiled, vectorised
from geoplan.models.cooptimization.newton import KktSystem
from geoplan.models.cooptimization.problem import SolverError
from geoplan.models.cooptimization.program import Program

_LOG = logging.getLogger("geoplan.solver")
_HEADER = (
    "iter   objective  lower bound         x·s  primal inf    dual inf  primal step  dual step"
)
_ITERATION = "%4d %11.6f %12.6g %11.3e %11.3e %11.3e %12.3f %10.3f"

# The proven duality gap at which a solve ends, and the x·s at which a rough one does.
GAP_TOLERANCE = 2e-4
ROUGH_TOLERANCE = 2e-3
# The most by which a row may then be off.
_FEASIBILITY_TOLERANCE = 1e-5
# The x·s at which a point is still central enough to warm-start another program, and what is
# added to it, so that every dual slack has room for the other program's costs.
_WARM_START_GAP, _WARM_START_LIFT = 0.2, 0.3
# σ: each step aims at this share of x·s.
_CENTRING = 0.1
_FRACTION_TO_BOUNDARY = 0.9
# A cold start has every column at this value, and this x·s.
_FIRST_VALUE, _FIRST_GAP = 0.1, 4.5
# Below this x·s the steps mostly restore feasibility, which holding columns back would slow.
_CLOSING_GAP = 3e-4
# Columns that count as one in the ratio test.
_BUCKET = 64


class StepRule(NamedTuple):
    """`overrun` is the mean by which buckets may pass 0.

    No x and no s falls below its share in `kept` of itself, or in `closing_kept` near the end.
    """

    name: str
    overrun: float
    kept: tuple[float, float]
    closing_kept: tuple[float, float]
    iterations: int


_LONG_STEP = StepRule("long step", 1.0, kept=(0.5, 0.25), closing_kept=(0.15, 0.25), iterations=90)
_RATIO_TEST = StepRule("ratio test", 0.0, kept=(0.0, 0.0), closing_kept=(0.0, 0.0), iterations=400)


class Iterate(NamedTuple):
    """`point` holds x and then y; `slack` is the dual slack s of each column."""

    point: FloatArray
    slack: FloatArray


class Optimum(NamedTuple):
    """`values` are numbered as the program's unknowns.

    A program that hardly differs can start from `last`, and one that differs more from `midway`.
    """

    values: FloatArray
    objective: float
    lower_bound: float
    midway: Iterate
    last: Iterate


def minimise(program: Program, rough: bool, largest: float, start: Iterate | None) -> Optimum:
    """Solve a program whose objective and columns are of the order of 1.

    The bound holds for every x up to `largest`. A rough solve ends early, and proves nothing.
    """
    kkt = KktSystem(program)
    tries = [(_LONG_STEP, start), (_LONG_STEP, None), (_RATIO_TEST, None)]
    for rule, first in tries if start else tries[1:]:
        _LOG.debug(
            "%d blocks of %d columns and %d rows; %s start; %s\n%s",
            *(program.blocks, kkt.columns, len(program.step) - kkt.columns),
            *("warm" if first else "cold", rule.name, _HEADER),
        )
        with np.errstate(all="ignore"):
            if optimum := _follow_path(kkt, rule, first or _cold_start(kkt), rough, largest):
                return optimum
        _LOG.debug("not converged")
    raise SolverError("The interior-point method did not converge.")


def _cold_start(kkt: KktSystem) -> Iterate:
    point = np.zeros_like(kkt.costs_and_rhs)
    x = point[: kkt.columns]
    x[:] = _FIRST_VALUE
    return Iterate(point, np.full_like(x, _FIRST_GAP / x.sum()))


def _follow_path(
    kkt: KktSystem, rule: StepRule, start: Iterate, rough: bool, largest: float
) -> Optimum | None:
    n, midway = kkt.columns, None
    c, b = kkt.costs_and_rhs[:n], kkt.costs_and_rhs[n:]
    point, s = start.point.copy(), start.slack.copy()
    x, y = point[:n], point[n:]
    residual, step, aim, ds = (np.empty_like(like) for like in (point, point, s, s))
    primal = dual = 0.0
    for iteration in range(rule.iterations):
        kkt.residual(point, residual)
        gap, dual_inf, primal_inf = _measure(x, s, residual, kkt.diagonal)
        # For any y, c·x = b·y + (c − Aᵀy)·x.
        objective, lower_bound = np.vdot(c, x), float(np.vdot(b, y)) - dual_inf * largest
        _LOG.debug(
            _ITERATION, iteration, objective, lower_bound, gap, primal_inf, dual_inf, primal, dual
        )
        if not np.isfinite(gap):
            break
        if midway is None and gap < _WARM_START_GAP:
            midway = Iterate(point.copy(), s + _WARM_START_LIFT / x.sum())
        proven = objective - lower_bound < GAP_TOLERANCE and primal_inf < _FEASIBILITY_TOLERANCE
        if proven or (rough and gap < ROUGH_TOLERANCE):
            _LOG.debug("optimal" if proven else "rough: no bound is proven")
            starts = midway or start, Iterate(point, s)
            return Optimum(point[kkt.place], float(objective), lower_bound, *starts)

        kkt.factorise()
        # Once x·s is small enough it is held there, and the steps only restore feasibility.
        target = max(_CENTRING * gap, GAP_TOLERANCE / 2)
        predict = target > GAP_TOLERANCE / 2
        if predict:
            np.copyto(step, residual)
            kkt.solve(step)
        _corrector_rhs(target / x.size, predict, x, s, residual, aim, step)
        kkt.solve(step)
        primal, dual = (_step_length(part, rule.overrun) for part in _ratios(x, s, aim, step, ds))
        kept = rule.closing_kept if gap < _CLOSING_GAP else rule.kept
        _advance(x, step[:n], primal, kept[0])
        _advance(s, ds, dual, kept[1])
        y += dual * step[n:]
    return None


def _step_length(ratios: FloatArray, overrun: float) -> float:
    """A little short of the step at which the buckets' overruns past 0 use up their allowance."""
    steepest = np.cumsum(-np.sort(ratios, axis=None))
    allowed = overrun * ratios.size + np.arange(1, ratios.size + 1)
    return min(_FRACTION_TO_BOUNDARY * float((allowed / np.maximum(steepest, 1e-12)).min()), 1.0)


@compiled
def _measure(
    x: FloatArray, s: FloatArray, residual: FloatArray, diagonal: FloatArray
) -> tuple[float, float, float]:
    """Set the KKT diagonal. Give x·s, the sum of the reduced costs below 0, and the worst row."""
    n, blocks = x.shape
    gaps, below, off = np.zeros(blocks), np.zeros(blocks), np.zeros(blocks)
    for i in range(n):
        for block in range(blocks):
            diagonal[i, block] = -s[i, block] / x[i, block]
            gaps[block] += s[i, block] * x[i, block]
        for block in range(blocks):
            below[block] -= min(residual[i, block], 0.0)
    for i in range(n, len(residual)):
        for block in range(blocks):
            diagonal[i, block] = 0.0
            off[block] = max(off[block], abs(residual[i, block]))
    for block in range(1, blocks):
        gaps[0], below[0] = gaps[0] + gaps[block], below[0] + below[block]
        off[0] = max(off[0], off[block])
    return gaps[0], below[0], off[0]


@vectorised
def _corrector_rhs(
    product: float,
    predicted: bool,
    x: FloatArray,
    s: FloatArray,
    residual: FloatArray,
    aim: FloatArray,
    step: FloatArray,
) -> None:
    """Turn `step` into the right-hand side that takes each x × s to `product`.

    A `predicted` step is the affine-scaling one; its second-order term dx × ds is made up for.
    """
    n, blocks = x.shape
    for i in range(n):
        for block in range(blocks):
            inverse, dx = 1 / x[i, block], step[i, block] if predicted else 0.0
            aim[i, block] = (product + dx * s[i, block] * (1 + dx * inverse)) * inverse
        for block in range(blocks):
            step[i, block] = residual[i, block] - aim[i, block]
    for i in range(n, len(step)):
        for block in range(blocks):
            step[i, block] = residual[i, block]


@vectorised
def _ratios(
    x: FloatArray, s: FloatArray, aim: FloatArray, step: FloatArray, ds: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Fill in `ds`. Give the least dx ÷ x and the least ds ÷ s in each bucket."""
    n, blocks = x.shape
    primal, dual = np.zeros((n // _BUCKET + 1, blocks)), np.zeros((n // _BUCKET + 1, blocks))
    for i in range(n):
        bucket = i // _BUCKET
        for block in range(blocks):
            ratio = step[i, block] / x[i, block]
            ds[i, block] = aim[i, block] - s[i, block] * (1 + ratio)
            primal[bucket, block] = min(primal[bucket, block], ratio)
        for block in range(blocks):
            dual[bucket, block] = min(dual[bucket, block], ds[i, block] / s[i, block])
    return primal, dual


@vectorised
def _advance(values: FloatArray, step: FloatArray, length: float, kept: float) -> None:
    for i in range(len(values)):
        for block in range(values.shape[1]):
            values[i, block] = max(
                values[i, block] + length * step[i, block], kept * values[i, block]
            )
