"""The load inside each hour as a duration curve, and how much of it lies beyond a given power."""

from typing import NamedTuple

import numpy as np

from geoplan.core.arrays import FloatArray, IntArray, compiled
from geoplan.core.load import Load


class Curves(NamedTuple):
    """A year of net load. `pattern`, `drawn_kw` and `bursts` are by hour, all else by pattern.

    `level_kw` rises along each row. `sums[p, k]` holds the share of the hour and the mean power of
    the k lowest levels, then those of the others. `braking_kw` is what no train takes, and
    `baseline_import_kw` is the deficit with no PV.
    """

    pattern: IntArray
    drawn_kw: FloatArray
    bursts: FloatArray
    level_kw: FloatArray
    share: FloatArray
    sums: FloatArray
    braking_kw: FloatArray
    baseline_import_kw: FloatArray


def curves_of(load: Load) -> Curves:
    """The load in the form that the dispatch reads."""
    level_kw, share = (
        load.level_kw.astype(np.float64),
        load.level_share.astype(np.float64),
    )
    rows, levels = level_kw.shape
    sums, (braking_kw, baseline_import_kw) = np.zeros((rows, levels + 1, 4)), np.zeros((2, rows))
    _sort_and_sum(level_kw, share, sums, braking_kw, baseline_import_kw)
    pattern = load.pattern_of_hour.astype(np.uint32)
    bursts = np.maximum(load.pattern_bursts, 1.0, dtype=np.float64).take(pattern)
    drawn_kw = load.drawn_kw
    return Curves(pattern, drawn_kw, bursts, level_kw, share, sums, braking_kw, baseline_import_kw)


@compiled
def _sort_and_sum(
    level_kw: FloatArray,
    share: FloatArray,
    sums: FloatArray,
    braking_kw: FloatArray,
    baseline_import_kw: FloatArray,
) -> None:
    """Sort the first two in place, and fill in the others."""
    rows, levels = level_kw.shape
    for row in range(rows):
        power_kw, part = level_kw[row], share[row]
        whole, commonest = 0.0, 0
        for rank in range(levels):
            whole += part[rank]
            commonest = rank if part[rank] > part[commonest] else commonest
        commonest_kw = power_kw[commonest]
        for rank in range(levels):
            # A level that never occurs must not stand as the lowest or the highest.
            own_kw, own = power_kw[rank] if part[rank] else commonest_kw, part[rank] / whole
            at = rank
            while at and power_kw[at - 1] > own_kw:
                power_kw[at], part[at] = power_kw[at - 1], part[at - 1]
                at -= 1
            power_kw[at], part[at] = own_kw, own
        for low in range(levels):
            high = levels - 1 - low
            sums[row, low + 1, 0] = sums[row, low, 0] + part[low]
            sums[row, low + 1, 1] = sums[row, low, 1] + part[low] * power_kw[low]
            sums[row, high, 2] = sums[row, high + 1, 2] + part[high]
            sums[row, high, 3] = sums[row, high + 1, 3] + part[high] * power_kw[high]
            braking_kw[row] -= part[low] * min(power_kw[low], 0.0)
        baseline_import_kw[row] = below_and_above(level_kw, sums, row, 0.0)[1]


@compiled
def below_and_above(
    level_kw: FloatArray, sums: FloatArray, row: int, power_kw: float
) -> tuple[float, float]:
    """The hour's means of how far the load stays below this power, and how far it rises above."""
    lower = np.uint32(0)
    for rank in range(level_kw.shape[1]):
        lower += level_kw[row, rank] < power_kw
    below_kw = sums[row, lower, 0] * power_kw - sums[row, lower, 1]
    above_kw = sums[row, lower, 3] - sums[row, lower, 2] * power_kw
    return max(below_kw, 0.0), max(above_kw, 0.0)
