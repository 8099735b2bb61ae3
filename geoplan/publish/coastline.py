"""The land behind a map, from the coastline that ships with geoplan."""

import math
from functools import cache

import numpy as np
import shapely

from geoplan.core.bundled import LAYERS
from geoplan.publish.longitudes import Bounds, Shapes

CREDIT = "Coastline: Natural Earth"


def land(bounds: Bounds, tolerance_deg: float) -> Shapes:
    """Polygons of the land within (west, south, east, north), simplified for drawing.

    Longitudes may run past ±180°, and those of the polygons then do too.
    """
    west, south, east, north = bounds
    polygons = _world()
    boxes = shapely.bounds(polygons)
    visible = (boxes[:, 2:] - boxes[:, :2]).max(axis=1) > 3 * tolerance_deg
    pieces = []
    for turn in range(math.floor((west + 180) / 360), math.ceil((east + 180) / 360)):
        shift = np.array([360.0 * turn, 0.0])
        low, high = (west, south) - shift, (east, north) - shift
        near = visible & (boxes[:, :2] < high).all(axis=1) & (boxes[:, 2:] > low).all(axis=1)
        clipped = shapely.clip_by_rect(polygons[near], *low, *high)
        simple = shapely.simplify(clipped, tolerance_deg, preserve_topology=False)
        pieces.append(shapely.get_parts(shapely.transform(simple, shift.__add__)))
    parts: Shapes = np.concatenate(pieces)
    return np.extract(shapely.area(parts) > 0, parts)


@cache
def _world() -> Shapes:
    with np.load(LAYERS / "coastline.npz") as file:
        points = np.cumsum(file["moves"], axis=0) * file["step_deg"]
        starts = (file["ring_starts"], file["polygon_starts"])
    polygons: Shapes = shapely.from_ragged_array(shapely.GeometryType.POLYGON, points, starts)
    return polygons
