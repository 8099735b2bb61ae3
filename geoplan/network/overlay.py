"""The stretches of route that lie in polygons, or along other lines."""

from typing import Any

import numpy as np
import shapely

from geoplan.core import geodesy
from geoplan.core.arrays import BoolArray, FloatArray, IntArray
from geoplan.network.joints import pieces
from geoplan.network.paths import Paths, divide, dot, interval_at, unit

_STEP_M = 20.0
_MIN_ALONG_COSINE = np.cos(np.radians(30))


def crossings(routes: Paths, polygons: Any) -> FloatArray:
    """The places where the routes cross the edge of a polygon."""
    if not len(polygons):
        return np.empty(0)
    start_m, end_m = pieces(routes, routes.antimeridian())
    start, end = routes.point_at(start_m), routes.point_at(end_m)
    middle = routes.point_at((start_m + end_m) / 2)[:, 0]
    for points in (start, end):
        points[:, 0] = middle + geodesy.wrapped(points[:, 0] - middle)
    corner, next_corner, _ = geodesy.segments(shapely.boundary(polygons))
    tree = shapely.STRtree(shapely.linestrings(np.stack([start, end], axis=1)))
    side, piece = tree.query(shapely.linestrings(np.stack([corner, next_corner], axis=1)))
    step, edge = (end - start)[piece], (next_corner - corner)[side]
    offset = corner[side] - start[piece]
    with np.errstate(divide="ignore", invalid="ignore"):
        share = _cross(offset, edge) / _cross(step, edge)
        on_edge = np.abs(_cross(offset, step) / _cross(step, edge) - 0.5) <= 0.5 + 1e-9
    crosses = on_edge & (np.abs(share - 0.5) <= 0.5 + 1e-9)
    piece = piece[crosses]
    behind = geodesy.share_of_length(start[piece], end[piece], share[crosses])
    return np.asarray(start_m[piece] + behind * (end_m - start_m)[piece])


def _cross(a: FloatArray, b: FloatArray) -> FloatArray:
    return a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]


def containing(routes: Paths, places: FloatArray, polygons: Any) -> tuple[IntArray, IntArray]:
    """The first of the polygons that holds each place, or their count; and how many hold it."""
    tree = shapely.STRtree(shapely.points(routes.point_at(places)))
    polygon, place = tree.query(polygons, predicate="intersects")
    first = np.full(len(places), len(polygons))
    np.minimum.at(first, place, polygon)
    return first, np.bincount(place, minlength=len(places))


def alongside(routes: Paths, lines: Any, within_m: float) -> tuple[FloatArray, BoolArray]:
    """The stretches of route that these lines follow, shaped (n, 2); and which lines follow one.

    A line that only crosses a route, such as a tunnel under it, does not count.
    """
    start, end, line = geodesy.segments(lines)
    length_m = geodesy.distance_m(start, end)
    from_m, to_m, segment = divide(np.zeros(len(line)), length_m, _STEP_M)
    low, high = (
        geodesy.geocentric_m(
            geodesy.between(start[segment], end[segment], at / np.maximum(length_m[segment], 1e-9))
        )
        for at in (from_m, to_m)
    )
    near = routes.near((low + high) / 2, within_m)
    step, place = near.point.to_numpy(), near.place.to_numpy()
    at = routes.segment_at(place)
    path = interval_at(routes.start_m, place)
    heading = unit(
        routes.space_at(np.minimum(place + 1, routes.at_m[at + 1]))
        - routes.space_at(np.maximum(place - 1, routes.at_m[at]))
    )
    follows = np.abs(dot(heading, unit(high - low)[step])) >= _MIN_ALONG_COSINE
    best = np.flatnonzero(follows)[np.unique(step[follows], return_index=True)[1]]
    foot = routes.space_at(place[best])
    ends = [place[best] + dot(tip[step[best]] - foot, heading[best]) for tip in (low, high)]
    spans = np.sort(np.column_stack(ends), axis=1)
    spans = spans.clip(routes.start_m[path[best], None], routes.end_m[path[best], None])
    used = np.isin(np.arange(len(lines)), line[segment[step[best]]])
    # Steps fan apart where the route bends away from the line.
    return united(spans[spans[:, 1] > spans[:, 0]], _STEP_M / 4), used


def united(spans: FloatArray, gap_m: float = 0.0) -> FloatArray:
    """Sorted stretches that do not overlap, and cover the same places and any smaller gaps."""
    if not len(spans):
        return spans
    spans = spans[np.argsort(spans[:, 0])]
    reach_m = np.maximum.accumulate(spans[:, 1])
    apart = spans[1:, 0] > reach_m[:-1] + gap_m
    return np.column_stack([spans[np.r_[True, apart], 0], reach_m[np.r_[apart, True]]])


def within(spans: FloatArray, places: FloatArray) -> BoolArray:
    """Whether each place is in one of these sorted, separate stretches."""
    return np.asarray(np.searchsorted(spans.ravel(), places) % 2 == 1)
