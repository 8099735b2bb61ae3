"""Lines laid end to end along one tape measure, so that one number names any place on them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree

from geoplan.core import geodesy
from geoplan.core.arrays import FloatArray, IntArray

# Blank tape between one path and the next, so that no place belongs to two.
_BLANK_M = 10.0
# Pieces this short are straight in space to within a few millimetres.
_PIECE_M = 250.0


@dataclass(frozen=True)
class Paths:
    """Path `p` has the vertices `first[p]` up to `first[p + 1]`.

    A "place" is a reading of the tape in metres; `at_m` has that of each vertex. A row of `traits`
    describes the segment that starts at that vertex.
    """

    points: FloatArray
    first: IntArray
    traits: FloatArray

    @cached_property
    def at_m(self) -> FloatArray:
        steps_m = geodesy.distance_m(self.points[:-1], self.points[1:])
        steps_m[self.last[:-1]] = _BLANK_M
        return np.concatenate([[0.0], np.cumsum(steps_m)])

    @property
    def last(self) -> IntArray:
        return self.first[1:] - 1

    @property
    def start_m(self) -> FloatArray:
        return self.at_m[self.first[:-1]]

    @property
    def end_m(self) -> FloatArray:
        return self.at_m[self.last]

    @cached_property
    def segments(self) -> IntArray:
        """The vertices at which a segment starts."""
        return np.delete(np.arange(len(self.points)), self.last)

    def take(self, paths: IntArray) -> "Paths":
        counts = np.diff(self.first)[paths]
        path, rank = geodesy.repeats(counts)
        vertices = self.first[paths][path] + rank
        return Paths(self.points[vertices], np.r_[0, np.cumsum(counts)], self.traits[vertices])

    def segment_at(self, places: FloatArray) -> IntArray:
        return self.segments[interval_at(self.at_m[self.segments], places)]

    def point_at(self, places: FloatArray) -> FloatArray:
        at = self.segment_at(places)
        share = (places - self.at_m[at]) / np.maximum(self.at_m[at + 1] - self.at_m[at], 1e-9)
        return geodesy.between(self.points[at], self.points[at + 1], np.clip(share, 0, 1))

    def space_at(self, places: FloatArray) -> FloatArray:
        return geodesy.geocentric_m(self.point_at(places))

    def traits_at(self, places: FloatArray) -> FloatArray:
        return self.traits[self.segment_at(places)]

    def changes(self, columns: list[int]) -> FloatArray:
        """The places where one of these traits changes."""
        traits = self.traits[:, columns]
        return self.at_m[1 + np.flatnonzero((traits[1:] != traits[:-1]).any(axis=1))]

    def antimeridian(self) -> FloatArray:
        """The places where a path crosses 180°."""
        longitude = self.points[:, 0]
        at = self.segments[np.abs(np.diff(longitude))[self.segments] > 180]
        before, after = 180 - np.abs(longitude[at]), 180 - np.abs(longitude[at + 1])
        share = geodesy.share_of_length(
            self.points[at], self.points[at + 1], before / (before + after)
        )
        return self.at_m[at] + share * (self.at_m[at + 1] - self.at_m[at])

    def lines(self, start_m: FloatArray, end_m: FloatArray) -> NDArray[np.object_]:
        """A LineString for each stretch. None may cross the antimeridian."""
        low = np.searchsorted(self.at_m, start_m + 0.001)
        counts = np.maximum(np.searchsorted(self.at_m, end_m - 0.001) - low, 0) + 2
        line, rank = geodesy.repeats(counts)
        points = self.points[low[line] + rank - 1]
        points[rank == 0] = self.point_at(start_m)
        points[rank == counts[line] - 1] = self.point_at(end_m)
        # An end on the antimeridian takes the sign of the rest of its line.
        on_it = np.flatnonzero(np.abs(points[:, 0]) > 179.9999)
        side = self.point_at((start_m + end_m)[line[on_it]] / 2)[:, 0]
        points[on_it, 0] = np.copysign(points[on_it, 0], side)
        return np.asarray(shapely.linestrings(points, indices=line), dtype=object)

    def near(self, space_m: FloatArray, radius_m: float) -> pd.DataFrame:
        """Where the paths pass near geocentric points: `point`, `place`, `distance_m`.

        There is a row for every short piece of path within the radius, the nearest first.
        """
        start_m, end_m, start, end, tree = self._pieces
        pairs = KDTree(space_m).sparse_distance_matrix(
            tree, radius_m + _PIECE_M / 2, output_type="ndarray"
        )
        point, piece = pairs["i"], pairs["j"]
        offset, step = space_m[point] - start[piece], end[piece] - start[piece]
        share = np.clip(dot(offset, step) / np.maximum(dot(step, step), 1e-12), 0, 1)
        found = pd.DataFrame(
            {
                "point": point,
                "place": start_m[piece] + share * (end_m - start_m)[piece],
                "distance_m": np.linalg.norm(offset - share[:, None] * step, axis=1).round(3),
            }
        )
        return found[found.distance_m <= radius_m].sort_values(["distance_m", "place", "point"])

    @cached_property
    def _pieces(self) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray, KDTree]:
        start_m, end_m, _ = divide(self.at_m[self.segments], self.at_m[self.segments + 1], _PIECE_M)
        start, end = self.space_at(start_m), self.space_at(end_m)
        return start_m, end_m, start, end, KDTree((start + end) / 2, balanced_tree=False)


def divide(
    start_m: FloatArray, end_m: FloatArray, longest_m: float | FloatArray
) -> tuple[FloatArray, FloatArray, IntArray]:
    """Cut each stretch into equal pieces: their starts, their ends and the stretch of each."""
    counts = np.maximum(np.ceil((end_m - start_m) / longest_m), 1).astype(np.int64)
    whole, rank = geodesy.repeats(counts)
    piece_m = ((end_m - start_m) / counts)[whole]
    ends = np.where(rank + 1 == counts[whole], end_m[whole], start_m[whole] + (rank + 1) * piece_m)
    return start_m[whole] + rank * piece_m, ends, whole


def interval_at(start_m: FloatArray, places: FloatArray) -> IntArray:
    """The last of the sorted intervals that starts at or before each place, rounding aside."""
    return np.maximum(np.searchsorted(start_m, places + 1e-5, side="right") - 1, 0)


def dot(a: FloatArray, b: FloatArray) -> FloatArray:
    return np.asarray(np.einsum("ij,ij->i", a, b))


def unit(vectors: FloatArray) -> FloatArray:
    return np.asarray(vectors / np.maximum(np.linalg.norm(vectors, axis=1), 1e-12)[:, None])
