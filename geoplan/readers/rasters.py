"""GeoTIFF, ASCII and SRTM grids, and twelve of them as the months of a year."""

import re
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from pyproj import CRS

from geoplan.core.archives import members, open_zip
from geoplan.core.arrays import FloatArray
from geoplan.core.errors import InputError
from geoplan.core.geodesy import WGS84
from geoplan.core.notes import Notes
from geoplan.core.text import first_few, normalise_name
from geoplan.readers.grids import Grid
from geoplan.readers.stamps import MONTH_OF_NAME
from geoplan.readers.vectors.crs import parse_crs

_TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_RASTER_SUFFIXES, _SIDECAR_SUFFIXES = (".tif", ".tiff", ".asc", ".hgt"), (".prj", ".tfw")
_VECTOR_SUFFIXES = (".shp", ".gpkg", ".geojson", ".gdbtable", ".kml", ".gml", ".tab", ".fgb")
_GDAL_CACHE_BYTES = 64 * 2**20


def is_raster(head: bytes) -> bool:
    return head.startswith(_TIFF_MARKS) or bool(re.match(rb"(?i)\s*(ncols|nrows)\s", head))


def holds_rasters(path: Path) -> bool:
    """Whether this is a raster, or a zip of rasters with no vector layer beside them."""
    if not path.is_file():
        return False
    if (head := _head(path)).startswith(b"PK") and zipfile.is_zipfile(path):
        with open_zip(path) as archive:
            suffixes = {Path(name).suffix.lower() for name in members(archive)}
        return not suffixes.isdisjoint(_RASTER_SUFFIXES) and suffixes.isdisjoint(_VECTOR_SUFFIXES)
    return is_raster(head)


def raster_files(
    path: Path, stack: ExitStack, is_wanted: Callable[[str], bool] = lambda _: True
) -> list[Path]:
    """The file itself, or the wanted rasters in a zip, unpacked until the stack closes."""
    if is_raster(head := _head(path)) or path.suffix.lower() == ".hgt":
        return [path]
    if head.startswith(b"PK"):
        folder = stack.enter_context(TemporaryDirectory())
        with open_zip(path) as archive:
            names = members(archive)
            rasters = [name for name in names if name.lower().endswith(_RASTER_SUFFIXES)]
            for name in names:
                if name.lower().endswith(_SIDECAR_SUFFIXES):
                    archive.extract(name, folder)
            if rasters:
                wanted = [name for name in rasters if is_wanted(Path(name).name)]
                return [Path(archive.extract(name, folder)) for name in wanted]
    if head.startswith(b"\x1f\x8b"):
        raise InputError(f"{path.name} is packed with gzip.\nUnpack it.")
    raise InputError(
        f"{path.name} is no raster.\nGive a GeoTIFF, an ASCII grid, an SRTM .hgt or a zip of them."
    )


