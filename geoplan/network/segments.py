"""Track as a set of straight segments, which forgets how the features were ordered and cut."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geoplan.core import geodesy
from geoplan.core.arrays import FloatArray, IntArray
from geoplan.network.paths import Paths, dot, unit
from geoplan.network.traits import SYSTEM

# Vertices are rounded to 1e-7°, about a centimetre.
_PER_DEGREE = 10**7
# A reach is straight if it keeps within half a metre of its chord.
_STRAIGHT_DEG = 5e-6
_HEADING_M = 30.0
_MAX_TURN_AT_JUNCTION_DEG = 60
# Two tracks that meet more sharply than this end together; neither continues the other.
_MAX_TURN_DEG = 135


@dataclass(frozen=True)
class Segments:
    """`ends` holds each segment's two vertices, which are numbered from west to east.

    End `2 * s` is the first end of segment `s`, and end `2 * s + 1` the other.
    """

    points: FloatArray
    ends: IntArray
    traits: FloatArray

    @classmethod
    def between(cls, start: FloatArray, end: FloatArray, traits: FloatArray) -> "Segments":
        """Segments that share a vertex wherever they share a point. Each is kept once."""
        keys, vertex = np.unique(vertex_keys(np.vstack([start, end])), return_inverse=True)
        ends = np.sort(vertex.reshape(2, -1).T, axis=1)
        real = ends[:, 0] != ends[:, 1]
        pairs, segment = np.unique(ends[real] @ [len(keys), 1], return_inverse=True)
        largest = np.full((len(pairs), traits.shape[1]), -np.inf)
        np.maximum.at(largest, segment, traits[real])
        grid = np.column_stack(np.divmod(keys, 2**31)) - np.array([180, 90]) * _PER_DEGREE
        return cls(grid / _PER_DEGREE, np.column_stack(np.divmod(pairs, len(keys))), largest)

    @classmethod
    def of(cls, paths: Paths) -> "Segments":
        at = paths.segments
        return cls.between(paths.points[at], paths.points[at + 1], paths.traits[at])

    def without_copies(self) -> "Segments":
        """Each straight reach once, though its copies may have been cut at other points."""
        reaches = self.reaches()
        first, counts = reaches.first[:-1], np.diff(reaches.first)
        start, end = reaches.points[first], reaches.points[reaches.last]
        chord, offset = (end - start).repeat(counts, 0), reaches.points - start.repeat(counts, 0)
        aside = np.abs(chord[:, 0] * offset[:, 1] - chord[:, 1] * offset[:, 0])
        plain = (aside < _STRAIGHT_DEG * np.hypot(*chord.T)) & (
            reaches.traits == reaches.traits[first].repeat(counts, 0)
        ).all(axis=1)
        straight = np.flatnonzero(np.logical_and.reduceat(plain, first))
        straight = straight[np.argsort(counts[straight], kind="stable")]
        likeness = np.column_stack([start, end, reaches.traits[first]])[straight]
        copies = np.delete(straight, np.unique(likeness, axis=0, return_index=True)[1])
        if not len(copies):
            return self
        return Segments.of(reaches.take(np.delete(np.arange(len(first)), copies)))

    def reaches(self) -> Paths:
        """The paths from each junction or end to the next."""
        return self._reaches[0]

    @cached_property
    def _reaches(self) -> tuple[Paths, IntArray]:
        one, other, degree = self._meetings
        return self._chain(one[degree == 2], other[degree == 2])

    def _headings(self) -> FloatArray:
        """The direction in which the track leaves each end's vertex."""
        space = geodesy.geocentric_m(self.points)[self.ends]
        towards = space[:, ::-1].reshape(-1, 3).copy()
        # At a junction the first segment may be too short to tell.
        reaches, ends = self._reaches
        ahead_m = np.minimum(reaches.end_m - reaches.start_m, _HEADING_M)
        towards[ends[reaches.first[:-1]]] = reaches.space_at(reaches.start_m + ahead_m)
        towards[ends[reaches.last]] = reaches.space_at(reaches.end_m - ahead_m)
        return unit(towards - space.reshape(-1, 3))

    def strokes(self) -> Paths:
        """The paths that go straight on through junctions, as a through track does."""
        one, other, degree = self._meetings
        away = self._headings()
        turn_deg = np.degrees(np.arccos(np.clip(-dot(away[one], away[other]), -1, 1))).round(1)
        paired = (degree == 2) & (turn_deg <= _MAX_TURN_DEG)
        changes = self.traits[one // 2, SYSTEM] != self.traits[other // 2, SYSTEM]
        choices = np.flatnonzero((degree > 2) & (turn_deg <= _MAX_TURN_AT_JUNCTION_DEG))
        taken: set[int] = set()
        for choice in choices[np.lexsort((turn_deg[choices], changes[choices]))]:
            if taken.isdisjoint(pair := (one[choice], other[choice])):
                taken.update(pair)
                paired[choice] = True
        return self._chain(one[paired], other[paired])[0]

    @cached_property
    def _by_vertex(self) -> IntArray:
        """The ends by vertex, and there by direction, which cutting a segment does not change."""
        own, other = self.ends.ravel(), self.ends[:, ::-1].ravel()
        east, north = (self.points[other] - self.points[own]).T
        return np.lexsort((other, np.arctan2(north, geodesy.wrapped(east)), own))

    @cached_property
    def _meetings(self) -> tuple[IntArray, IntArray, IntArray]:
        """Every two ends at one vertex, and the number of ends there."""
        degree = np.bincount(self.ends.ravel())
        vertex, rank = geodesy.repeats(degree)
        one, later = geodesy.repeats(degree[vertex] - rank - 1)
        return self._by_vertex[one], self._by_vertex[one + later + 1], degree[vertex[one]]

    def _chain(self, one: IntArray, other: IntArray) -> tuple[Paths, IntArray]:
        """The paths through these pairs of ends, rings last; and the end at each vertex."""
        partner = np.full(self.ends.size, -1)
        partner[one], partner[other] = other, one
        starts = self._by_vertex[np.argsort(partner[self._by_vertex] >= 0, kind="stable")]
        onward, seen = partner.tolist(), [False] * len(self.ends)
        walk: list[int] = []
        first = [0]
        for end in starts.tolist():
            if seen[end >> 1]:
                continue
            while end >= 0 and not seen[end >> 1]:
                seen[end >> 1] = True
                walk.append(end)
                end = onward[end ^ 1]
            walk.append(walk[-1] ^ 1)
            first.append(len(walk))
        ends = np.array(walk)
        points = self.points[self.ends.ravel()[ends]]
        return Paths(points, np.array(first), self.traits[ends // 2]), ends


def vertex_keys(points: FloatArray) -> IntArray:
    """One number for each point, the same for points that are one vertex."""
    east, north = np.rint((points + np.array([180, 90])) * _PER_DEGREE).astype(np.int64).T
    return np.asarray(east % (360 * _PER_DEGREE) * 2**31 + north)
