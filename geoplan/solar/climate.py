"""The built-in world climate. layers/climate.md says where it comes from."""

from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from geoplan.core.arrays import BoolArray, FloatArray
from geoplan.core.bundled import LAYERS
from geoplan.core.geodesy import geocentric_m
from geoplan.solar.sun import extraterrestrial_kwh_m2

if TYPE_CHECKING:
    from scipy.spatial import KDTree

CREDIT = (
    "Built-in climate: NASA GLDAS through pvcz (Karin et al. 2019), and NASA MERRA-2 (Gelaro et "
    "al. 2017) through gsee-climate-data (Pfenninger and Staffell 2016)."
)
# Against the Global Solar Atlas: `make validate` measures it, and a test holds it to that.
USUAL_ERROR, RARE_ERROR = 0.044, 0.094

_COAST_KM = 300
# The clearness of a month with no cloud.
_CLOUDLESS = 0.8
_WARMEST_MONTH_NORTH = 6.2


@dataclass(frozen=True)
class Climate:
    """Long-term means at some points. `season_c` is each month's departure from `air_c`.

    `land_km` is the way to the nearest cell with data. Points `at_sea`, far from any, have the
    mean of the land at their latitude.
    """

    ghi_kwh_m2: FloatArray
    air_c: FloatArray
    season_c: FloatArray
    land_km: FloatArray

    @property
    def at_sea(self) -> BoolArray:
        return self.land_km > _COAST_KM


def climate_at(longitude: FloatArray, latitude: FloatArray) -> Climate:
    layer = _layer()
    grids = [layer[name] for name in ("ghi_kwh_m2", "air_tenths_c", "swing_c")]
    land = grids[0] > 0
    row = np.clip(((latitude + 90) * 4).astype(np.intp), 0, 719)
    column = ((longitude + 180) * 4).astype(np.intp) % 1440
    at_sea, land_km = ~land[row, column], np.zeros(len(row))
    if at_sea.any():
        wet = np.flatnonzero(at_sea)
        tree, cells = _shores()
        metres, nearest = tree.query(geocentric_m(np.column_stack([longitude, latitude])[wet]))
        land_km[wet] = metres / 1000
        at_sea = land_km > _COAST_KM
        near = ~at_sea[wet]
        row[wet[near]], column[wet[near]] = cells[nearest[near]].T
    values = [grid[row, column].astype(np.float64) for grid in grids]
    if at_sea.any():
        rows = np.flatnonzero(land.any(axis=1))
        for found, grid in zip(values, grids, strict=True):
            zonal = grid[rows].sum(axis=1) / land[rows].sum(axis=1)
            found[at_sea] = np.interp(row[at_sea], rows, zonal)
    ghi_kwh_m2, air_tenths_c, swing_c = values
    wave = np.cos(2 * np.pi * (np.arange(12) - _WARMEST_MONTH_NORTH) / 12)
    season_c = np.outer(np.where(latitude < 0, -swing_c, swing_c) / 2, wave)
    return Climate(ghi_kwh_m2, air_tenths_c / 10, season_c, land_km)


def by_month(annual_kwh_m2: FloatArray, longitude: FloatArray, latitude: FloatArray) -> FloatArray:
    """Annual totals shared among the months as the local climate shares them.

    Where a total is not the climate's, the clouds are made thicker or thinner: cloudy months change
    more than clear ones, and none becomes clearer than a cloudless sky.
    """
    top_kwh_m2 = extraterrestrial_kwh_m2(latitude)
    passed = np.minimum(_clearness(longitude, latitude) / _CLOUDLESS, 0.98)
    thin, thick = np.zeros(len(latitude)), np.full(len(latitude), 16.0)
    for _ in range(20):
        thickness = (thin + thick) / 2
        months = _CLOUDLESS * passed ** thickness[:, None] * top_kwh_m2
        too_bright = months.sum(axis=1) > annual_kwh_m2
        thin, thick = np.where(too_bright, thickness, thin), np.where(too_bright, thick, thickness)
    return np.asarray(months * (annual_kwh_m2 / months.sum(axis=1))[:, None])


def _clearness(longitude: FloatArray, latitude: FloatArray) -> FloatArray:
    """Interpolated between the four nearest points of the 3° grid, shaped (point, month)."""
    grid = _layer()["clearness_percent"] / 100
    rows, columns, _ = grid.shape
    row, north = np.divmod(np.clip((latitude + 57) / 3, 0, rows - 1.001), 1)
    column, east = np.divmod((longitude + 180) / 3, 1)
    clearness = np.zeros((len(latitude), 12))
    for up, right in np.ndindex(2, 2):
        weight = (north if up else 1 - north) * (east if right else 1 - east)
        corner = grid[row.astype(np.intp) + up, (column.astype(np.intp) + right) % columns]
        clearness += weight[:, None] * corner
    return clearness


@cache
def _layer() -> dict[str, NDArray[Any]]:
    with np.load(LAYERS / "climate.npz") as file:
        return dict(file)


@cache
def _shores() -> "tuple[KDTree, NDArray[Any]]":
    """The cells of land that border on the sea."""
    from scipy.spatial import KDTree

    land = _layer()["ghi_kwh_m2"] > 0
    inland = np.all([np.roll(land, by, axis) for by in (1, -1) for axis in (0, 1)], axis=0)
    cells = np.argwhere(land & ~inland)
    return KDTree(geocentric_m((cells[:, ::-1] + 0.5) / 4 - (180, 90))), cells
