"""The values of a grid at points along the lines, read window by window."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from affine import Affine
from pyproj import CRS, Transformer

from geoplan.core.arrays import FloatArray, IntArray
from geoplan.core.errors import InputError
from geoplan.core.geodesy import WGS84, Samples
from geoplan.core.notes import Notes

_TILE = 256
_KM_PER_DEGREE = 111.2
# A gap is short if a cell with data lies within either of these.
_GAP_KM, _GAP_CELLS = 10.0, 2
_MAX_GAP_CELLS = 400
_EDGE_KM = 15.0


@dataclass(frozen=True)
class Grid:
    """One annual band or twelve monthly ones, in any coordinate system.

    `read(rows, columns)` gives a window, shaped (band, row, column), with NaN where there is no
    data. `transform` leads from a cell's corner to coordinates. `unit` and `labels` are the
    file's own words for what it holds. With `is_named_inside`, its format says that beyond doubt.
    """

    name: str
    crs: CRS
    transform: Affine
    shape: tuple[int, int, int]
    read: Callable[[slice, slice], FloatArray]
    unit: str = ""
    labels: str = ""
    is_eight_bit: bool = False
    is_named_inside: bool = False


@dataclass(frozen=True)
class Sampled:
    """`values` is shaped (point, band). `gap_km` is how far from its point a value was found.

    That is 0 in a cell with data. Where there is none near, it is infinite and the value NaN.
    """

    values: FloatArray
    gap_km: FloatArray


def sample(grid: Grid, points: Samples) -> Sampled:
    """The value of the cell that each point is in, or else of the nearest across a short gap."""
    from scipy.spatial import KDTree

    bands, height, width = grid.shape
    place = rows_and_columns(grid, points.longitude, points.latitude)
    side_km = cell_km(grid)
    reach = int(np.clip(np.ceil(_GAP_KM / side_km), _GAP_CELLS, _MAX_GAP_CELLS))
    values = np.full((len(place), bands), np.nan)
    gap_km = np.full(len(place), np.inf)
    # Grids are often cut to the very extent of the lines, give or take half a cell.
    beyond = np.maximum(-place, place - (height, width)).max(axis=1, initial=0)
    near = np.flatnonzero(beyond <= min(0.5, _EDGE_KM / side_km))
    cell = np.clip(np.floor(place[near]).astype(np.int64), 0, (height - 1, width - 1))
    tile = cell[:, 0] // _TILE * (width // _TILE + 1) + cell[:, 1] // _TILE
    order = np.argsort(tile, kind="stable")
    for group in np.split(order, np.flatnonzero(np.diff(tile[order])) + 1) if len(near) else ():
        window, corner = _window(grid, cell[group], 0)
        found = window[:, *(cell[group] - corner).T].T
        whole = np.isfinite(found).all(axis=1)
        at = near[group[whole]]
        values[at] = found[whole]
        gap_km[at] = beyond[at] * side_km
        if whole.all():
            continue
        window, corner = _window(grid, cell[group[~whole]], reach + 1)
        known = np.argwhere(np.isfinite(window).all(axis=0))
        if len(known):
            at = near[group[~whole]]
            cells, nearest = KDTree(known + corner + 0.5).query(place[at])
            short = cells <= reach + 0.5
            values[at[short]] = window[:, *known[nearest[short]].T].T
            gap_km[at[short]] = cells[short] * side_km
    return Sampled(values, gap_km)


def without_zeros(grid: Grid) -> Grid:
    """No place is dark all year: such a value is a gap that the file did not declare."""

    def read(rows: slice, columns: slice) -> FloatArray:
        values = grid.read(rows, columns)
        gap = (values < 0).any(axis=0) | (values == 0).all(axis=0) | (values > 1e30).any(axis=0)
        return np.where(gap, np.nan, values)

    return replace(grid, read=read)


def mosaic(tiles: list[Sampled]) -> Sampled:
    """Each point's value from the first tile that has data there, else from the nearest."""
    gaps_km = np.array([tile.gap_km for tile in tiles])
    best, points = gaps_km.argmin(axis=0), np.arange(gaps_km.shape[1])
    return Sampled(np.array([tile.values for tile in tiles])[best, points], gaps_km[best, points])


def require_cover(name: str, gap_km: FloatArray, points: Samples, notes: Notes) -> None:
    """Refuse lines that leave the data, and warn of the gaps that were filled."""
    missing = np.isinf(gap_km)
    if missing.any():
        at = np.flatnonzero(missing)[missing.sum() // 2]
        part = (
            "the lines"
            if missing.all()
            else f"{points.length_km[missing].sum():,.1f} of the {points.length_km.sum():,.1f} km"
            " of line"
        )
        raise InputError(
            f"{name} does not cover {part}: it has no data at longitude "
            f"{points.longitude[at]:.2f}, latitude {points.latitude[at]:.2f}."
            "\nGive a file that covers the lines, check its coordinate system (solar.crs), or "
            "leave it out to use the built-in climate."
        )
    if gap_km.any():
        notes.warn(
            f"{name} has no data under {points.length_km[gap_km > 0].sum():,.1f} km of line. The "
            f"gaps were filled from the nearest cells, at most {np.ceil(gap_km.max()):.0f} km away."
        )


def from_centres(name: str, longitude: FloatArray, latitude: FloatArray, lone_deg: float) -> Affine:
    """The transform of evenly spaced cell centres. An axis of one cell is `lone_deg` wide."""
    steps = []
    for centres in (longitude, latitude):
        step = (centres[-1] - centres[0]) / (len(centres) - 1) if len(centres) > 1 else lone_deg
        even = centres[0] + step * np.arange(len(centres))
        if not step or not np.allclose(centres, even, rtol=0, atol=abs(step) / 4):
            raise InputError(
                f"{name} is not on an even grid of longitude and latitude.\nRegrid it to one."
            )
        steps.append(float(step))
    west, north = longitude[0] - steps[0] / 2, latitude[0] - steps[1] / 2
    return Affine(steps[0], 0, float(west), 0, steps[1], float(north))


def rows_and_columns(grid: Grid, longitude: FloatArray, latitude: FloatArray) -> FloatArray:
    """Fractional, from the grid's corner; not finite where a point cannot be projected."""
    # Lists, because pyproj takes an array of one element for a scalar.
    x, y = np.array(_projection(grid.crs).transform(longitude.tolist(), latitude.tolist()))
    forward, back = grid.transform, ~grid.transform
    with np.errstate(invalid="ignore"):
        if grid.crs.is_geographic:
            middle = forward.c + forward.a * grid.shape[2] / 2
            x = (x - middle + 180) % 360 - 180 + middle
        return np.column_stack([back.d * x + back.e * y + back.f, back.a * x + back.b * y + back.c])


@lru_cache(maxsize=16)
def _projection(crs: CRS) -> Transformer:
    return Transformer.from_crs(WGS84, crs, always_xy=True)


def cell_km(grid: Grid) -> float:
    side = float(np.sqrt(abs(grid.transform.determinant)))
    if grid.crs.is_geographic:
        return side * _KM_PER_DEGREE
    return side * grid.crs.axis_info[0].unit_conversion_factor / 1000


def _window(grid: Grid, cells: IntArray, margin: int) -> tuple[FloatArray, IntArray]:
    """The window around some cells, and its first row and column."""
    first = np.maximum(cells.min(axis=0) - margin, 0)
    last = np.minimum(cells.max(axis=0) + margin + 1, grid.shape[1:])
    rows, columns = (slice(int(start), int(stop)) for start, stop in zip(first, last, strict=True))
    return grid.read(rows, columns), first
