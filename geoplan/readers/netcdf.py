"""NetCDF on a grid of longitude and latitude: ERA5, ERA5-Land, SARAH, atlite, MERRA-2 and CF."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from pyproj import CRS

from geoplan.core.arrays import FloatArray
from geoplan.core.errors import InputError
from geoplan.core.geodesy import WGS84
from geoplan.core.netcdf import open_dataset, open_xarray
from geoplan.core.text import first_few
from geoplan.readers.damage import reading
from geoplan.readers.grids import Grid, from_centres

if TYPE_CHECKING:
    import xarray as xr

# Each quantity's names, in lower case. "beam" is the direct irradiance on level ground.
_NAMES = {
    "ghi": "ssrd sis influx ghi rsds swgdn allsky_sfc_sw_dwn msdwswrf avg_sdswrf band1",
    "beam": "fdir sid influx_direct msdrswrf avg_sdirswrf",
    "dhi": "influx_diffuse dhi rsdsdiff",
    "air_c": "t2m 2t temperature tas temp_air",
    "east_m_s": "u10 10u u10m",
    "north_m_s": "v10 10v v10m",
}
_AXES = {"time": "valid_time time month", "y": "latitude lat y", "x": "longitude lon x"}
_STANDARD_GHI = "surface_downwelling_shortwave_flux_in_air"
# ERA5 and its first release fill each other's gaps along `expver`.
_AVERAGED = {"expver", "number"}
_ERA5_CELL_DEG = 0.25
# The attribute that holds the minutes from a stamp to the middle of its period.
TO_MIDDLE = "geoplan_to_middle"
# Half-hours for a hundred years.
_MAX_AXIS = 2_000_000
_BLOCK_VALUES = 8_000_000


@dataclass(frozen=True)
class Cube:
    """Files on one grid. Each quantity has a piece from each file, as yet unread."""

    name: str
    longitude: FloatArray
    latitude: FloatArray
    pieces: "dict[str, list[xr.DataArray]]"

    @property
    def light(self) -> "list[xr.DataArray]":
        """The global irradiance, or else a part of it."""
        if "ghi" in self.pieces:
            return self.pieces["ghi"]
        if {"beam", "dhi"} <= self.pieces.keys():
            return self.pieces["beam"]
        raise InputError(
            f"{self.name} has no global horizontal irradiance.\nDownload it again with `ssrd` "
            "(ERA5), `SIS` (SARAH) or `influx` (atlite)."
        )

    def grid(self, pieces: "Sequence[xr.DataArray]") -> Grid:
        """The mean of each month; or the one field of a file that has no time."""
        unit, labels = (str(pieces[0].attrs.get(key, "")) for key in ("units", "long_name"))
        bands = 12 if "time" in pieces[0].dims else 1
        shape = (bands, len(self.latitude), len(self.longitude))
        transform = from_centres(self.name, self.longitude, self.latitude, _ERA5_CELL_DEG)
        read = partial(_means, self.name, pieces, bands)
        # "Band1" is GDAL's name for a raster that it converted, whatever that holds.
        named = str(pieces[0].name).lower() != "band1"
        return Grid(
            self.name, CRS(WGS84), transform, shape, read, unit, labels, is_named_inside=named
        )

    @property
    def may_stamp_ends(self) -> bool:
        """Whether these look like whole years of months, each stamped at its end."""
        times = times_of(self.light)
        firsts = len(times) > 1 and (times.day == 1).all()
        return bool(firsts and (times[0].month, times[-1].month) == (2, 1))


def is_netcdf(head: bytes) -> bool:
    return head.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF"))


@contextmanager
def open_netcdf(path: Path) -> Iterator[Cube]:
    with reading(path.name):
        _refuse_links(path)
        _check_sizes(path)
        file = open_xarray(path, cache=False, decode_timedelta=False)
    with file:
        with reading(path.name):
            cube = _cube(path.name, file)
        yield cube


def joined(cubes: Sequence[Cube]) -> list[Cube]:
    """One cube for each grid: downloads come split by month, and by kind of variable."""
    by_grid: dict[bytes, list[Cube]] = {}
    for cube in cubes:
        centres = np.concatenate([cube.longitude % 360, cube.latitude]).round(3)
        by_grid.setdefault(centres.tobytes(), []).append(cube)
    whole = []
    for same in by_grid.values():
        pieces = {key: [p for cube in same for p in cube.pieces.get(key, ())] for key in _NAMES}
        name = first_few([cube.name for cube in same], 2)
        found = {key: each for key, each in pieces.items() if each}
        whole.append(Cube(name, same[0].longitude, same[0].latitude, found))
    return whole


def times_of(pieces: "Sequence[xr.DataArray]") -> pd.DatetimeIndex:
    """The distinct stamps, in order and in UTC; none where the pieces have no dates."""
    stamps = [each["time"].values for each in pieces if _is_dated(each)]
    return pd.DatetimeIndex(np.unique(np.concatenate(stamps)) if stamps else [], tz="UTC")


def step_of(times: pd.DatetimeIndex) -> pd.Timedelta:
    return (times[1:] - times[:-1]).median() if len(times) > 1 else pd.Timedelta.max


def blocks(piece: "xr.DataArray", rows: slice, columns: slice) -> "Iterator[xr.DataArray]":
    """A window, shaped (time, y, x), in stretches of time that fit in memory."""
    window = piece.isel(y=rows, x=columns)
    steps = max(1, _BLOCK_VALUES * window.sizes["time"] // max(window.size, 1))
    for start in range(0, window.sizes["time"], steps):
        block = window.isel(time=slice(start, start + steps)).load()
        if extra := _AVERAGED.intersection(block.dims):
            block = block.mean(sorted(extra))
        yield block.transpose("time", "y", "x")


def _refuse_links(path: Path) -> None:
    """NetCDF-4 is HDF5, in which a variable can stand for the content of any other file."""
    import h5py

    if not h5py.is_hdf5(path):
        return
    with h5py.File(path, locking=False) as file:
        links: dict[str, object] = {}
        file.visititems_links(links.__setitem__)
        for name, link in links.items():
            item = file[name] if isinstance(link, h5py.HardLink) else None
            if item is None or (
                isinstance(item, h5py.Dataset) and (item.external or item.is_virtual)
            ):
                raise InputError(
                    f"{path.name} refers to other files.\nSave it with its data inside."
                )


def _check_sizes(path: Path) -> None:
    with open_dataset(path) as file:
        for name, axis in file.dimensions.items():
            if len(axis) > _MAX_AXIS:
                raise InputError(
                    f"{path.name} has {len(axis):,} steps of {name!r}; the limit is {_MAX_AXIS:,}."
                    "\nCut it to the year and the area of the study."
                )
        # What a classic file lacks reads as 0, which unpacks to a plausible value.
        if file.data_model.startswith("NETCDF3"):
            data_bytes = sum(each.size * each.dtype.itemsize for each in file.variables.values())
            if path.stat().st_size < data_bytes:
                raise InputError(f"{path.name} is cut short.\nDownload it again.")


def _by_bounds(file: "xr.Dataset") -> "xr.Dataset":
    """CF's time bounds say which period a value is for, wherever in it the stamp lies.

    Days and months get a stamp inside them. Hours keep theirs, and the way to their middle.
    """
    import xarray as xr

    for key, time in file.variables.items():
        bounds = file.get(time.attrs.get("bounds") or time.attrs.get("climatology") or "")
        if time.dtype.kind != "M" or bounds is None or bounds.shape != (time.size, 2):
            continue
        if bounds.dtype.kind != "M":
            units = {k: time.encoding[k] for k in ("units", "calendar") if k in time.encoding}
            bounds = xr.decode_cf(bounds.assign_attrs(units).to_dataset(name="of"))["of"]
        start, end = np.sort(bounds.values, axis=1).T
        # A month of a climatology is bounded by its first year and its last.
        middle = start + np.minimum(end - start, np.timedelta64(28, "D")) / 2
        if np.median(end - start) >= np.timedelta64(1, "D"):
            return file.assign_coords({key: (time.dims, middle.reshape(time.shape))})
        if (end > start).all():
            minutes = float(np.median(middle - time.values) / np.timedelta64(1, "m"))
            means = {
                name: each.assign_attrs({TO_MIDDLE: minutes})
                for name, each in file.items()
                if "point" not in str(each.attrs.get("cell_methods"))
            }
            return file.assign(means)
    return file


def _cube(name: str, file: "xr.Dataset") -> Cube:
    file = _by_bounds(file)
    for axis, spellings in _AXES.items():
        present = {str(key).lower(): key for key in file.variables}
        key = next((present[word] for word in spellings.split() if word in present), None)
        if key is None or file[key].ndim > 1:
            if axis == "time" and key is None:
                continue
            raise InputError(
                f"{name} has no plain axis of {spellings.split()[axis == 'time']}.\nDownload it as "
                "NetCDF on a regular grid of longitude and latitude."
            )
        values, dimensions = np.atleast_1d(file[key].values), file[key].dims
        file = file.drop_vars({key, axis, *dimensions}, errors="ignore")
        if not dimensions:
            file = file.expand_dims(axis)
        elif dimensions[0] != axis:
            file = file.rename_dims({dimensions[0]: axis})
        file = file.assign_coords({axis: values})
    longitude, latitude = file["x"].values.astype(np.float64), file["y"].values.astype(np.float64)
    if np.abs(latitude).max() > 90.01 or np.abs(longitude).max() > 360.01:
        raise InputError(f"{name} is not in degrees.\nExport it as a GeoTIFF, with its projection.")
    if "SARAH" in str(file.attrs.get("module", "")).upper():
        file = file.assign({key: each.assign_attrs(module="sarah") for key, each in file.items()})
    pieces = {}
    for quantity, spellings in _NAMES.items():
        for key, variable in file.data_vars.items():
            standard = quantity == "ghi" and variable.attrs.get("standard_name") == _STANDARD_GHI
            if str(key).lower() in spellings.split() or (standard and quantity not in pieces):
                pieces[quantity] = [_checked(name, variable)]
    # A cut across 0° or 180° jumps by a whole turn.
    return Cube(name, np.unwrap(longitude, period=360), latitude, pieces)


def _checked(name: str, variable: "xr.DataArray") -> "xr.DataArray":
    others = [axis for axis in variable.dims if axis not in {*_AXES, *_AVERAGED}]
    for axis in others:
        if variable.sizes[axis] > 1:
            raise InputError(f"{name} has the further axis {axis!r}.\nKeep one value of it.")
    months = "time" in variable.dims and variable["time"].values.tolist() == list(range(1, 13))
    if "time" in variable.dims and not (months or _is_dated(variable)):
        raise InputError(f"{name} has times that are not dates.\nUse the standard calendar.")
    return variable.isel(dict.fromkeys(others, 0), drop=True)


def _is_dated(piece: "xr.DataArray") -> bool:
    return "time" in piece.dims and piece["time"].dtype.kind == "M"


def _means(
    name: str, pieces: "Sequence[xr.DataArray]", bands: int, rows: slice, columns: slice
) -> FloatArray:
    sums = np.zeros((2, bands, rows.stop - rows.start, columns.stop - columns.start))
    with reading(name):
        for piece in pieces:
            for block in blocks(piece if bands > 1 else piece.expand_dims(time=[1]), rows, columns):
                months = (block["time"].dt.month if _is_dated(block) else block["time"]).values
                for month in np.unique(months):
                    values = block.values[months == month]
                    sums[:, month - 1] += np.nansum(values, 0), np.isfinite(values).sum(axis=0)
        return np.asarray(sums[0] / sums[1])
