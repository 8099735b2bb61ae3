"""The hourly weather in NetCDF: for each section, the mean of the cells that it runs through."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import sparse

from geoplan.core.arrays import FloatArray, IntArray
from geoplan.core.errors import InputError
from geoplan.core.geodesy import Samples
from geoplan.core.irradiance_units import Unit, parse_unit
from geoplan.core.notes import Notes
from geoplan.core.weather import Record
from geoplan.readers.damage import reading
from geoplan.readers.grids import require_cover, sample
from geoplan.readers.netcdf import TO_MIDDLE, Cube, blocks, step_of, times_of
from geoplan.readers.years import onto_year

if TYPE_CHECKING:
    import xarray as xr

_HOUR = pd.Timedelta(hours=1)
_LEAST_SPAN = pd.Timedelta(days=328)
# ECMWF's values, and those that atlite makes of them, are for the hour that ends at the stamp.
_HOUR_ENDING = ("ssrd", "fdir", "msdwswrf", "avg_sdswrf", "influx", "influx_direct")
_KELVIN_ABOVE = 150


def is_hourly(cube: Cube) -> bool:
    """False for the means of days, months or a year. Refuses what is neither."""
    times = times_of(cube.light)
    if times.empty:
        return False
    step, span = step_of(times), times[-1] - times[0]
    if span < _LEAST_SPAN:
        raise InputError(
            f"{cube.name} runs only from {times[0]:%Y-%m-%d %H:%M} to {times[-1]:%Y-%m-%d %H:%M}, "
            "which is too short for a plan.\nGive a whole year, in one file or several."
        )
    if _HOUR < step < 24 * _HOUR or step > 32 * 24 * _HOUR:
        raise InputError(
            f"{cube.name} has a value every {step / _HOUR:,g} hours."
            "\nDownload every hour of the day, or the means of days or months."
        )
    return bool(step <= _HOUR)


def cube_record(
    cube: Cube, points: Samples, year: int, asked_unit: str | None, notes: Notes
) -> Record:
    """A place for each section; but a file of one cell is one place, like a weather station."""
    width = len(cube.longitude)
    cells: IntArray
    if width * len(cube.latitude) == 1:
        cells, weights = np.zeros(1, np.intp), sparse.csr_array(np.ones((1, 1)))
    else:
        cells, weights = _cells_under(cube, points, notes)
    rows, columns = np.divmod(cells, width)
    stamps = _stamps_of_year(cube, year, notes)
    with reading(cube.name):
        values = {
            key: _means_of_places(pieces, stamps, rows, columns, weights)
            for key, pieces in cube.pieces.items()
            if "time" in pieces[0].dims
        }
    for key in values.keys() & {"ghi", "beam", "dhi"}:
        unit = _unit(cube.name, str(cube.pieces[key][0].attrs.get("units", "")), asked_unit, notes)
        values[key] = _in_w_m2(values[key], unit, cube.name, notes)
    to_instant = _to_instant(cube.light[0])
    notes.found(
        f"{cube.name}: `{cube.light[0].name}` in {asked_unit or cube.light[0].attrs.get('units')}, "
        f"in UTC{', for the hour that ends at each stamp' if to_instant < 0 * _HOUR else ''}."
    )
    values = {key: each.set_axis(each.index + to_instant) for key, each in _named(values).items()}
    # A mean of directions, because a section may cross the seam of a world grid.
    longitude = np.angle(weights @ np.exp(1j * np.radians(cube.longitude[columns])), deg=True)
    return Record(cube.name, longitude, weights @ cube.latitude[rows], values)


def _cells_under(cube: Cube, points: Samples, notes: Notes) -> tuple[IntArray, Any]:
    """The cells with data that the lines touch, and each section's share of its length in each."""
    piece, width = cube.light[0], len(cube.longitude)
    # The sea is empty at all hours, and satellite images at some.
    some_hours = piece.isel(time=np.unique(np.linspace(0, piece.sizes["time"] - 1, 50, dtype=int)))

    def cell_numbers(rows: slice, columns: slice) -> FloatArray:
        with reading(cube.name):
            known = [block.notnull().any("time") for block in blocks(some_hours, rows, columns)]
        row, column = np.mgrid[rows, columns]
        return np.where(np.any(known, axis=0), row * width + column, np.nan)[None]

    grid = cube.grid(cube.light)
    found = sample(replace(grid, shape=(1, *grid.shape[1:]), read=cell_numbers), points)
    require_cover(cube.name, found.gap_km, points, notes)
    cells, cell = np.unique(found.values[:, 0].astype(np.intp), return_inverse=True)
    share = points.length_km / np.bincount(points.owner, points.length_km)[points.owner]
    return cells, sparse.csr_array((share, (points.owner, cell)))


