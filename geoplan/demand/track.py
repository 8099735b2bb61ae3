"""The network's edges laid end to end, so that one number names a place on any of them."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from geoplan.core.arrays import FloatArray, IntArray
from geoplan.core.geodesy import between, distance_m, geocentric_m, repeats, segments
from geoplan.core.network import Network

_PIECE_M = 100.0
_CHORD_M = 400.0


class Pieces(NamedTuple):
    """Short straight parts of lines. Middles and unit directions are geocentric."""

    middle_m: FloatArray
    direction: FloatArray
    length_m: FloatArray
    owner: IntArray


class Way(NamedTuple):
    """A leg's course: so many metres on each edge in turn, where -1 is off the network."""

    edge: IntArray
    length_m: FloatArray


def pieces(start: FloatArray, end: FloatArray, owner: IntArray, most_m: float) -> Pieces:
    """Segments, given by longitude and latitude, cut into pieces no longer than `most_m`."""
    length_m = distance_m(start, end)
    counts = np.ceil(length_m / most_m).astype(np.int64)
    segment, rank = repeats(counts)
    middle = between(start[segment], end[segment], (rank + 0.5) / counts[segment])
    direction = (geocentric_m(end) - geocentric_m(start))[segment]
    direction /= np.maximum(np.linalg.norm(direction, axis=1, keepdims=True), 1e-12)
    piece_m = length_m[segment] / counts[segment]
    return Pieces(geocentric_m(middle), direction, piece_m, owner[segment])


class Track:
    """Edge e holds the places from `start_m[e]` to `start_m[e + 1]`."""

    def __init__(self, network: Network) -> None:
        edges = network.edges
        self.nodes = edges[["from_node", "to_node"]].to_numpy(np.int64)
        self.section = pd.Index(network.sections.section_id).get_indexer(edges.section_id)
        self.arm = edges.arm.to_numpy(np.int8)
        self.pieces = pieces(*segments(edges.geometry.to_numpy()), _PIECE_M)
        owner, length_m = self.pieces.owner, self.pieces.length_m
        self.start_m = np.append(0, np.cumsum(np.bincount(owner, length_m, len(edges))))
        self._middle_place_m = np.cumsum(length_m) - length_m / 2
        self._tree = KDTree(self.pieces.middle_m, balanced_tree=False)

    def bends(self) -> FloatArray:
        """The radians that each edge turns per metre, over chords too long for a shaky hand."""
        edge, middle_m = self.pieces.owner, self.pieces.middle_m
        chord = np.diff(self._middle_place_m // _CHORD_M, prepend=-1) > 0
        edge, step_m = edge[chord], np.diff(middle_m[chord], axis=0)
        sine = np.linalg.norm(np.cross(step_m[:-1], step_m[1:]), axis=1)
        angle = np.arctan2(sine, (step_m[:-1] * step_m[1:]).sum(axis=1))
        turned = np.bincount(edge[2:], angle * (edge[:-2] == edge[2:]), len(self.nodes))
        return np.asarray(turned / np.maximum(np.diff(self.start_m), _CHORD_M))

    def beside(self, points_m: FloatArray, within_m: float) -> pd.DataFrame:
        """For each `point` and each `edge` within reach of it, the `place_m` and `offset_m`."""
        near = self._tree.query_ball_point(points_m, within_m + _PIECE_M)
        point, _ = repeats(np.array([len(own) for own in near]))
        piece = np.concatenate([*near, []]).astype(np.int64)
        place_m, offset_m = self._projected(points_m[point], piece)
        edge = self.pieces.owner[piece]
        found = pd.DataFrame(
            {"point": point, "edge": edge, "place_m": place_m, "offset_m": offset_m}
        )
        found = found[found.offset_m <= within_m].sort_values(["point", "offset_m", "place_m"])
        return found.drop_duplicates(["point", "edge"], ignore_index=True)

    def under(self, parts: Pieces, within_m: float) -> tuple[IntArray, FloatArray, FloatArray]:
        """For each part of another line, the edge that it follows, its offset, and the sine of the
        angle between them. An edge that runs alongside beats a nearer one that crosses."""
        _, near = self._tree.query(parts.middle_m, k=8, distance_upper_bound=within_m + _PIECE_M)
        none = near == self._tree.n
        near[none] = 0
        _, offset_m = self._projected(parts.middle_m[:, None], near)
        offset_m[none] = np.inf
        cosine = (self.pieces.direction[near] * parts.direction[:, None]).sum(axis=-1)
        sine = np.sqrt(np.maximum(1 - cosine**2, 0))
        best = np.arange(len(near)), (offset_m + _PIECE_M * sine).argmin(axis=1)
        return self.pieces.owner[near[best]], offset_m[best], sine[best]

    def _projected(self, points_m: FloatArray, piece: IntArray) -> tuple[FloatArray, FloatArray]:
        away_m, direction = points_m - self.pieces.middle_m[piece], self.pieces.direction[piece]
        half_m = self.pieces.length_m[piece] / 2
        along_m = (away_m * direction).sum(axis=-1).clip(-half_m, half_m)
        offset_m = np.linalg.norm(away_m - along_m[..., None] * direction, axis=-1)
        return self._middle_place_m[piece] + along_m, offset_m
