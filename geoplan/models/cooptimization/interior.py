"""An infeasible primal-dual interior-point method for a `Program`, with a proven lower bound.

The steps are the predictor and corrector of S. Mehrotra, "On the implementation of a primal-dual
interior point method", SIAM Journal on Optimization 2 (1992), with two changes:

- The centring parameter σ is fixed, where Mehrotra takes it from the predictor. The corrector's
  second-order term is capped, as a few columns would otherwise throw the point far off the path.
- The step length. A size is tied to thousands of time steps, so in the usual ratio test a handful
  of columns would cut every step short. The long step is taken in full, and holds each of them at a
  share of its value. That leaves an infeasibility, which later steps remove. Should it fail, the
  solve starts again with the usual ratio test.

The bound is by weak duality, so it does not rest on how the point was reached. Each iteration is
logged at the level DEBUG to the logger `geoplan.solver`.
"""

import logging
from typing import NamedTuple

import numpy as np

from geoplan.core.arrays import FloatArray, vectorised
from geoplan.models.cooptimization.newton import KktSystem
from geoplan.models.cooptimization.problem import SolverError
from geoplan.models.cooptimization.program import Program

_LOG = logging.getLogger("geoplan.solver")
_HEADER = (
    "iter   objective  lower bound         x·s  primal inf    dual inf  primal step  dual step"
)
_ITERATION = "%4d %11.6f %12.6g %11.3e %11.3e %11.3e %12.3f %10.3f"

# The proven duality gap at which a solve ends, and the estimated one at which a rough one does.
GAP_TOLERANCE = 2e-4
ROUGH_TOLERANCE = 2e-3
# The most by which a row may then be off.
_FEASIBILITY_TOLERANCE = 1e-5
# The x·s at which a point is still central enough to warm-start another program, and what is
# added to it, so that every dual slack has room for the other program's costs.
_WARM_START_GAP, _WARM_START_LIFT = 0.2, 0.3
# σ: each step aims at this share of x·s.
_CENTRING = 0.12
# The second-order term is at most so many times the mean x × s, and so many times its own.
_MOST_OF_MEAN, _MOST_OF_OWN = 50.0, 100.0
_FRACTION_TO_BOUNDARY = 0.9
# A cold start has every column at this value, and this x·s.
_FIRST_VALUE, _FIRST_GAP = 0.1, 4.5
# Below this x·s the steps mostly restore feasibility, which holding columns back would slow.
_CLOSING_GAP = 3e-4


class StepRule(NamedTuple):
    """x and s keep at least the shares `kept` of themselves, or `closing_kept` near the end."""

    name: str
    full: bool
    kept: tuple[float, float]
    closing_kept: tuple[float, float]
    iterations: int


