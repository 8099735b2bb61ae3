"""The NetCDF files, written part by part so that a country's series are never all in memory.

They are written as HDF5 with dimension scales, which is what NetCDF-4 is. That lets the workers
compress the chunks: the NetCDF library alone would take a quarter of a country's run for it.
"""

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import h5py
import numpy as np
from isal import isal_zlib

from geoplan.columns import declared
from geoplan.core.clock import utc_hours

if TYPE_CHECKING:
    import xarray as xr

Labels = Mapping[str, Sequence[str] | Sequence[float]]
_Places = dict[str, dict[object, int]]

# These dimensions come first. A chunk is all that belongs to one label of each.
_LABELLED = ("section", "link", "intensity")
# In binary: a watt is 2⁻¹⁰ kW, and the highest value keeps at least so many digits.
_WATT_DIGIT, _LEAST_DIGITS = -10, 18


class Part(NamedTuple):
    """Some series, ready to be written.

    `coordinates` has each dimension's values and attributes; `variables` has each variable's
    dimensions and its compressed chunks, in order.
    """

    coordinates: dict[str, tuple[list[Any], dict[str, str]]]
    variables: dict[str, tuple[list[str], list[bytes]]]

    def emptied(self) -> "Part":
        """Without its chunks, which `refilled` reads back from the file that they went into."""
        return self._replace(variables={name: (d, []) for name, (d, _) in self.variables.items()})


def compressed(series: "Iterable[xr.Dataset | None]") -> Part | None:
    """Variables that have the same labels, as one part. None if there are none."""
    whole = Part({}, {})
    for part in (_compressed(each) for each in series if each is not None):
        whole.coordinates.update(part.coordinates)
        whole.variables.update(part.variables)
    return whole if whole.coordinates else None


def _compressed(series: "xr.Dataset") -> Part:
    coordinates = {
        str(dim): (series[dim].values.tolist(), series[dim].attrs)
        for dim, size in series.sizes.items()
        if size and dim != "time"
    }
    variables = {}
    for name, values in series.data_vars.items():
        dims, array = list(map(str, values.dims)), np.asarray(values.values, dtype="<f4")
        if {"intensity", "time"} <= set(dims):
            array = _rounded(array)
        corners = np.ndindex(*(values.sizes[dim] for dim in dims if dim in _LABELLED))
        if chunks := [_chunk(array[corner], _is_shuffled(str(name))) for corner in corners]:
            variables[str(name)] = dims, chunks
    return Part(coordinates, variables)


def _is_shuffled(name: str) -> bool:
    """A state of charge changes slowly, so it packs better with like bytes together."""
    return name.endswith(("stored_kwh", "_soc"))


def _chunk(values: np.ndarray, shuffled: bool) -> bytes:
    data = values.tobytes()
    if shuffled:
        data = np.frombuffer(data, np.uint8).reshape(-1, values.itemsize).T.tobytes()
    return isal_zlib.compress(data, 1)


def _rounded(hourly: np.ndarray) -> np.ndarray:
    """To a watt, or finer where a series stays small. That takes a fifth off the file."""
    _, digits = np.frexp(np.abs(hourly).max(axis=-1, keepdims=True))
    grain = np.ldexp(np.float32(1), np.clip(digits - _LEAST_DIGITS, -100, _WATT_DIGIT))
    return np.asarray(np.rint(hourly / grain) * grain + 0, dtype="<f4")


def refilled(parts: Iterable[tuple[Part, Path | None]]) -> Iterator[Part]:
    """Each part whole. One that was emptied comes with the file that has its chunks."""
    with ExitStack() as stack:

        @cache
        def opened(path: Path) -> tuple[h5py.File, _Places]:
            file = stack.enter_context(h5py.File(path, "r", locking=False))
            scales = {dim: file[dim] for dim in _LABELLED if dim in file}
            labels = {d: (s.asstr() if s.dtype == object else s)[:] for d, s in scales.items()}
            return file, _places(labels)

        for part, path in parts:
            variables = dict(part.variables)
            for name, (dims, _) in part.variables.items() if path else ():
                file, places = opened(path)
                read = file[name].id.read_direct_chunk
                variables[name] = dims, [read(at)[1] for at in _corners(part, dims, places)]
            yield part._replace(variables=variables)


def write_timeseries(path: Path, year: int, labels: Labels, parts: Iterable[Part]) -> None:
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


def write_dispatch(path: Path, labels: Labels, parts: Iterable[Part]) -> None:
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


def _write(file: h5py.File, table: str, labels: Labels, parts: Iterable[Part]) -> None:
    places = _places(labels)
    for part in parts:
        for dim, (values, attributes) in part.coordinates.items():
            if dim not in file:
                _add_dimension(file, dim, np.array(labels.get(dim, values)), attributes)
        for name, (dims, chunks) in part.variables.items():
            if name not in file:
                _add_variable(file, table, name, dims)
            variable = file[name].id
            for corner, chunk in zip(_corners(part, dims, places), chunks, strict=True):
                variable.write_direct_chunk(corner, chunk)


def _places(labels: Labels) -> _Places:
    return {dim: {label: at for at, label in enumerate(names)} for dim, names in labels.items()}


def _corners(part: Part, dims: list[str], places: _Places) -> Iterator[tuple[int, ...]]:
    """Where each of a variable's chunks starts."""
    offsets = (
        [places[dim][label] for label in part.coordinates[dim][0]] if dim in _LABELLED else [0]
        for dim in dims
    )
    return itertools.product(*offsets)


def _add_dimension(
    file: h5py.File, dim: str, values: np.ndarray, attributes: Mapping[str, str]
) -> None:
    if values.dtype.kind in "UO":
        values = values.astype(h5py.string_dtype())
    scale = file.create_dataset(dim, data=values, track_order=True)
    scale.make_scale(dim)
    _describe(scale, attributes)


def _add_variable(file: h5py.File, table: str, name: str, dims: list[str]) -> None:
    variable = file.create_dataset(
        name,
        tuple(len(file[dim]) for dim in dims),
        "<f4",
        chunks=tuple(1 if dim in _LABELLED else len(file[dim]) for dim in dims),
        shuffle=_is_shuffled(name),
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
