"""The least store that meets a goal, and whether such a store is practical."""

from collections.abc import Callable
from typing import Literal, NamedTuple

from scipy.optimize import brentq

from geoplan.sizing.curves import Curves
from geoplan.sizing.dispatch import Residual, Shares, shares, store_of
from geoplan.study.annual import StorageSettings

Status = Literal["ok", "seasonal", "unreachable"]
# How far a size misses a goal, as a share: positive where it fails, else zero or negative.
Miss = Callable[[float], float]
# Takes the miss, a size that fails and one that passes; gives the size at the boundary.
Search = Callable[[Miss, float, float], float]

# A miss this small is rounding. Without it, "no export at all" could never be met.
ROUNDING = 1e-9
_TOLERANCE = 1e-5


class Sized(NamedTuple):
    """`capacity_kwh` is None where the goal is unreachable."""

    status: Status
    capacity_kwh: float | None


class Trials:
    """One section's year with stores of any capacity. No capacity is dispatched twice."""

    def __init__(self, residual: Residual, settings: StorageSettings) -> None:
        self.residual, self.settings = residual, settings
        self._known: dict[float, Shares] = {}

    def __call__(self, capacity_kwh: float) -> Shares:
        if capacity_kwh not in self._known:
            self._known[capacity_kwh] = shares(self.residual, store_of(self.settings, capacity_kwh))
        return self._known[capacity_kwh]

    def boundless_kwh(self) -> float:
        """A capacity beyond which a store gains nothing: it takes every surplus, at any power."""
        curves, pv_kw, _, spare_pv_kw, spare_braking_kw = self.residual
        spare_kwh = spare_pv_kw.sum() + spare_braking_kw.sum()
        peak_kw = pv_kw.max() + abs(curves.level_kw).max()
        settings = self.settings
        return float(max(spare_kwh / settings.depth_of_discharge, peak_kw / settings.c_rate))


def boundary(miss: Miss, fails: float, passes: float) -> float:
    """The passing size that lies nearest to a failing one, within 0.001%.

    This is bisection, sped up by Brent's interpolation: the answer stays bracketed throughout.
    """
    scale = max(fails, passes)

    def narrow(size: float) -> float:
        nonlocal passes
        missed = miss(size) - ROUNDING
        if missed <= 0 and abs(size - fails) < abs(passes - fails):
            passes = size
        return missed

    brentq(narrow, fails, passes, xtol=scale * 1e-12, rtol=_TOLERANCE, maxiter=200, disp=False)
    return passes


def practical_kwh(curves: Curves, hours_of_load: float) -> float:
    """The capacity beyond which a store is seasonal."""
    return float(curves.drawn_kw.mean() * hours_of_load)


def least_capacity(
    trials: Trials,
    shortfall: Callable[[Shares], float],
    practical: float,
    search: Search = boundary,
) -> Sized:
    """The least capacity whose dispatch has no shortfall.

    A vast store could swallow any surplus by leaking it. So a goal that no practical store meets
    is within reach only if a store that does not leak meets it too.
    """

    def miss(capacity_kwh: float) -> float:
        return shortfall(trials(capacity_kwh))

    if miss(0.0) <= ROUNDING:
        return Sized("ok", 0.0)
    if miss(practical) <= ROUNDING:
        return Sized("ok", search(miss, 0.0, practical))
    largest = trials.boundless_kwh()
    sealed = store_of(trials.settings, largest)._replace(retention=1.0)
    if shortfall(shares(trials.residual, sealed)) > ROUNDING or miss(largest) > ROUNDING:
        return Sized("unreachable", None)
    fails, passes = practical, min(largest, 8 * practical or largest)
    while miss(passes) > ROUNDING:
        fails, passes = passes, min(largest, 8 * passes)
    return Sized("seasonal", search(miss, fails, passes))
