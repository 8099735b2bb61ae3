"""The ways from each substation along its section: feeder arms, and links to the neighbours."""

from dataclasses import replace

import numpy as np
import pandas as pd

from geoplan.core.arrays import FloatArray, IntArray
from geoplan.network.graph import Graph


def arms(graph: Graph, substation_m: FloatArray) -> IntArray:
    """The arm, 0 or 1, of each edge: the side of the substation from which it is reached.

    Where more than two lines leave a substation, they are shared out evenly by length.
    """
    graph = graph.parted()
    leaving = np.isin(graph.ends, graph.node_at(substation_m))
    sources = graph.ends.max() + 1 + np.arange(leaving.sum())
    ends = graph.ends.copy()
    ends[leaving] = sources
    search = replace(graph, ends=ends).search(sources)
    nearer = search.distance_m[ends].argmin(axis=1)
    branch = search.source[ends[np.arange(len(ends)), nearer]]
    section = graph.label[leaving.nonzero()[0]]
    branch_m = np.bincount(branch, graph.length_m, len(sources))
    arm, arm_m = np.zeros(len(sources), dtype=np.int64), np.zeros((len(substation_m), 2))
    for number in np.argsort(-branch_m.round(), kind="stable"):
        arm[number] = arm_m[section[number]].argmin()
        arm_m[section[number], arm[number]] += branch_m[number]
    return np.asarray(arm[branch])


def links(graph: Graph, substation_m: FloatArray, system: IntArray) -> pd.DataFrame:
    """Sections of one system that touch: `one`, `other`, `length_m` and the `edges` between them.

    The way runs from one substation to the other within the two sections.
    """
    parted = graph.parted()
    search = parted.search(parted.node_at(substation_m))
    section = graph.label.repeat(2)
    ends = pd.DataFrame(
        {
            "node": graph.ends.ravel(),
            "system": system[section],
            "section": section,
            "own": parted.ends.ravel(),
            "distance_m": search.distance_m[parted.ends.ravel()],
        }
    ).drop_duplicates("own")
    pairs = ends.merge(ends, on=["node", "system"]).query("section_x < section_y")
    pairs = pairs.assign(length_m=pairs.distance_m_x + pairs.distance_m_y)
    pairs = pairs.sort_values(["section_x", "section_y", "length_m"])
    pairs = pairs.drop_duplicates(["section_x", "section_y"])
    shortest = parted.shortest_edges().tolist()
    between = dict(zip(map(frozenset, parted.ends[shortest].tolist()), shortest, strict=True))
    previous = search.previous.tolist()

    def way_home(node: int) -> list[int]:
        edges = []
        while previous[node] >= 0:
            edges.append(between[frozenset((node, previous[node]))])
            node = previous[node]
        return edges

    ways = [way_home(x)[::-1] + way_home(y) for x, y in zip(pairs.own_x, pairs.own_y, strict=True)]
    found = {"one": pairs.section_x, "other": pairs.section_y, "length_m": pairs.length_m}
    return pd.DataFrame(found).assign(edges=ways).reset_index(drop=True)
