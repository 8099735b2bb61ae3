"""The routes as a graph whose edges are stretches of the tape."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from geoplan.core.arrays import BoolArray, FloatArray, IntArray
from geoplan.core.graphs import components
from geoplan.network.paths import Paths, interval_at
from geoplan.network.segments import vertex_keys

# A cut this near a node falls on the node.
_SNAP_M = 0.5


class Search(NamedTuple):
    """For each node: the way to the nearest source, that source's number, and the node before."""

    distance_m: FloatArray
    source: IntArray
    previous: IntArray


@dataclass(frozen=True)
class Graph:
    """Edges in the order of the tape. `ends` has their two nodes; `label` sorts them in groups."""

    start_m: FloatArray
    end_m: FloatArray
    ends: IntArray
    label: IntArray

    @classmethod
    def of(cls, paths: Paths) -> "Graph":
        """An edge for each path. Nodes are numbered from west to east."""
        tips = np.column_stack([paths.first[:-1], paths.last]).ravel()
        nodes = np.unique(vertex_keys(paths.points[tips]), return_inverse=True)[1].reshape(-1, 2)
        return cls(paths.start_m, paths.end_m, nodes, np.zeros(len(nodes), dtype=np.int64))

    @property
    def length_m(self) -> FloatArray:
        return self.end_m - self.start_m

    @property
    def middle_m(self) -> FloatArray:
        return (self.start_m + self.end_m) / 2

    @property
    def degree(self) -> IntArray:
        return np.bincount(self.ends.ravel())

    def edge_at(self, places: FloatArray) -> IntArray:
        return interval_at(self.start_m, places)

    def node_at(self, places: FloatArray) -> IntArray:
        """The nearer node of the edge at each place."""
        edge = self.edge_at(places)
        return np.asarray(self.ends[edge, (places > self.middle_m[edge]).astype(int)])

    def inside(self, edges: IntArray, places: FloatArray) -> FloatArray:
        """Places moved a hair into their edges, so that none is taken for the next edge's."""
        return places.clip(self.start_m[edges] + 0.001, self.end_m[edges] - 0.001)

    def take(self, edges: BoolArray) -> "Graph":
        return Graph(self.start_m[edges], self.end_m[edges], self.ends[edges], self.label[edges])

    def labelled(self, label: IntArray) -> "Graph":
        return replace(self, label=label)

    def cut(self, *places: FloatArray) -> "Graph":
        """The same graph with a node at each of these places that is on it."""
        cuts = np.unique(np.concatenate(places))
        edge = self.edge_at(cuts)
        cuts = cuts[(cuts > self.start_m[edge] + _SNAP_M) & (cuts < self.end_m[edge] - _SNAP_M)]
        cuts = cuts[np.diff(cuts, prepend=-np.inf) > _SNAP_M]
        edge = self.edge_at(cuts)
        nodes = self.ends.max() + 1 + np.arange(len(cuts))
        return Graph(
            np.insert(self.start_m, edge + 1, cuts),
            np.insert(self.end_m, edge, cuts),
            np.column_stack(
                [
                    np.insert(self.ends[:, 0], edge + 1, nodes),
                    np.insert(self.ends[:, 1], edge, nodes),
                ]
            ),
            np.insert(self.label, edge, self.label[edge]),
        )

    def parted(self) -> "Graph":
        """The graph in which edges meet only if they have the same label."""
        label = self.label - self.label.min()
        keys = self.ends * (label.max() + 1) + label[:, None]
        return replace(self, ends=np.unique(keys, return_inverse=True)[1].reshape(-1, 2))

    def components(self) -> IntArray:
        """The number of the connected piece that each edge is in."""
        piece = components(self.ends.max() + 1, self.ends)[self.ends[:, 0]]
        return np.unique(piece, return_inverse=True)[1]

    def longest(self, other: "Graph") -> IntArray:
        """For each label from 0 up, the label that most of its length has in `other`."""
        parts = self.cut(other.start_m)
        length_m = np.zeros((self.label.max() + 1, other.label.max() + 1))
        np.add.at(
            length_m, (parts.label, other.label[other.edge_at(parts.middle_m)]), parts.length_m
        )
        return np.asarray(length_m.round().argmax(axis=1))

    def search(self, sources: IntArray) -> Search:
        """Shortest ways from the nearest of these nodes: infinite, from -1, where there is none."""
        distance_m, previous, origin = dijkstra(
            self._matrix(), directed=False, indices=sources, min_only=True, return_predecessors=True
        )
        number = np.full(len(distance_m) + 1, -1)
        number[sources] = np.arange(len(sources))
        return Search(distance_m, number[np.maximum(origin, -1)], previous)

    def shortest_edges(self) -> IntArray:
        """Of the edges between the same two nodes, only the shortest."""
        order = np.argsort(self.length_m, kind="stable")
        pairs = np.sort(self.ends[order], axis=1) @ [self.ends.max() + 1, 1]
        return order[np.unique(pairs, return_index=True)[1]]

    def _matrix(self) -> csr_array:
        edges, size = self.shortest_edges(), self.ends.max() + 1
        nodes = tuple(self.ends[edges].T.astype(np.int32))
        return csr_array((self.length_m[edges], nodes), shape=(size, size))
