"""Storage that holds PV export to a limit (Obrycki and Perlicki), and the PV that a store holds."""

import math
from functools import cache

import numpy as np

from geoplan.core.arrays import FloatArray
from geoplan.sizing.curves import Curves
from geoplan.sizing.dispatch import Store, residual_of, shares
from geoplan.sizing.search import ROUNDING, Search, Sized, Trials, boundary, least_capacity

# The capacities on the curve, as shares of the largest practical store.
_CURVE_STEPS = np.array([0, 1, 2, 4, 6, 9, 12, 16, 24]) / 24


def least_storage(
    trials: Trials, max_share: float, practical_kwh: float, search: Search = boundary
) -> Sized:
    """The least capacity with which at most `max_share` of the PV is exported or curtailed."""
    return least_capacity(trials, lambda year: year.export_share - max_share, practical_kwh, search)


def largest_pv_kwp(curves: Curves, kw_per_kwp: FloatArray, store: Store, max_share: float) -> float:
    """The most PV that meets the limit with this store. NaN where any amount does."""
    yield_kwh = kw_per_kwp.sum()
    if yield_kwh <= 0 or max_share >= 1 - ROUNDING:
        return math.nan
    if not curves.drawn_kw.any():
        return 0.0

    @cache
    def miss(kwp: float) -> float:
        return shares(residual_of(curves, kwp * kw_per_kwp), store).export_share - max_share

    # The first guess is PV that makes the year's load.
    passes, fails = 0.0, float(curves.drawn_kw.sum() / yield_kwh)
    least = fails * 1e-6
    while miss(fails) <= ROUNDING:
        passes, fails = fails, 2 * fails
    if not passes and miss(least) > ROUNDING:
        return 0.0
    return boundary(miss, fails, passes or least)


def export_curve(trials: Trials, practical_kwh: float, least_kwh: float | None) -> FloatArray:
    """Rows of capacity, export share and green share (the paper's Table V).

    The capacities run up to the practical store, and on to the least that meets the limit.
    """
    capacities_kwh = list(_CURVE_STEPS * practical_kwh)
    if least_kwh:
        capacities_kwh.append(least_kwh)
        if least_kwh > 2 * practical_kwh > 0:
            capacities_kwh += list(np.geomspace(practical_kwh, least_kwh, 4)[1:-1])
    sizes_kwh = sorted(set(capacities_kwh))
    return np.array([(kwh, trials(kwh).export_share, trials(kwh).green_share) for kwh in sizes_kwh])
