"""NetCDF files, opened under any path."""

import mmap
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import netCDF4

if TYPE_CHECKING:
    import xarray as xr

# There the NetCDF library takes a path in the system's code page, and HDF5 in UTF-8.
_ASCII_PATHS_ONLY = sys.platform == "win32"


def open_dataset(path: Path) -> Any:
    """A `netCDF4.Dataset`. Either way, only what is asked for is read from the disk."""
    if not _needs_mapping(path):
        return netCDF4.Dataset(path)
    with path.open("rb") as file:
        return netCDF4.Dataset(
            "mapped", memory=mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        )


def open_xarray(path: Path, **options: Any) -> "xr.Dataset":
    import xarray as xr

    if not _needs_mapping(path):
        return xr.open_dataset(path, engine="netcdf4", **options)
    store = xr.backends.NetCDF4DataStore(open_dataset(path))  # type: ignore[no-untyped-call]
    return xr.open_dataset(store, **options)


def _needs_mapping(path: Path) -> bool:
    return _ASCII_PATHS_ONLY and not str(path.absolute()).isascii()
