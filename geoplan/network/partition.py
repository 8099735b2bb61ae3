"""A branching network cut into connected parts, none longer than a limit, and few of them short."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.cluster.hierarchy import DisjointSet

from geoplan.core.arrays import FloatArray, IntArray
from geoplan.network.graph import Graph

# Rounding must not give a line of exactly two spacings a third section.
_SLACK = 1e-5
_TRIALS = 12
_NO_NODE = -1


class _Step(NamedTuple):
    """An edge of a tree, walked from its outer node towards the root."""

    edge: int
    length_m: float
    outer: int
    inner: int
    forward: bool


class _Sweep(NamedTuple):
    """Each span is a step, the distance along it at which the span starts, and its part."""

    spans: list[tuple[_Step, float, int]]
    joined_to: list[int]
    lengths_m: list[float]


def partition(graph: Graph, longest_m: FloatArray) -> Graph:
    """The graph, cut and labelled by part. `longest_m` is given for each label of the graph.

    A plain line gets ⌈length ÷ longest⌉ equal parts.
    """
    graph = graph.parted()
    starts: list[float] = []
    parts: list[int] = []
    count = 0
    for steps in _trees(graph):
        sweep = _best_sweep(steps, float(longest_m[graph.label[steps[0].edge]]))
        behind: dict[int, float] = {}
        for step, from_m, part in reversed(sweep.spans):
            while sweep.joined_to[part] != part:
                part = sweep.joined_to[part]
            to_m, behind[step.edge] = behind.get(step.edge, step.length_m), from_m
            if to_m > from_m:
                offset_m = from_m if step.forward else step.length_m - to_m
                starts.append(graph.start_m[step.edge] + offset_m)
                parts.append(count + part)
        count += len(sweep.joined_to)
    order = np.argsort(starts)
    start_m = np.array(starts)[order]
    graph = graph.cut(start_m)
    part_of = np.array(parts)[order][np.searchsorted(start_m, graph.middle_m) - 1]
    return graph.labelled(np.unique(part_of, return_inverse=True)[1])


def _trees(graph: Graph) -> list[list[_Step]]:
    """Each connected piece, from the leaves inward. A loop is opened at its longest edge."""
    length_m, ends, degree = graph.length_m.tolist(), graph.ends.tolist(), graph.degree
    joined = DisjointSet(range(len(degree)))
    branches: dict[int, list[tuple[int, int, bool]]] = defaultdict(list)
    for edge in np.argsort(graph.length_m.round(), kind="stable").tolist():
        one, other = ends[edge]
        in_tree = joined.merge(one, other)
        branches[one].append((edge, other if in_tree else _NO_NODE, False))
        if in_tree:
            branches[other].append((edge, one, True))
    trees, seen = [], set()
    for root in np.argsort(degree != 1, kind="stable").tolist():
        if root in seen:
            continue
        steps, stack = [], [root]
        while stack:
            seen.add(node := stack.pop())
            for edge, outer, forward in branches[node]:
                if outer not in seen:
                    steps.append(_Step(edge, length_m[edge], outer, node, forward))
                    if outer != _NO_NODE:
                        stack.append(outer)
        trees.append(steps[::-1])
    return trees


def _best_sweep(steps: list[_Step], longest_m: float) -> _Sweep:
    """A sweep leaves its remainder at the root; a lower limit shares that out among the parts."""
    total_m = sum(step.length_m for step in steps)
    fullest = _sweep(steps, longest_m * (1 + _SLACK))
    count = len(fullest.lengths_m)
    if count == 1:
        return fullest
    limits_m = [total_m / count, *np.linspace(total_m / (count + 1), longest_m, _TRIALS).tolist()]

    def faults(sweep: _Sweep) -> tuple[bool, int, int]:
        shortest_m = min(sweep.lengths_m)
        return shortest_m < longest_m / 5, len(sweep.lengths_m), -round(shortest_m)

    return min([*(_sweep(steps, limit * (1 + 1e-9)) for limit in limits_m), fullest], key=faults)


def _sweep(steps: list[_Step], limit_m: float) -> _Sweep:
    """Walk to the root, and close a part whenever it is full."""
    sweep = _Sweep([], [], [])
    waiting: dict[int, list[tuple[float, int]]] = defaultdict(list)

    def new_part() -> tuple[float, int]:
        sweep.joined_to.append(len(sweep.joined_to))
        return 0.0, sweep.joined_to[-1]

    def gather(node: int) -> tuple[float, int]:
        """Pack the parts that meet at a node; the shortest of the packs goes on."""
        packs: list[tuple[float, int]] = []
        for length_m, part in sorted(waiting.pop(node, []), key=lambda open: -round(open[0])):
            for at, (packed_m, pack) in enumerate(packs):
                if packed_m + length_m <= limit_m:
                    packs[at], sweep.joined_to[part] = (packed_m + length_m, pack), pack
                    break
            else:
                packs.append((length_m, part))
        packs.sort(key=lambda pack: round(pack[0]))
        sweep.lengths_m.extend(length_m for length_m, _ in packs[1:])
        return packs[0] if packs else new_part()

    for step in steps:
        (length_m, part), from_m = gather(step.outer), 0.0
        while length_m + step.length_m - from_m > limit_m:
            sweep.spans.append((step, from_m, part))
            sweep.lengths_m.append(limit_m)
            from_m += limit_m - length_m
            length_m, part = new_part()
        sweep.spans.append((step, from_m, part))
        waiting[step.inner].append((length_m + step.length_m - from_m, part))
    sweep.lengths_m.append(gather(steps[-1].inner)[0])
    return sweep


def centres(graph: Graph) -> FloatArray:
    """For each label, the place half way between the two ends that are farthest apart."""
    graph = graph.parted()
    label = np.zeros(len(graph.degree), dtype=np.int64)
    label[graph.ends] = graph.label[:, None]

    def farthest(distance_m: FloatArray) -> IntArray:
        return np.asarray(pd.Series(distance_m.round()).groupby(label).idxmax())

    one = farthest(graph.search(np.unique(label, return_index=True)[1]).distance_m)
    from_one = graph.search(one).distance_m
    from_other = graph.search(farthest(from_one)).distance_m
    # Along each edge, the farther of the two ends is nearest where both are equally far.
    rising = from_one[graph.ends[:, 0]] <= from_one[graph.ends[:, 1]]
    near, far = np.where(rising, graph.ends.T, graph.ends.T[::-1])
    along_m = np.clip((graph.length_m + from_other[far] - from_one[near]) / 2, 0, graph.length_m)
    worst_m = np.maximum(from_one[near] + along_m, from_other[far] + graph.length_m - along_m)
    edge = pd.Series(worst_m.round(1)).groupby(graph.label).idxmin().to_numpy()
    places = np.where(rising, graph.start_m + along_m, graph.end_m - along_m)
    return graph.inside(edge, places[edge])
