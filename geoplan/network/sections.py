"""Every metre of route given to one substation."""

from collections import defaultdict
from itertools import permutations
from typing import NamedTuple

import numpy as np

from geoplan.core.arrays import FloatArray, IntArray
from geoplan.core.errors import InputError
from geoplan.core.limits import MAX_SECTIONS
from geoplan.network.graph import Graph
from geoplan.network.partition import centres, partition


class Sections(NamedTuple):
    """The graph labelled by section; each section's substation, and its number in the list.

    A proposed substation has the number -1.
    """

    graph: Graph
    substation_m: FloatArray
    listed: IntArray


def find_sections(graph: Graph, spacing_m: FloatArray, listed_m: FloatArray) -> Sections:
    """`graph` is labelled by supply, `spacing_m` is by supply, and `listed_m` are places."""
    fed = graph.cut(listed_m).parted()
    distance_m = fed.search(fed.node_at(listed_m)).distance_m[fed.ends]
    substation_m, parts = listed_m, None
    if (remote := _remote(fed, distance_m, spacing_m[fed.label])) is not None:
        _check_count(len(listed_m) + (remote.length_m / spacing_m[remote.label]).sum())
        parts = partition(remote, spacing_m)
        substation_m = np.r_[listed_m, centres(parts)]
    _check_count(len(substation_m))

    fine = _nearest(graph.cut(substation_m).parted(), substation_m)
    if parts is not None:
        # Route with no listed substation keeps its even parts.
        fine = fine.cut(parts.start_m)
        unfed = np.isinf(distance_m[fed.edge_at(fine.middle_m), 0])
        part = len(listed_m) + parts.label[parts.edge_at(fine.middle_m)]
        fine = fine.labelled(np.where(unfed, part, fine.label))

    graph = graph.cut(fine.start_m[1:][np.diff(fine.label) != 0], substation_m)
    graph = graph.labelled(fine.label[fine.edge_at(graph.middle_m)])
    order = _in_travelling_order(graph)
    number = np.zeros(len(substation_m), dtype=np.int64)
    number[order] = np.arange(len(order))
    listed = np.where(order < len(listed_m), order, -1)
    return Sections(graph.labelled(number[graph.label]), substation_m[order], listed)


def _check_count(sections: float) -> None:
    if sections > MAX_SECTIONS:
        raise InputError(
            f"The network would have about {sections:,.0f} sections; the limit is {MAX_SECTIONS:,}."
            "\nRaise network.spacing_km, or choose fewer lines with network.where."
        )


def _remote(graph: Graph, distance_m: FloatArray, spacing_m: FloatArray) -> Graph | None:
    """The route farther than a spacing from a substation. `distance_m` is that of each end."""
    within_m = np.maximum(spacing_m[:, None] - distance_m, 0)
    from_m, to_m = graph.start_m + within_m[:, 0], graph.end_m - within_m[:, 1]
    far = (to_m - from_m > 2) | (within_m == 0).all(axis=1)
    if not far.any():
        return None
    fine = graph.cut(from_m[far], to_m[far])
    edge = graph.edge_at(fine.middle_m)
    return fine.take(far[edge] & (fine.middle_m > from_m[edge]) & (fine.middle_m < to_m[edge]))


def _nearest(graph: Graph, substation_m: FloatArray) -> Graph:
    """The graph, cut half way between substations and labelled by the nearest."""
    search = graph.search(graph.node_at(substation_m))
    distance_m, source = search.distance_m[graph.ends], search.source[graph.ends]
    divide_m = graph.middle_m + (distance_m[:, 1] - distance_m[:, 0]) / 2
    fine = graph.cut(divide_m[source[:, 0] != source[:, 1]])
    edge = graph.edge_at(fine.middle_m)
    return fine.labelled(source[edge, (fine.middle_m > divide_m[edge]).astype(int)])


def _in_travelling_order(graph: Graph) -> IntArray:
    """The labels as met on a walk along each network from its western end, the longest first."""
    at_node: dict[int, set[int]] = defaultdict(set)
    nodes, labels = graph.ends.ravel(), graph.label.repeat(2)
    for node, label in zip(nodes.tolist(), labels.tolist(), strict=True):
        at_node[node].add(label)
    neighbours: dict[int, set[int]] = defaultdict(set)
    for meeting in at_node.values():
        for one, other in permutations(meeting, 2):
            neighbours[one].add(other)
    piece = graph.components()
    piece_m = np.bincount(piece, graph.length_m).round()[piece].repeat(2)
    starts = labels[np.lexsort((nodes, graph.degree[nodes] != 1, -piece_m))]
    place = np.unique(graph.label, return_index=True)[1]
    rank = dict(zip(graph.label[place].tolist(), place.tolist(), strict=True))
    met: dict[int, None] = {}
    stack = starts[::-1].tolist()
    while stack:
        if (label := stack.pop()) not in met:
            met[label] = None
            stack.extend(sorted(neighbours[label], key=rank.__getitem__, reverse=True))
    return np.array(list(met))
