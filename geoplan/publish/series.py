"""The NetCDF files, written part by part so that a country's series are never all in memory.

They are written as HDF5 with dimension scales, which is what NetCDF-4 is. That lets ISA-L compress
the chunks: the NetCDF library's own zlib would take a quarter of a country's run.
"""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import h5py
import numpy as np
import xarray as xr
from isal import isal_zlib

from geoplan.columns import declared
from geoplan.core.clock import utc_hours

Labels = Mapping[str, Sequence[str] | Sequence[float]]


def write_timeseries(path: Path, year: int, labels: Labels, parts: Iterable[xr.Dataset]) -> None:
    """Write the hourly variables. `labels` lists the plan's sections, links and intensities."""
    time = {
        "standard_name": "time",
        "long_name": "Start of the hour, in UTC",
        "units": f"hours since {year}-01-01 00:00:00",
        "calendar": "proleptic_gregorian",
    }
    with _create(path, "Hourly PV, load and dispatch") as file:
        _add_dimension(file, "time", np.arange(len(utc_hours(year)), dtype=np.int32), time)
        _write(file, "timeseries", labels, parts)


def write_dispatch(path: Path, labels: Labels, parts: Iterable[xr.Dataset]) -> None:
    """Write the co-optimisation's days, step by step."""
    with _create(path, "The co-optimised dispatch of each scenario day") as file:
        _write(file, "dispatch", labels, parts)


def _create(path: Path, title: str) -> h5py.File:
    file = h5py.File(path, "w", track_order=True, locking=False)
    _describe(file, {"Conventions": "CF-1.11", "title": title, "source": "geoplan"})
    return file


def _describe(target: h5py.HLObject, attributes: Mapping[str, str]) -> None:
    # Of fixed length, which is NetCDF's classic text type.
    target.attrs.update(
        {name: np.bytes_(text.encode()) for name, text in attributes.items() if text}
    )


def _write(file: h5py.File, table: str, labels: Labels, parts: Iterable[xr.Dataset]) -> None:
    places = {dim: {label: at for at, label in enumerate(names)} for dim, names in labels.items()}
    for part in parts:
        for dim in (str(dim) for dim in part.dims if dim not in file and part.sizes[dim]):
            _add_dimension(file, dim, np.array(labels.get(dim, part[dim].values)), part[dim].attrs)
        for name, values in part.data_vars.items():
            if not values.size:
                continue
            dims = [str(dim) for dim in values.dims]
            labelled = [
                [places[dim][label] for label in part[dim].values.tolist()]
                for dim in dims
                if dim in places
            ]
            if name not in file:
                _add_variable(file, table, str(name), dims, len(labelled))
            variable, array = file[name].id, np.asarray(values.values, dtype="<f4")
            rest = [0] * (len(dims) - len(labelled))
            for index in np.ndindex(*map(len, labelled)):
                corner = [at[i] for at, i in zip(labelled, index, strict=True)] + rest
                variable.write_direct_chunk(corner, isal_zlib.compress(array[index].tobytes(), 1))


def _add_dimension(
    file: h5py.File, dim: str, values: np.ndarray, attributes: Mapping[str, str]
) -> None:
    if values.dtype.kind in "UO":
        values = values.astype(h5py.string_dtype())
    scale = file.create_dataset(dim, data=values, track_order=True)
    scale.make_scale(dim)
    _describe(scale, attributes)


def _add_variable(file: h5py.File, table: str, name: str, dims: list[str], labelled: int) -> None:
    """A chunk is all that belongs to one label of each of the first `labelled` dimensions."""
    shape = tuple(len(file[dim]) for dim in dims)
    variable = file.create_dataset(
        name,
        shape,
        "<f4",
        chunks=(1,) * labelled + shape[labelled:],
        compression="gzip",
        compression_opts=1,
        fillvalue=np.nan,
        track_order=True,
    )
    for axis, dim in zip(variable.dims, dims, strict=True):
        axis.attach_scale(file[dim])
    column = declared(table)[name]
    variable.attrs["_FillValue"] = np.array([np.nan], dtype="<f4")
    _describe(
        variable,
        {"long_name": column.label, "units": column.unit or "1", "comment": column.description},
    )
