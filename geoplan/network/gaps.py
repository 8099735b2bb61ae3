"""Where a finished network is broken: the parts that do not touch, and the gaps left open."""

import geopandas as gpd
import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from geoplan.core.arrays import IntArray
from geoplan.core.geodesy import WGS84, length_km
from geoplan.core.graphs import components

_WIDEST_KM = 5.0
_KM_PER_DEG = 111.0
# An end is beside its own line, and not at a gap, if the way round is less than this many gaps.
_DETOUR_RATIO = 10.0


def network_numbers(edges: gpd.GeoDataFrame) -> IntArray:
    """For each edge, the number of its connected network. The longest is 0."""
    ends = edges[["from_node", "to_node"]].to_numpy()
    part = components(ends.max() + 1, ends)[ends[:, 0]]
    longest_first = np.argsort(-np.bincount(part, edges["length_km"]), kind="stable")
    numbers: IntArray = np.argsort(longest_first)[part]
    return numbers


def open_gaps(edges: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """A line from each loose end to route that is near on the map and far by rail: `length_km`."""
    shapes, graph = edges.geometry.to_numpy(), _graph(edges)
    nodes = edges[["from_node", "to_node"]].to_numpy()
    tips = np.column_stack([shapely.get_point(shapes, 0), shapely.get_point(shapes, -1)])
    loose = np.bincount(nodes.ravel())[nodes] == 1
    tree, gaps = shapely.STRtree(shapes), {}
    for node, tip in zip(nodes[loose], tips[loose], strict=True):
        reach_deg = _WIDEST_KM / _KM_PER_DEG / max(np.cos(np.radians(tip.y)), 0.1)
        near = tree.query(tip, "dwithin", reach_deg)
        spans = shapely.shortest_line(tip, shapes[near])
        spans_km = length_km(spans)
        by_rail_km = dijkstra(graph, False, node, limit=1 + _DETOUR_RATIO * _WIDEST_KM)
        apart = by_rail_km[nodes[near]].min(axis=1) > 1 + _DETOUR_RATIO * spans_km
        if (found := np.flatnonzero(apart & (spans_km <= _WIDEST_KM))).size:
            best = found[spans_km[found].argmin()]
            # Two ends that face each other are one gap.
            ends = shapely.get_coordinates(spans[best]).round(5).tolist()
            gaps[frozenset(map(tuple, ends))] = spans[best], spans_km[best]
    return gpd.GeoDataFrame(
        {"length_km": [km for _, km in gaps.values()]},
        geometry=[span for span, _ in gaps.values()],
        crs=WGS84,
    )


def _graph(edges: gpd.GeoDataFrame) -> csr_array:
    ends = ["from_node", "to_node"]
    shortest = edges.groupby(ends, as_index=False)["length_km"].min()
    size = int(shortest[ends].to_numpy().max()) + 1
    return csr_array(
        (shortest["length_km"].clip(lower=1e-9), tuple(shortest[ends].to_numpy(np.int32).T)),
        shape=(size, size),
    )
