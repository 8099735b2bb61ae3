"""The study's own sunshine and relief around the lines, as the pictures of the table `backdrop`.

They are stored in the plan, since `geoplan screen` draws the map again without the study's files.
"""

import base64
import io
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
import shapely
from PIL import Image
from scipy import ndimage

from geoplan.core.arrays import FloatArray
from geoplan.core.errors import InputError
from geoplan.core.notes import Notes
from geoplan.core.text import first_few
from geoplan.publish.longitudes import Bounds, central_longitude, surroundings, unwrapped
from geoplan.readers.grids import Grid, cell_km, rows_and_columns, without_zeros
from geoplan.solar.settings import SolarSettings

SUN, RELIEF = "irradiation", "relief"
SIDES = ["west", "south", "east", "north"]

_SUN_PIXELS = 480
_RELIEF_PIXELS, _BLOCK = 1600, 32
_LEAST_MARGIN_DEG = 0.25
_RADIUS_M = 6_378_137.0
_KM_PER_DEGREE = 111.2


def backdrop(solar: SolarSettings, segments: pd.DataFrame) -> pd.DataFrame:
    """A row for each picture that the study's files give."""
    lines = unwrapped(segments["geometry"], central_longitude(segments["geometry"]))
    rows: list[dict[str, Any]] = []
    for pictures in (_sunshine(solar, lines, segments["ghi_kwh_m2"]), _relief(solar, lines)):
        # The plan has read what it needs. A file that is damaged farther off costs the picture.
        with suppress(InputError):
            rows += pictures
    return pd.DataFrame(rows, columns=["picture", "source", *SIDES, "image"])


def cell_centres(bounds: Bounds, shape: tuple[int, ...] = (_SUN_PIXELS,) * 2) -> list[FloatArray]:
    """The longitude and latitude of each cell of a picture of sunshine, from the north-west."""
    west, south, east, north = bounds
    down, across = ((np.arange(count) + 0.5) / count for count in shape)
    return list(np.meshgrid(west + across * (east - west), north - down * (north - south)))


def pixels(image: str) -> FloatArray:
    with Image.open(io.BytesIO(base64.b64decode(image)), formats=["PNG"]) as picture:
        return np.asarray(picture, np.float64)


def _row(name: str, source: str, bounds: Bounds, values: Any, form: str) -> dict[str, Any]:
    Image.fromarray(values).save(file := io.BytesIO(), form, quality=60)
    image = base64.b64encode(file.getvalue()).decode()
    return {"picture": name, "source": source, "image": image} | dict(
        zip(SIDES, bounds, strict=True)
    )


def _sunshine(solar: SolarSettings, lines: Any, ghi_kwh_m2: pd.Series) -> Iterator[dict[str, Any]]:
    """Each grid is put in kWh/m² a year by the factor that the plan took along the lines."""
    from geoplan.readers.sun_files import open_sun_files

    bounds = surroundings(lines)
    longitude, latitude = cell_centres(bounds)
    pixel_km = (bounds[3] - bounds[1]) * _KM_PER_DEGREE / _SUN_PIXELS
    on_lines = shapely.get_coordinates(shapely.line_interpolate_point(lines, 0.5, normalized=True))
    points = np.concatenate([on_lines, np.column_stack([longitude.ravel(), latitude.ravel()])])
    found = np.full(longitude.shape, np.nan)
    with open_sun_files(solar.irradiance_files, solar, Notes()) as files:
        # Irradiation follows from PV yield only section by section.
        for grid in files.grids if files.quantity == "ghi" else ():
            values = _interpolated(without_zeros(grid), points, pixel_km)
            ratios = (ghi_kwh_m2 / values[: len(lines)]).dropna()
            if len(ratios):
                own = values[len(lines) :].reshape(found.shape) * ratios.median()
                found = np.where(np.isnan(found), own, found)
    if np.isfinite(found).any():
        source = first_few([path.name for path in solar.irradiance_files])
        whole = np.nan_to_num(found).clip(0, 2**16 - 1).round().astype(np.uint16)
        yield _row(SUN, source, bounds, whole, "PNG")


def _interpolated(grid: Grid, points: FloatArray, pixel_km: float) -> FloatArray:
    """The sum of the bands, from a window that is thinned as it is read. NaN with no data."""
    place, found = rows_and_columns(grid, *points.T), np.full(len(points), np.nan)
    inside = ((place >= 0) & (place < grid.shape[1:])).all(axis=1)
    if not inside.any():
        return found
    first, last = place[inside].min(axis=0).astype(int), place[inside].max(axis=0).astype(int) + 1
    step = max(int(pixel_km / cell_km(grid)), 1)
    window = grid.read(slice(first[0], last[0], step), slice(first[1], last[1], step)).sum(axis=0)
    at = ((place[inside] - first) * window.shape / (last - first) - 0.5).T
    total, weight = (
        ndimage.map_coordinates(each, at, order=1, mode="nearest")
        for each in (np.nan_to_num(window), np.isfinite(window).astype(float))
    )
    found[inside] = total / np.where(weight > 0.01, weight, np.nan)
    return found


def _relief(solar: SolarSettings, lines: Any) -> Iterator[dict[str, Any]]:
    """In Web Mercator, which is the map's own projection."""
    from geoplan.readers.elevation import open_elevation

    if not solar.terrain:
        return
    west, south, east, north = shapely.total_bounds(lines)
    margin = max(max(east - west, north - south) / 8, _LEAST_MARGIN_DEG)
    left, right = np.radians([west - 2 * margin, east + 2 * margin])
    bottom, top = np.arcsinh(np.tan(np.radians(np.clip([south - margin, north + margin], -85, 85))))
    pixel = max(right - left, top - bottom) / _RELIEF_PIXELS
    block = _BLOCK * pixel
    x = left + (np.arange(np.ceil((right - left) / block)) + 0.5) * block
    y = top - (np.arange(np.ceil((top - bottom) / block)) + 0.5) * block
    centres = np.stack(np.meshgrid((np.degrees(x) + 180) % 360 - 180, _latitude(y)), axis=-1)
    steps = np.arange(_BLOCK) - (_BLOCK - 1) / 2
    offsets = np.stack(np.meshgrid(steps, -steps), axis=-1)
    pixel_m = pixel * _RADIUS_M / np.cosh(y)
    with open_elevation(
        solar.terrain, solar.terrain_crs, centres.reshape(-1, 2), block * _RADIUS_M, Notes()
    ) as elevation:
        strips = [
            np.hstack(list(elevation.heights_m(points, offsets * size_m, size_m)))
            for points, size_m in zip(centres, pixel_m, strict=True)
        ]
    shade = _hillshade(np.vstack(strips), pixel_m.repeat(_BLOCK)[:, None])
    edges = (np.degrees(left), _latitude(y[-1] - block / 2), np.degrees(x[-1] + block / 2))
    source = first_few([path.name for path in solar.terrain])
    yield _row(RELIEF, source, (*edges, _latitude(top)), shade, "JPEG")


def _latitude(mercator_y: Any) -> Any:
    return np.degrees(np.arctan(np.sinh(mercator_y)))


def _hillshade(heights_m: FloatArray, pixel_m: FloatArray) -> Any:
    """Lit from the north-west at 45°. Level ground and voids are white."""
    southward, eastward = (np.nan_to_num(rise / pixel_m) for rise in np.gradient(heights_m))
    light = (1 + (southward + eastward) / np.sqrt(2)) / np.sqrt(1 + southward**2 + eastward**2)
    return (255 * light.clip(0, 1)).round().astype(np.uint8)
