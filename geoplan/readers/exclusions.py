"""The places that get no PV, as shapes: from vector files, and from rasters of land cover."""

from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from affine import Affine
from pyproj import Transformer

from geoplan.core.areas import buffered, pairs_within
from geoplan.core.arrays import BoolArray
from geoplan.core.errors import InputError
from geoplan.core.geodesy import WGS84, wrapped
from geoplan.core.notes import Notes
from geoplan.core.text import first_few
from geoplan.network.settings import NetworkSettings
from geoplan.readers.grids import Grid, cell_km, rows_and_columns
from geoplan.readers.railway import RailwayFiles
from geoplan.readers.rasters import holds_rasters, open_raster, raster_files

_TILE = 256
# A line is straight in any projection over this length.
_STRAIGHT_DEG, _STRAIGHT_KM = 0.005, 0.5
_MASKS = ({0, 1}, {0, 255})
_LAST_CORINE_GRID_CODE = 48


def vector_exclusions(files: RailwayFiles, path: Path) -> list[Any]:
    """The lines and polygons of one file, and their buffers. A raster has none."""
    if holds_rasters(path):
        return []
    margin_m = files.settings.exclusion_buffer_m(path)
    shapes = np.array(files.exclusions(path, with_points=margin_m > 0), dtype=object)
    if not margin_m or files.track is None:
        return list(shapes)
    is_near = np.isin(np.arange(len(shapes)), pairs_within(shapes, files.track, margin_m + 500)[0])
    dimensions = shapely.get_dimensions(shapes)
    # A line also excludes the route that it follows from farther off than its buffer.
    kept = np.where(is_near, dimensions == 1, dimensions == 2)
    return [*shapes[kept], *buffered(shapes[is_near], margin_m)]


