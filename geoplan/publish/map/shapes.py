"""A plan's geometry, small enough for a page."""

import math
from typing import Any

import numpy as np
import shapely

from geoplan.core.arrays import IntArray
from geoplan.publish import coastline
from geoplan.publish.longitudes import Bounds, Shapes, central_longitude, unwrapped
from geoplan.publish.towns import towns_near

# About 5 m. Shapes are simplified further only where they have more points than a page can draw.
_FINEST_DEG = 5e-5
_MOST_POINTS = 100_000
_MOST_TOWNS = 3000
_WORLD_DEG = 0.12
_MERCATOR_LIMIT_DEG = 85.0


class Sheet:
    """Lays shapes out around the railway's central meridian, so that none is torn at 180°."""

    def __init__(self, railway: Any) -> None:
        self.centre_deg = central_longitude(railway)
        self.railway = self._placed(railway)
        self.bounds: Bounds = tuple(shapely.total_bounds(self.railway).tolist())
        west, south, east, north = self.bounds
        self.span_deg = max(east - west, north - south)

    def shapes(self, geometry: Any) -> dict[str, Any]:
        """Lines or polygons, simplified and packed."""
        shapes, tolerance_deg = self._placed(geometry), _FINEST_DEG
        shapes = shapely.simplify(shapes, tolerance_deg, preserve_topology=False)
        # Each part keeps its ends, however coarse the tolerance.
        most = _MOST_POINTS + 4 * shapely.get_num_geometries(shapes).sum()
        while shapely.get_num_coordinates(shapes).sum() > most:
            tolerance_deg *= 2
            shapes = shapely.simplify(shapes, tolerance_deg, preserve_topology=False)
        # A region smaller than the tolerance would vanish.
        shapes = np.where(shapely.is_empty(shapes), self._placed(geometry), shapes)
        return packed(shapes, tolerance_deg)

    def places(self, geometry: Any) -> list[list[float]]:
        """A point on each shape, as latitude and longitude."""
        points = self._placed(shapely.point_on_surface(np.asarray(geometry, dtype=object)))
        places: list[list[float]] = shapely.get_coordinates(points)[:, ::-1].round(5).tolist()
        return places

    def middle(self, sections: IntArray) -> list[float]:
        """The point of these sections that is nearest to their centre: latitude and longitude."""
        route = shapely.geometrycollections(self.railway[sections])
        point = shapely.shortest_line(route, route.centroid).coords[0]
        return [round(point[1], 5), round(point[0], 5)]

    def land(self) -> dict[str, Any]:
        """A coarse world, and a finer coast around the railway."""
        west, south, east, north = self.bounds
        margin_deg = min(max(self.span_deg, 3), 15)
        near = (
            west - margin_deg,
            max(south - margin_deg, -_MERCATOR_LIMIT_DEG),
            east + margin_deg,
            min(north + margin_deg, _MERCATOR_LIMIT_DEG),
        )
        world = (self.centre_deg - 180, -60, self.centre_deg + 180, _MERCATOR_LIMIT_DEG)
        near_deg = max(self.span_deg / 3000, 0.001)
        return {
            "world": packed(coastline.land(world, _WORLD_DEG), _WORLD_DEG),
            "near": packed(coastline.land(near, near_deg), near_deg),
            "near_bounds": near,
        }

    def towns(self) -> dict[str, Any]:
        """Those along the railway, largest first, each with the number of its nearest section."""
        towns = towns_near(self.railway, min(max(self.span_deg / 40, 0.2), 0.5))[:_MOST_TOWNS]
        return {
            "names": towns["name"].tolist(),
            "places": towns[["latitude", "longitude"]].to_numpy().round(2).tolist(),
            "nearest": towns["nearest"].tolist(),
        }

    def _placed(self, geometry: Any) -> Shapes:
        return unwrapped(geometry, self.centre_deg)


def packed(shapes: Shapes, tolerance_deg: float) -> dict[str, Any]:
    """Each shape's lines or rings, as whole steps of longitude and latitude from point to point."""
    step_deg = 10.0 ** math.floor(math.log10(tolerance_deg / 2))
    paths, owners = shapely.get_parts(shapes, return_index=True)
    is_area = shapely.get_dimensions(paths) == 2
    if is_area.any():
        paths, parts = shapely.get_rings(paths, return_index=True)
        owners = owners[parts]
    by_shape: list[list[list[int]]] = [[] for _ in shapes]
    for path, owner in zip(paths, owners, strict=True):
        grid = np.round(shapely.get_coordinates(path) / step_deg).astype(int)
        by_shape[owner].append(np.diff(grid, axis=0, prepend=0).ravel().tolist())
    return {"step": step_deg, "shapes": by_shape}