def _stamps_of_year(cube: Cube, year: int, notes: Notes) -> pd.DatetimeIndex:
    """Of a file of many years, only the one that is planned is read."""
    times = times_of(cube.light)
    if times[-1] - times[0] < pd.Timedelta(days=720):
        return times
    onto_year(pd.DataFrame(index=times.floor("h").unique()), year, cube.name, notes)
    inside = times[((times - 2 * _HOUR).year == year) | ((times + 2 * _HOUR).year == year)]
    return inside if len(inside) and inside[-1] - inside[0] >= _LEAST_SPAN else times


def _means_of_places(
    pieces: "list[xr.DataArray]",
    stamps: pd.DatetimeIndex,
    rows: IntArray,
    columns: IntArray,
    weights: Any,
) -> pd.DataFrame:
    means = np.full((len(stamps), weights.shape[0]), np.nan, np.float32)
    window = slice(rows.min(), rows.max() + 1), slice(columns.min(), columns.max() + 1)
    wanted = stamps.tz_localize(None)
    for piece in pieces:
        inside = np.flatnonzero(wanted.get_indexer(piece["time"].values) >= 0)
        if not len(inside):
            continue
        for block in blocks(piece.isel(time=slice(inside[0], inside[-1] + 1)), *window):
            cells = block.values[:, rows - rows.min(), columns - columns.min()].T
            at = wanted.get_indexer(block["time"].values)
            mean = (weights @ np.nan_to_num(cells)) / (weights @ np.isfinite(cells))
            means[at[at >= 0]] = mean.T[at >= 0]
    return pd.DataFrame(means, index=stamps)


def _unit(name: str, stated: str, asked: str | None, notes: Notes) -> Unit:
    own = parse_unit(stated)
    unit = parse_unit(asked) if asked else own
    if unit is None:
        raise InputError(
            f"{name} states no unit of irradiance that is known.\nName it in the study: "
            'solar.unit = "W/m2", or "J/m2" for the energy of each step.'
        )
    if own and own != unit:
        notes.warn(f"{name} states the unit {own}, and was read in {unit} as solar.unit says.")
    return unit


def _in_w_m2(values: pd.DataFrame, unit: Unit, name: str, notes: Notes) -> pd.DataFrame:
    if unit.period:
        return values * (unit.kwh_m2(365) * 1000 / 8760)
    step = step_of(values.index)
    # ERA5-Land adds up each day from 00 UTC, so that its values fall only at 01 UTC.
    rises = values - values.shift(freq=step).reindex(values.index)
    first = np.asarray(values.index - values.index.floor("D") == step)
    later = rises[~first]
    if -later.clip(upper=0).sum().sum() < 0.05 * later.clip(lower=0).sum().sum():
        notes.found(f"{name}: its irradiation adds up through each day, as in ERA5-Land.")
        rises[first] = values[first]
        values = rises
    return values * (unit.kwh_m2(365) * 1000 * (_HOUR / step))


def _to_instant(light: "xr.DataArray") -> pd.Timedelta:
    if TO_MIDDLE in light.attrs:
        return pd.Timedelta(minutes=light.attrs[TO_MIDDLE])
    if light.attrs.get("module") == "sarah":
        # atlite stamps the mean of two half-hourly images with the first.
        return _HOUR / 4
    name = str(light.name).lower()
    if name in _HOUR_ENDING:
        return -_HOUR / 2
    # NASA POWER stamps the start of the hour. The rest are snapshots, or stamp its middle.
    return _HOUR / 2 if name.startswith("allsky") else pd.Timedelta(0)


def _named(values: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """The quantities that a `Record` has."""
    named = {"ghi": values["ghi"] if "ghi" in values else values["beam"] + values["dhi"]}
    if "dhi" in values or "beam" in values:
        named["dhi"] = values["dhi"] if "dhi" in values else named["ghi"] - values["beam"]
    if "air_c" in values:
        air = values["air_c"]
        named["air_c"] = air - 273.15 if air.max(axis=None) > _KELVIN_ABOVE else air
    if {"east_m_s", "north_m_s"} <= values.keys():
        named["wind_m_s"] = (values["east_m_s"] ** 2 + values["north_m_s"] ** 2) ** 0.5
    return named