def raster_exclusions(settings: NetworkSettings, shapes: Any, what: str, notes: Notes) -> list[Any]:
    """The excluded cells that touch these shapes, or whose buffer does, as polygons."""
    paths = [path for path in settings.exclusions if holds_rasters(path)]
    if not paths:
        return []
    shapes = shapely.segmentize(shapes, _STRAIGHT_DEG)
    covered = np.zeros(shapely.count_coordinates(shapes), dtype=bool)
    areas: list[Any] = []
    seen: dict[tuple[int, ...], tuple[list[str], set[float]]] = {}
    for path in paths:
        classes, margin_m = settings.exclusion_classes(path), settings.exclusion_buffer_m(path)
        values: set[float] = set()
        with ExitStack() as stack:
            for file in raster_files(path, stack):
                key, crs = "network.exclusions_crs", settings.exclusions_crs
                with open_raster(file, crs, notes, overrule=False, key=key, bands=(1,)) as grid:
                    cells = _excluded_cells(grid, shapes, classes, margin_m, covered, values)
                areas.extend(buffered(cells, margin_m) if margin_m else cells)
        if not classes and not any(values <= mask for mask in _MASKS):
            raise InputError(
                f"{path.name} has the values {_listed(values)} under the {what}.\nName the classes "
                "that get no PV, such as network.exclusions_classes = [10, 80]."
            )
        names, all_values = seen.setdefault(classes, ([], set()))
        names.append(path.name)
        all_values.update(values)
    for classes, (names, values) in seen.items():
        _report_classes(first_few(names), classes, values, what, notes)
    if not covered.all():
        longitude, latitude = shapely.get_coordinates(shapes)[~covered][(~covered).sum() // 2]
        notes.warn(
            f"{'Some of the' if covered.any() else 'The'} {what} lie outside "
            f"{first_few([path.name for path in paths])}, as at longitude {longitude:.2f}, "
            f"latitude {latitude:.2f}. No raster excludes anything there."
        )
    return areas


def _excluded_cells(
    grid: Grid,
    shapes: Any,
    classes: tuple[int, ...],
    margin_m: float,
    covered: BoolArray,
    values: set[float],
) -> Any:
    """Also marks the vertices that the grid has `covered`, and adds the `values` that it met."""
    from rasterio import features

    points, owner = shapely.get_coordinates(shapes, return_index=True)
    place = rows_and_columns(grid, *points.T)
    covered |= ((place >= 0) & (place <= grid.shape[1:])).all(axis=1)
    lost = owner[~np.isfinite(place).all(axis=1)]
    drawn = shapely.set_coordinates(shapes.copy(), np.nan_to_num(place[:, ::-1], posinf=0))
    # Cells in degrees, and Mercator's, shrink on the ground towards the poles.
    narrowest_m = 1000 * cell_km(grid) * np.cos(np.radians(min(np.abs(points[:, 1]).max(), 85)))
    margin = int(margin_m / narrowest_m) + 1
    polygons = []
    for rows, columns, near in _tiles_near(grid, np.delete(drawn, lost), margin):
        window = grid.read(rows, columns)[0]
        near &= np.isfinite(window)
        values.update(np.unique(window[near]).tolist())
        excluded = near & (np.isin(window, classes) if classes else window != 0)
        if excluded.any():
            corner = Affine.translation(columns.start, rows.start)
            found = features.shapes(excluded.view(np.uint8), excluded, transform=corner)
            polygons += [shapely.geometry.shape(outline) for outline, _ in found]
    return _in_degrees(grid, np.array(polygons, dtype=object))


def _tiles_near(grid: Grid, drawn: Any, margin: int) -> Iterator[tuple[slice, slice, BoolArray]]:
    """The windows near shapes that are drawn in columns and rows, and which of their cells are."""
    from rasterio import features
    from scipy.ndimage import maximum_filter

    _, height, width = grid.shape
    top, left = np.mgrid[:height:_TILE, :width:_TILE].reshape(2, -1)
    bounds = np.column_stack([left, top, left, top]) + np.repeat([-margin, _TILE + margin], 2)
    shape, tile = shapely.STRtree(shapely.box(*bounds.T)).query(drawn, "intersects")
    for at in np.unique(tile):
        touched = features.rasterize(
            shapely.clip_by_rect(drawn[shape[tile == at]], *(bounds[at] + [-1, -1, 1, 1])),
            (_TILE + 2 * margin,) * 2,
            transform=Affine.translation(*bounds[at, :2]),
            all_touched=True,
            dtype="uint8",
        )
        rows, columns = min(_TILE, height - top[at]), min(_TILE, width - left[at])
        near = maximum_filter(touched, 2 * margin + 1)[margin:, margin:][:rows, :columns] > 0
        yield slice(top[at], top[at] + rows), slice(left[at], left[at] + columns), near


def _in_degrees(grid: Grid, drawn: Any) -> Any:
    if not len(drawn):
        return drawn
    if not grid.crs.is_geographic:
        drawn = shapely.segmentize(drawn, _STRAIGHT_KM / cell_km(grid))
    cells, owner = shapely.get_coordinates(drawn, return_index=True)
    projection = Transformer.from_crs(grid.crs, WGS84, always_xy=True)
    matrix = np.reshape(grid.transform, (3, 3))[:2]
    points = np.column_stack(projection.transform(*(matrix[:, :2] @ cells.T + matrix[:, 2:])))
    middle = (np.bincount(owner, points[:, 0]) / np.bincount(owner))[owner]
    points[:, 0] += wrapped(middle) - middle
    return shapely.set_coordinates(drawn, points)


def _report_classes(
    name: str, classes: tuple[int, ...], values: set[float], what: str, notes: Notes
) -> None:
    if not classes:
        notes.found(f"{name}: cells that are not 0 get no PV (network.exclusions_classes).")
    elif met := values & set(classes):
        notes.found(f"{name}: of the classes to exclude, {_listed(met)} lie under the {what}.")
    elif values:
        is_corine = min(classes) > 110 and max(values) <= _LAST_CORINE_GRID_CODE
        notes.warn(
            f"{name} has none of network.exclusions_classes under the {what}, but "
            f"{_listed(values)}."
            + " CORINE's raster numbers its classes from 1 to 44, not by three digits."
            * is_corine
        )


def _listed(values: set[float]) -> str:
    return first_few([f"{value:g}" for value in sorted(values)], 12)