_LONG_STEP = StepRule("long step", True, (0.45, 0.15), (0.1, 0.15), iterations=90)
_RATIO_TEST = StepRule("ratio test", False, (0.0, 0.0), (0.0, 0.0), iterations=400)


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
    midway = None
    point, slack = start.point.copy(), start.slack.copy()
    residual, step = np.empty_like(point), np.empty_like(point)
    # Flat views, in which the columns come first.
    size, s, aim = slack.size, slack.ravel(), np.empty(slack.size)
    (x, y), (dx, dy), (c, b) = (
        np.split(each.ravel(), [size]) for each in (point, step, kkt.costs_and_rhs)
    )
    primal = dual = 0.0
    for iteration in range(rule.iterations):
        kkt.residual(point, residual)
        gap, dual_inf, primal_inf = _measure(x, s, residual.ravel(), kkt.diagonal.ravel())
        # For any y, c·x = b·y + (c − Aᵀy)·x.
        objective, lower_bound = np.vdot(c, x), float(np.vdot(b, y)) - dual_inf * largest
        _LOG.debug(
            _ITERATION, iteration, objective, lower_bound, gap, primal_inf, dual_inf, primal, dual
        )
        if not np.isfinite(gap):
            break
        if midway is None and gap < _WARM_START_GAP:
            midway = Iterate(point.copy(), slack + _WARM_START_LIFT / x.sum())
        proven = objective - lower_bound < GAP_TOLERANCE and primal_inf < _FEASIBILITY_TOLERANCE
        close = rough and gap < ROUGH_TOLERANCE
        # Rows that are off move the objective by about their dual values.
        if proven or (close and gap + np.abs(y * residual.ravel()[size:]).sum() < ROUGH_TOLERANCE):
            _LOG.debug("optimal" if proven else "rough: no bound is proven")
            starts = midway or start, Iterate(point, slack)
            return Optimum(point[kkt.place], float(objective), lower_bound, *starts)

        kkt.factorise()
        # Once x·s is small enough it is held there, and the steps only restore feasibility.
        target = max(_CENTRING * gap, GAP_TOLERANCE / 2)
        predict = target > GAP_TOLERANCE / 2
        if predict:
            np.copyto(step, residual)
            kkt.solve(step)
        most = _MOST_OF_MEAN * gap / size
        _corrector_rhs(target / size, most, predict, x, s, residual.ravel(), aim, step.ravel())
        kkt.solve(step)
        primal = 1.0 if rule.full else _ratio_test(dx / x)
        dual = 1.0 if rule.full else _ratio_test(aim / s - 1 - dx / x)
        kept = rule.closing_kept if gap < _CLOSING_GAP else rule.kept
        _advance(x, s, dx, aim, primal, dual, *kept)
        y += dual * dy
    return None


def _ratio_test(change: FloatArray) -> float:
    """A little short of the step at which the first value, changing by these shares, reaches 0."""
    return _FRACTION_TO_BOUNDARY / max(-float(change.min()), _FRACTION_TO_BOUNDARY)


@vectorised
def _measure(
    x: FloatArray, s: FloatArray, residual: FloatArray, diagonal: FloatArray
) -> tuple[float, float, float]:
    """Set the KKT diagonal. Give x·s, the sum of the reduced costs below 0, and the worst row."""
    gap = below = off = 0.0
    for i in range(len(x)):
        diagonal[i] = -s[i] / x[i]
        gap += s[i] * x[i]
        below -= residual[i] if residual[i] < 0 else 0.0
    for i in range(np.uint64(len(x)), np.uint64(len(residual))):
        diagonal[i] = 0.0
        off = abs(residual[i]) if abs(residual[i]) > off else off
    return gap, below, off


@vectorised
def _corrector_rhs(
    product: float,
    most: float,
    predicted: bool,
    x: FloatArray,
    s: FloatArray,
    residual: FloatArray,
    aim: FloatArray,
    step: FloatArray,
) -> None:
    """Turn `step` into the right-hand side that takes each x × s to `product`.

    A `predicted` step is the affine-scaling one; its second-order term dx × ds is made up for, by
    `most` at most.
    """
    for i in range(len(x)):
        inverse = 1 / x[i]
        change = step[i] * inverse if predicted else 0.0
        second_order = x[i] * s[i] * min(change * (1 + change), _MOST_OF_OWN)
        aim[i] = (product + min(second_order, most)) * inverse
        step[i] = residual[i] - aim[i]
    for i in range(np.uint64(len(x)), np.uint64(len(step))):
        step[i] = residual[i]


@vectorised
def _advance(
    x: FloatArray,
    s: FloatArray,
    dx: FloatArray,
    aim: FloatArray,
    primal: float,
    dual: float,
    x_kept: float,
    s_kept: float,
) -> None:
    for i in range(len(x)):
        ds = aim[i] - s[i] * (1 + dx[i] / x[i])
        x[i] = max(x[i] + primal * dx[i], x_kept * x[i])
        s[i] = max(s[i] + dual * ds, s_kept * s[i])
