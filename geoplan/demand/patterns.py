"""The steps inside each hour, reduced to a duration curve of a few levels."""

import math

import numpy as np

from geoplan.core.arrays import FloatArray, compiled

LEVELS = 12


def duration_curves(net_kw: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The levels of each row of equal steps, rising, and the share of the row that each holds.

    Each level is the mean of its steps, and braking and drawing never share one, so the energy of
    both is kept.
    """
    rising_kw = np.sort(net_kw.astype(np.float32), axis=1)
    steps = rising_kw.shape[1]
    if steps <= LEVELS:
        return rising_kw, np.full(rising_kw.shape, 1 / steps, dtype=np.float32)
    return _merged(rising_kw)


def bursts(net_kw: FloatArray) -> FloatArray:
    """How often each row, taken as a loop, rises through its own mean."""
    high = net_kw > net_kw.mean(axis=1, keepdims=True)
    return np.asarray((high & ~np.roll(high, 1, axis=1)).sum(axis=1), dtype=np.float32)


@compiled
def _merged(rising_kw: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Merging steps hides a surplus or deficit of about their share times their range.

    Equal parts of the sum of √(rise from step to step) make that alike for all levels.
    """
    rows, steps = rising_kw.shape
    level_kw, share = np.zeros((rows, LEVELS), np.float32), np.zeros((rows, LEVELS), np.float32)
    climbed = np.zeros(steps)
    for row in range(rows):
        values_kw = rising_kw[row]
        for step in range(1, steps):
            climbed[step] = climbed[step - 1] + math.sqrt(values_kw[step] - values_kw[step - 1])
        per_climb = (LEVELS - 2.001) / max(climbed[-1], 1e-9)
        for step in range(steps):
            level = int(climbed[step] * per_climb) + (values_kw[step] >= 0) + (values_kw[step] > 0)
            level_kw[row, level] += values_kw[step]
            share[row, level] += 1
        for level in range(LEVELS):
            level_kw[row, level] /= max(share[row, level], 1)
            share[row, level] /= steps
    return level_kw, share
