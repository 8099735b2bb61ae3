"""The way over the network of each leg of a timetable: along its shape, or else the quickest."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from geoplan.core.arrays import FloatArray
from geoplan.core.geodesy import geocentric_m
from geoplan.core.schedule import Leg
from geoplan.demand.track import Track, Way, pieces

# A metre between a stop and its line counts as this many along it, so the nearest line mostly wins.
_OFFSET_WEIGHT = 5.0
# Curves are slow: a radian of them counts as this much more way. So an express takes the straight
# new line, and not an old one that is a little shorter.
_BEND_M = 500.0
# A shape with fewer points than one in this distance only sketches its way.
_SKETCH_M = 2000.0
# These are shares of the snapping distance. A shape this near a line, and parallel, runs on it.
_ON_LINE = 0.2
_PARALLEL_SINE = 0.5


def find_ways(
    legs: Sequence[Leg], stops: FloatArray, track: Track, snap_m: float
) -> tuple[list[Way], pd.DataFrame]:
    """Each leg's way, and the edges beside each stop as `Track.beside` gives them."""
    beside = track.beside(geocentric_m(stops), snap_m)
    sketched = [
        at
        for at, leg in enumerate(legs)
        if leg.shape is None or leg.length_m > _SKETCH_M * (len(leg.shape) - 1)
    ]
    routed = dict(_Graph(track, beside, len(stops)).ways(legs, sketched, snap_m))
    ways = [routed.get(at) or _along_shape(leg, track, snap_m) for at, leg in enumerate(legs)]
    return ways, beside


def _reach_m(leg: Leg, snap_m: float) -> float:
    """Where stops stand close together, as in a city, so do other lines: the reach is less."""
    return snap_m * float(np.clip(leg.length_m / 4000, _ON_LINE, 1))


def _along_shape(leg: Leg, track: Track, snap_m: float) -> Way:
    """A shape that stays within reach is on the network throughout, however the two are drawn."""
    if leg.shape is None:
        return Way(np.array([-1]), np.array([leg.length_m]))
    owner = np.zeros(len(leg.shape) - 1, np.int64)
    parts = pieces(leg.shape[:-1], leg.shape[1:], owner, max(25.0, leg.length_m / 500))
    edge, offset_m, sine = track.under(parts, snap_m)
    reach_m = _reach_m(leg, snap_m)
    crosses = sine @ parts.length_m > _PARALLEL_SINE * leg.length_m
    # A shape that runs on beyond a line's end stays near it for a while, but not on it.
    ends_on_line = max(offset_m[0], offset_m[-1]) <= max(_ON_LINE * snap_m, 3 * np.median(offset_m))
    if offset_m.max() > reach_m or crosses or not ends_on_line:
        edge = np.where((offset_m <= _ON_LINE * snap_m) & (sine < _PARALLEL_SINE), edge, -1)
    first = np.flatnonzero(np.diff(edge, prepend=-2))
    return Way(edge[first], np.add.reduceat(parts.length_m, first))


class _Graph:
    """The edges, cut wherever a stop may join them.

    Each stop has one node to leave from and another to arrive at, so that no way leads through it.
    """

    def __init__(self, track: Track, beside: pd.DataFrame, stops: int) -> None:
        edges = np.arange(len(track.nodes))
        start_m, end_m = track.start_m[:-1], track.start_m[1:]
        # Two cuts in each edge keep loops and twin edges apart in the matrix.
        thirds_m = [start_m + (end_m - start_m) * third / 3 for third in (1, 2)]
        self.place_m = np.concatenate([beside.place_m, *thirds_m])
        self.edge = np.concatenate([beside.edge, edges, edges])
        self.offset_m = beside.offset_m.to_numpy()
        cuts = len(self.edge)
        place_m = np.concatenate([start_m, self.place_m, end_m])
        edge = np.concatenate([edges, self.edge, edges])
        node = np.concatenate([cuts + track.nodes[:, 0], np.arange(cuts), cuts + track.nodes[:, 1]])
        is_end = np.repeat([-1, 0, 1], [len(edges), cuts, len(edges)])
        order = np.lexsort((place_m, is_end, edge))
        joined = np.flatnonzero(np.diff(edge[order]) == 0)
        one, other = order[joined], order[joined + 1]
        length_m = np.abs(place_m[other] - place_m[one])
        self.lengths = dict(zip(zip(node[one], node[other], strict=True), length_m, strict=True))

        self.leave = int(node.max()) + 1
        self.arrive = self.leave + stops
        stop, cut = beside.point.to_numpy(), np.arange(len(beside))
        tails = np.concatenate([node[one], node[other], self.leave + stop, cut])
        heads = np.concatenate([node[other], node[one], cut, self.arrive + stop])
        slowed_m = length_m * (1 + _BEND_M * track.bends()[edge[one]])
        cost_m = np.concatenate([slowed_m, slowed_m, *[_OFFSET_WEIGHT * self.offset_m] * 2])
        size = self.arrive + stops
        self.matrix = coo_array(
            (cost_m + 1e-6, (tails.astype(np.int32), heads.astype(np.int32))), shape=(size, size)
        ).tocsr()

    def ways(
        self, legs: Sequence[Leg], wanted: list[int], snap_m: float
    ) -> Iterator[tuple[int, Way]]:
        """The quickest way of each wanted leg that has a likely one."""
        by_stop: dict[int, list[int]] = {}
        for at in wanted:
            by_stop.setdefault(legs[at].from_stop, []).append(at)
        for stop, own in by_stop.items():
            _, before = dijkstra(self.matrix, indices=self.leave + stop, return_predecessors=True)
            for at in own:
                leg, nodes = legs[at], [before[self.arrive + legs[at].to_stop]]
                while nodes[-1] >= 0:
                    nodes.append(before[nodes[-1]])
                nodes = nodes[-3::-1]
                if len(nodes) < 2:
                    continue
                way = self._way(nodes)
                near = self.offset_m[[nodes[0], nodes[-1]]].max() <= _reach_m(leg, snap_m)
                if near and 0.7 * leg.length_m <= way.length_m.sum() <= _longest_m(leg):
                    yield at, way

    def _way(self, nodes: list[int]) -> Way:
        steps = list(pairwise(nodes))
        length_m = [self.lengths.get(step, self.lengths.get(step[::-1])) for step in steps]
        # Cuts are numbered before junctions, and each step has a cut at one end at least.
        return Way(self.edge[np.min(steps, axis=1)], np.array(length_m, dtype=np.float64))


def _longest_m(leg: Leg) -> float:
    """A longer way than this is a detour round a line that the network lacks."""
    return 2 * leg.length_m + min(2 * leg.length_m, 10_000)