def _head(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(512)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.\nCheck the path.") from None


@contextmanager
def open_raster(
    path: Path,
    crs: str | None,
    notes: Notes,
    *,
    overrule: bool,
    key: str = "solar.crs",
    bands: tuple[int, ...] = (1, 12),
) -> Iterator[Grid]:
    """`crs`, from `key`, serves a file that states none, and with `overrule` also one that does.

    Slices with a step read a thinned window.
    """
    import rasterio
    from rasterio.errors import RasterioError

    driver = "GTiff" if _head(path).startswith(_TIFF_MARKS) else "AAIGrid"
    if path.suffix.lower() == ".hgt":
        driver = "SRTMHGT"
        if not re.match(r"(?i)[NS]\d\d[EW]\d{3}", path.name):
            raise InputError(
                f"{path.name} has lost the name that tells where an SRTM tile lies."
                "\nName it by its south-western corner, such as N42E001.hgt."
            )
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            raster = rasterio.open(path, driver=driver)
    except (RasterioError, UnicodeError) as error:
        raise _damaged(path, error) from None
    with rasterio.Env(GDAL_CACHEMAX=_GDAL_CACHE_BYTES), raster:
        if raster.transform.is_identity or raster.transform.is_degenerate:
            raise InputError(
                f"{path.name} is a picture with no position on the Earth.\nExport it as a GeoTIFF."
            )
        if raster.count not in bands:
            raise InputError(
                f"{path.name} has {raster.count} bands.\nGive the data, not a picture of them: "
                f"one band{' for the year, or 12 for the months' * (12 in bands)}."
            )
        tags = {key.lower(): text for key, text in (raster.tags() | raster.tags(1)).items()}
        texts = [text for key, text in tags.items() if not re.search("history|comment", key)]
        yield Grid(
            name=path.name,
            crs=_crs(raster, path.name, crs if overrule or not raster.crs else None, key, notes),
            transform=raster.transform,
            shape=(raster.count, raster.height, raster.width),
            read=partial(_read, raster, path, _has_own_mask(raster, path)),
            unit=raster.units[0] or tags.get("units") or tags.get("unit") or "",
            labels=" ".join([raster.descriptions[0] or "", *texts]),
            is_eight_bit=raster.dtypes[0] in ("uint8", "int8") and raster.scales[0] == 1,
        )


def _read(raster: Any, path: Path, masked: bool, rows: slice, columns: slice) -> FloatArray:
    from rasterio.errors import RasterioError
    from rasterio.windows import Window

    window = Window.from_slices((rows.start, rows.stop), (columns.start, columns.stop))
    sizes = (len(range(each.start, each.stop, each.step or 1)) for each in (rows, columns))
    shape = (raster.count, *sizes)
    try:
        stored = raster.read(window=window, out_shape=shape)
        values = stored.astype(np.float64)
        if raster.nodata is not None:
            with np.errstate(over="ignore"):
                values[stored == raster.nodata] = np.nan
        if masked:
            values[raster.read_masks(window=window, out_shape=shape) == 0] = np.nan
    except RasterioError as error:
        raise _damaged(path, error.__cause__ or error) from None
    scales, offsets = (np.reshape(each, (-1, 1, 1)) for each in (raster.scales, raster.offsets))
    values *= scales
    values += offsets
    return np.asarray(values)


def _has_own_mask(raster: Any, path: Path) -> bool:
    from rasterio.enums import MaskFlags

    # GDAL would open a mask in a file of its own with any driver, even one that follows links.
    if f"{path.name}.msk".lower() in (other.name.lower() for other in path.parent.iterdir()):
        return False
    return MaskFlags.per_dataset in raster.mask_flag_enums[0]


def _damaged(path: Path, error: BaseException) -> InputError:
    cause = str(error).replace(str(path), path.name)
    return InputError(f"{path.name} is not a whole raster ({cause}).\nDownload or export it again.")


def _crs(raster: Any, name: str, asked: str | None, key: str, notes: Notes) -> CRS:
    own = None
    if raster.crs and (raster.crs.is_geographic or raster.crs.is_projected):
        own = parse_crs(raster.crs.to_wkt(), name)
    if asked:
        crs = parse_crs(asked, key)
        if own and not own.equals(crs, ignore_axis_order=True):
            notes.warn(f"{name} states {own.name}, and was read in {crs.name} as {key} says.")
        return crs
    if own:
        return own
    west, south, east, north = raster.bounds
    if west >= -182 and east <= 362 and max(abs(south), abs(north)) <= 92:
        notes.warn(f"{name} has no coordinate system, and was read in degrees of WGS 84.")
        return CRS(WGS84)
    raise InputError(
        f"{name} has no coordinate system, and its x runs from {west:,.0f} to {east:,.0f}."
        f'\nName it in the study: {key} = "EPSG:…"'
    )


def join_months(grids: Sequence[Grid], notes: Notes) -> list[Grid]:
    """Tiles as they are, but twelve grids of one area as one grid of twelve bands."""
    areas: dict[object, list[Grid]] = {}
    for grid in grids:
        areas.setdefault((tuple(np.round(grid.transform, 9)), grid.shape), []).append(grid)
    return [same[0] if len(same) == 1 else _year_of(same, notes) for same in areas.values()]


def _year_of(grids: list[Grid], notes: Notes) -> Grid:
    names = [grid.name for grid in grids]
    if len(grids) != 12 or grids[0].shape[0] != 1:
        raise InputError(
            f"{first_few(names)} are {len(grids)} grids of the same area."
            "\nGive one for the year, or 12 for the months."
        )
    if len({grid.unit for grid in grids}) > 1:
        raise InputError(f"{first_few(names)} state different units.\nConvert them to one.")
    months = _months_named(names)
    if months is None:
        notes.warn(f"{first_few(names)} were taken as January to December in the order given.")
    else:
        grids = [grids[months.index(month)] for month in range(1, 13)]
    return replace(
        grids[0],
        name=f"{grids[0].name} (with 11 more months)",
        shape=(12, *grids[0].shape[1:]),
        read=lambda rows, columns: np.concatenate([grid.read(rows, columns) for grid in grids]),
    )


def _months_named(names: list[str]) -> list[int] | None:
    """The month of each name, where the same word or number of each runs through all twelve."""

    def month(word: str) -> int:
        if not word.isdecimal():
            return MONTH_OF_NAME.get(normalise_name(word), 0)
        return int(word[4:6] if len(word) in (6, 8) else word)

    words = [re.findall(r"\d+|[^\W\d_]+", name) for name in names]
    for place in zip(*words, strict=False):
        if sorted(months := [month(word) for word in place]) == list(range(1, 13)):
            return months
    return None
