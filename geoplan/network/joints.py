"""Short straight links that keep a network connected, and no more of them than it needs."""

import heapq
from collections import defaultdict

import numpy as np
from scipy.spatial import KDTree

from geoplan.core import geodesy
from geoplan.core.arrays import BoolArray, FloatArray
from geoplan.network.graph import Graph
from geoplan.network.paths import Paths, interval_at
from geoplan.network.segments import Segments

# A joint is needless if the way round is shorter than this, plus three times the joint.
_DETOUR_M = 1000.0
# A line that ends this near another touches it: there is no gap to speak of.
_TOUCHING_M = 0.5


def needed(paths: Paths, run_start_m: FloatArray, joints: FloatArray) -> BoolArray:
    """Which joints, taken in order, join places that are not yet joined nearby.

    A joint is a pair of places. Track is unbroken from each of `run_start_m` up to the next.
    """
    places, nodes = np.unique(joints, return_inverse=True)
    ways: dict[int, list[tuple[int, float]]] = defaultdict(list)

    def connect(one: int, other: int, length_m: float) -> None:
        ways[one].append((other, length_m))
        ways[other].append((one, length_m))

    for node in np.flatnonzero(np.diff(interval_at(run_start_m, places)) == 0).tolist():
        connect(node, node + 1, float(places[node + 1] - places[node]))
    wanted = np.zeros(len(joints), dtype=bool)
    lengths_m = joint_length_m(paths, joints).tolist()
    for joint, (one, other) in enumerate(nodes.reshape(-1, 2).tolist()):
        length_m = lengths_m[joint]
        if not length_m or not _within(ways, one, other, _DETOUR_M + 3 * length_m):
            connect(one, other, length_m)
            wanted[joint] = True
    return wanted


def _within(ways: dict[int, list[tuple[int, float]]], start: int, goal: int, most_m: float) -> bool:
    queue, done = [(0.0, start)], set()
    while queue:
        distance_m, node = heapq.heappop(queue)
        if node == goal:
            return True
        if node not in done:
            done.add(node)
            for onward, length_m in ways[node]:
                if distance_m + length_m <= most_m and onward not in done:
                    heapq.heappush(queue, (distance_m + length_m, onward))
    return False


def joint_length_m(paths: Paths, joints: FloatArray) -> FloatArray:
    return geodesy.distance_m(paths.point_at(joints[:, 0]), paths.point_at(joints[:, 1])).round(2)


def pieces(paths: Paths, *cuts: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The start and end of every segment, once the paths have a vertex at each cut too."""
    places = np.unique(np.concatenate([paths.at_m, *cuts]))
    middle_m = (places[:-1] + places[1:]) / 2
    on_path = middle_m < paths.end_m[interval_at(paths.start_m, middle_m)]
    return places[:-1][on_path], places[1:][on_path]


def joined(paths: Paths, spans: FloatArray, traits: FloatArray) -> Segments:
    """A segment between each pair of places."""
    return Segments.between(paths.point_at(spans[:, 0]), paths.point_at(spans[:, 1]), traits)


def close_gaps(reaches: Paths, gap_m: float) -> tuple[Paths, int]:
    """Join each loose end to the ends near it, else to the side of a line; and count the gaps."""
    graph = Graph.of(reaches)
    tips = np.column_stack([graph.start_m, graph.end_m]).ravel()
    nodes = graph.ends.ravel()
    loose = tips[graph.degree[nodes] == 1]
    gap_m = max(gap_m, _TOUCHING_M)
    if not len(loose):
        return reaches, 0
    near = reaches.near(reaches.space_at(loose), gap_m)
    near = near.assign(edge=graph.edge_at(near.place.to_numpy()))
    own = (near.edge == graph.edge_at(loose)[near.point]) & (
        np.abs(near.place - loose[near.point]) < _DETOUR_M + 3 * gap_m
    )
    near = near[~own].drop_duplicates(["point", "edge"])
    to_side = np.column_stack([loose[near.point], near.place])
    # Candidates come in the order in which they are wanted: true junctions, ends, then sides.
    by_node = np.argsort(nodes, kind="stable")
    meet = np.flatnonzero(np.diff(nodes[by_node]) == 0)
    junctions = np.column_stack([tips[by_node[meet]], tips[by_node[meet + 1]]])
    candidates = np.vstack([junctions, _end_to_end(reaches, loose, gap_m)])
    closed = candidates[needed(reaches, reaches.start_m, candidates)]
    # An end that has met its continuation must not also join a line that bridges the gap.
    candidates = np.vstack([closed, to_side[~np.isin(to_side[:, 0], closed)]])
    joints = candidates[needed(reaches, reaches.start_m, candidates)][len(junctions) :]
    gaps = int((joint_length_m(reaches, joints) > _TOUCHING_M).sum())
    spans = np.vstack([np.column_stack(pieces(reaches, joints.ravel())), joints])
    return joined(reaches, spans, reaches.traits_at(spans[:, 0])).reaches(), gaps


def _end_to_end(reaches: Paths, loose: FloatArray, gap_m: float) -> FloatArray:
    joints: FloatArray = loose[
        KDTree(reaches.space_at(loose)).query_pairs(gap_m, output_type="ndarray")
    ]
    return joints[np.lexsort((joints[:, 1], joints[:, 0], joint_length_m(reaches, joints)))]
