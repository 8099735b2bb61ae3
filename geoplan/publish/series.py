"""The NetCDF files, written part by part so that a country's series are never all in memory."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr

from geoplan.columns import declared

Labels = Mapping[str, Sequence[str] | Sequence[float]]


def write_timeseries(path: Path, year: int, labels: Labels, parts: Iterable[xr.Dataset]) -> None:
    """Write the hourly variables. `labels` lists the plan's sections, links and intensities."""
    with netCDF4.Dataset(path, "w") as file:
        file.title = "Hourly PV, load and dispatch"
        _write(file, "timeseries", labels, parts)
        time = file.createVariable("time", "i4", ("time",))
        time.setncatts(
            {
                "standard_name": "time",
                "long_name": "Start of the hour, in UTC",
                "units": f"hours since {year}-01-01 00:00:00",
                "calendar": "proleptic_gregorian",
            }
        )
        time[:] = np.arange(len(file.dimensions["time"]))


def write_dispatch(path: Path, labels: Labels, parts: Iterable[xr.Dataset]) -> None:
    """Write the co-optimisation's days, step by step."""
    with netCDF4.Dataset(path, "w") as file:
        file.title = "The co-optimised dispatch of each scenario day, from local midnight"
        _write(file, "dispatch", labels, parts)


def _write(file: netCDF4.Dataset, table: str, labels: Labels, parts: Iterable[xr.Dataset]) -> None:
    file.setncatts({"Conventions": "CF-1.11", "source": "geoplan"})
    places = {dim: {label: at for at, label in enumerate(names)} for dim, names in labels.items()}
    for part in parts:
        for dim in map(str, part.dims):
            if dim not in file.dimensions:
                _add_dimension(file, dim, part, labels)
        for name, values in part.data_vars.items():
            dims = tuple(map(str, values.dims))
            if name not in file.variables:
                _add_variable(file, table, str(name), dims, places)
            labelled = [
                [places[dim][label] for label in part[dim].values.tolist()]
                for dim in dims
                if dim in places
            ]
            variable, array = file[str(name)], values.values
            for index in np.ndindex(*map(len, labelled)):
                variable[tuple(at[i] for at, i in zip(labelled, index, strict=True))] = array[index]


def _add_dimension(file: netCDF4.Dataset, dim: str, part: xr.Dataset, labels: Labels) -> None:
    file.createDimension(dim, len(labels[dim]) if dim in labels else part.sizes[dim])
    if dim in labels or (dim in part.coords and dim != "time"):
        values = np.array(labels[dim]) if dim in labels else part[dim].values
        is_text = values.dtype.kind in "UO"
        coordinate = file.createVariable(dim, str if is_text else values.dtype, (dim,))
        coordinate[:] = values.astype(object) if is_text else values
        coordinate.setncatts(part[dim].attrs)


def _add_variable(
    file: netCDF4.Dataset, table: str, name: str, dims: tuple[str, ...], places: Mapping[str, Any]
) -> None:
    column = declared(table)[name]
    is_series = any(dim not in places for dim in dims)
    variable = file.createVariable(
        name,
        "f4",
        dims,
        compression="zlib" if is_series else None,
        complevel=1,
        chunksizes=[1 if dim in places else len(file.dimensions[dim]) for dim in dims]
        if is_series
        else None,
        fill_value=np.float32("nan"),
    )
    variable.set_auto_maskandscale(False)
    # Each chunk is written once and whole, so a cache would only hold memory.
    variable.set_var_chunk_cache(size=2**16)
    variable.setncatts({"long_name": column.label, "units": column.unit or "1"})
    if column.description:
        variable.comment = column.description
