"""Shapes, and their parts between stops."""

from itertools import pairwise

import numpy as np
import pandas as pd

from geoplan.core.arrays import FloatArray, IntArray
from geoplan.core.geodesy import between, distance_m, geocentric_m
from geoplan.core.schedule import Leg
from geoplan.core.text import counted, first_few
from geoplan.readers.gtfs.files import Feed, numbers
from geoplan.readers.gtfs.trips import Trips

# A shape that passes farther than this from a stop does not show the way to it.
_FAR_M = 1000.0


def read_shapes(feed: Feed, shape_ids: pd.Series) -> dict[str, FloatArray]:
    """The longitude and latitude of each point of these shapes."""
    wanted = set(shape_ids) - {""}
    columns = ["shape_id", "shape_pt_lon", "shape_pt_lat", "shape_pt_sequence"]
    shapes: dict[str, FloatArray] = {}
    if wanted:
        table = feed.table("shapes", columns, (), wanted)
        points = np.column_stack(
            [numbers(table, "shape_pt_lon", -180, 180), numbers(table, "shape_pt_lat", -90, 90)]
        )
        sequence = numbers(table, "shape_pt_sequence", 0, 2**32)
        for name, rows in table.cells.groupby("shape_id").indices.items():
            own = points[rows[np.argsort(sequence[rows], kind="stable")]]
            own = own[np.append(True, np.diff(own, axis=0).any(axis=1))]
            if len(own) > 1:
                shapes[name] = own
    if missing := sorted(wanted - set(shapes)):
        feed.notes.warn(
            f"{feed.name} names {counted(len(missing), 'shape')} that it does not draw, so their "
            f"trips go by their stops: {first_few(missing)}."
        )
    return shapes


def find_legs(found: Trips, shapes: dict[str, FloatArray]) -> tuple[list[Leg], IntArray]:
    """The distinct legs, and for each call the leg that starts there, or -1 at a trip's end."""
    points, stop = found.points, found.calls.stop.to_numpy()
    shape_ids = found.trips.shape_id.tolist()
    numbered: dict[tuple[int, int, bool, int], int] = {}
    patterns: dict[tuple[str, bytes], list[int]] = {}
    legs: list[Leg] = []
    leg_of_call = np.full(len(stop), -1)
    for trip, rows in found.calls.groupby("trip").indices.items():
        pattern = (shape_ids[trip], stop[rows].tobytes())
        if pattern not in patterns:
            patterns[pattern] = []
            for leg in _legs(stop[rows], points, shapes.get(shape_ids[trip])):
                key = (leg.from_stop, leg.to_stop, leg.shape is None, round(leg.length_m / 10))
                if numbered.setdefault(key, len(legs)) == len(legs):
                    legs.append(leg)
                patterns[pattern].append(numbered[key])
        leg_of_call[rows[:-1]] = patterns[pattern]
    return legs, leg_of_call


def _legs(stops: IntArray, points: FloatArray, shape: FloatArray | None) -> list[Leg]:
    direct_m = distance_m(points[stops[:-1]], points[stops[1:]])
    legs = [
        Leg(start, end, length_m, None)
        for (start, end), length_m in zip(pairwise(stops.tolist()), direct_m, strict=True)
    ]
    if shape is None:
        return legs
    place, offset_m = _places(points[stops], shape)
    if offset_m.max() > _FAR_M / 10:
        # Some feeds give both directions one shape.
        back_place, back_offset_m = _places(points[stops], shape[::-1])
        if back_offset_m.sum() < offset_m.sum() / 2:
            shape, place, offset_m = shape[::-1], back_place, back_offset_m
    segment = np.minimum(place.astype(np.int64), len(shape) - 2)
    ends = between(shape[segment], shape[segment + 1], place - segment)
    along_m = np.append(0, np.cumsum(distance_m(shape[:-1], shape[1:])))
    length_m = np.diff(np.interp(place, np.arange(len(shape)), along_m))
    fits = (np.maximum(offset_m[:-1], offset_m[1:]) <= _FAR_M) & (length_m > direct_m / 2)
    for at in np.flatnonzero(fits):
        part = np.vstack([ends[at], shape[segment[at] + 1 : segment[at + 1] + 1], ends[at + 1]])
        legs[at] = legs[at]._replace(length_m=length_m[at], shape=part)
    return legs


def _places(stops: FloatArray, shape: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Where along the shape each stop lies, counted in points, and how far from it.

    The places that are nearest in sum, and in order, are found by dynamic programming. That follows
    loops and reversals without `shape_dist_traveled`, which has no stated unit.
    """
    corners = geocentric_m(shape)
    corners, targets = corners - corners[0], geocentric_m(stops) - corners[0]
    start, step = corners[:-1], np.diff(corners, axis=0)
    squared = np.maximum((step**2).sum(axis=1), 1e-9)
    along = targets @ step.T - (start * step).sum(axis=1)
    share = (along / squared).clip(0, 1)
    from_start = (targets**2).sum(axis=1)[:, None] - 2 * targets @ start.T + (start**2).sum(axis=1)
    offset_m = np.sqrt(np.maximum(from_start - 2 * share * along + share**2 * squared, 0))
    cost_m = offset_m.copy()
    for at in range(1, len(stops)):
        before_m = np.append(np.inf, np.minimum.accumulate(cost_m[at - 1])[:-1])
        same_m = cost_m[at - 1] + np.maximum(share[at - 1] - share[at], 0) * np.sqrt(squared)
        cost_m[at] += np.minimum(before_m, same_m)
    segment = [int(cost_m[-1].argmin())]
    for at in range(len(stops) - 2, -1, -1):
        last = segment[-1]
        own_m = cost_m[at, : last + 1].copy()
        own_m[last] += max(share[at, last] - share[at + 1, last], 0) * np.sqrt(squared[last])
        segment.append(int(own_m.argmin()))
    chosen = np.arange(len(stops)), np.array(segment[::-1])
    place = np.maximum.accumulate(chosen[1] + share[chosen])
    return place, offset_m[chosen]
