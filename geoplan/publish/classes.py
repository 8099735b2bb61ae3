"""The values of a column in a few coloured classes with round limits, for a legend."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from geoplan.core.arrays import FloatArray, IntArray
from geoplan.core.columns import Column
from geoplan.core.formatting import number, percent, scaled_unit, shown

Ramp = tuple[str, ...]

# Viridis darkens steadily, so its order survives every kind of colour blindness and a grey print.
RAMP = ("#fde725", "#90d743", "#35b779", "#21918c", "#31688e", "#443983", "#440154")
# Beside viridis's yellow for "least", a reader would take the dullest places for the sunniest.
SUN_RAMP = ("#fff5c2", "#fdd368", "#f8a633", "#e5781a", "#c4510a", "#8f3204", "#521a04")
ZERO_COLOUR = "#ffffff"
EMPTY_COLOUR = "#c3c8cd"
# By kind of site. None is a colour of the sunshine, which lies under the sites in a GIS.
SITE_COLOURS = {
    "tunnel": "#1f4fd8",
    "trackside": "#00a6a6",
    "station_roof": "#7a3fd1",
    "land": "#2e9e4f",
}

_DUST = 1e-6


@dataclass(frozen=True)
class Classes:
    """Class `i` runs from `edges[i - 1]` up to, but without, `edges[i]`. The ends are open.

    The edges are in the column's own unit, and the labels in `unit`.
    """

    unit: str
    edges: tuple[float, ...]
    labels: tuple[str, ...]
    colours: tuple[str, ...]

    def of(self, values: Any) -> IntArray:
        """Each value's class, or −1 where it is empty."""
        numbers = _numbers(values)
        return np.where(np.isfinite(numbers), np.searchsorted(self.edges, numbers, "right"), -1)


def classify(values: Any, column: Column, currency: str, ramp: Ramp = RAMP) -> Classes:
    """Classes that tell these values apart. Zero has its own, where nothing lies below it."""
    numbers = _numbers(values)
    numbers = numbers[np.isfinite(numbers)]
    if column.format == "flag":
        return Classes("", (0.5,), ("no", "yes"), (ZERO_COLOUR, RAMP[-2]))
    has_zero = len(numbers) > 0 and abs(numbers.min()) < _DUST
    rest = numbers[numbers >= _DUST] if has_zero else numbers
    divisor, unit = scaled_unit(column, currency, float(np.median(rest)) if len(rest) else 0)
    if column.format == "integer":
        # "1 to 5" ends with 5.
        edges = [edge + 0.5 for edge in _round_edges(rest - 0.5, finest=1) if edge % 1 == 0]
    else:
        edges = _round_edges(rest, finest=0)
    labels = _labels(edges, rest, column, divisor)
    colours = _colours(len(labels), ramp)
    if has_zero:
        edges = [_DUST, *edges] if labels else []
        labels, colours = [shown(0, column), *labels], [ZERO_COLOUR, *colours]
    return Classes(unit, tuple(edges), tuple(labels), tuple(colours))


def _numbers(values: Any) -> FloatArray:
    numbers: FloatArray = pd.Series(values).to_numpy(dtype=float, na_value=np.nan)
    return numbers


def _round_edges(values: FloatArray, finest: float) -> list[float]:
    """Of the even and the growing scales that fit, the one that fills its classes most evenly."""

    def entropy(edges: list[float]) -> float:
        shares = np.bincount(np.searchsorted(edges, values, "right")) / len(values)
        return -sum(share * math.log(share) for share in shares if share)

    if len(values) == 0:
        return []
    scales = [
        edges
        for tail in (0, 0.02, 0.1)
        for low, high in [np.quantile(values, [tail, 1 - tail])]
        for edges in _scales(low, high, finest)
        if len(edges) < len(RAMP)
    ]
    return max(scales, key=entropy, default=[])


def _scales(low: float, high: float, finest: float) -> Iterator[list[float]]:
    size = max(abs(low), abs(high))
    if size < _DUST or high - low < size / 200:
        return
    # Limits any closer than this would read the same at three figures.
    finest = max(finest, 10 ** (math.floor(math.log10(size)) - 2))
    least = max((high - low) / len(RAMP), finest)
    step = next(step for step in _series((1, 2, 5), least, 10 * least) if step >= least)
    multiples = range(math.floor(low / step), math.floor(high / step) + 1)
    even = [float(f"{multiple * step:.6g}") for multiple in multiples]
    yield [edge for edge in even if low < edge <= high]
    if low > 0 and high > 5 * low:
        for digits in ((1, 2, 5), (1, 3), (1,)):
            yield [edge for edge in _series(digits, low, high) if low < edge <= high]


def _series(digits: tuple[int, ...], low: float, high: float) -> list[float]:
    powers = range(math.floor(math.log10(low)), math.floor(math.log10(high)) + 1)
    return [float(f"{digit}e{power}") for power in powers for digit in digits]


def _labels(edges: list[float], values: FloatArray, column: Column, divisor: float) -> list[str]:
    def text(value: float) -> str:
        return percent(value) if column.format == "share" else number(value / divisor)

    def span(low: float, high: float) -> str:
        write = text if column.format != "integer" else lambda whole: shown(whole, column)
        return " to ".join(dict.fromkeys((write(low), write(high))))

    if len(values) == 0:
        return []
    if column.format == "integer":
        limits = [values.min() - 0.5, *edges, values.max() + 0.5]
        return [span(low + 0.5, high - 0.5) for low, high in pairwise(limits)]
    if not edges:
        return [span(values.min(), values.max())]
    between = [span(low, high) for low, high in pairwise(edges)]
    return [f"under {text(edges[0])}", *between, f"{text(edges[-1])} or more"]


def _colours(count: int, ramp: Ramp) -> list[str]:
    if count == 1:
        return [ramp[len(ramp) // 2]]
    return [ramp[round(place)] for place in np.linspace(0, len(ramp) - 1, count)]
