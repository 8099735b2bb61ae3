"""The supply system of every stretch of route."""

from dataclasses import dataclass

import numpy as np

from geoplan.core.arrays import BoolArray, FloatArray, IntArray
from geoplan.core.notes import Notes
from geoplan.core.systems import System
from geoplan.network.graph import Graph
from geoplan.network.paths import Paths
from geoplan.network.traits import SYSTEM, UNELECTRIFIED, UNSTATED


@dataclass(frozen=True)
class Supply:
    """What a section does not mix. Unelectrified route is planned apart from the rest."""

    system: System
    electrified: bool
    spacing_m: float


def find_supplies(
    routes: Paths, systems: list[System], default: System, spacing_km: float | None, notes: Notes
) -> tuple[Graph, list[Supply]]:
    """The route graph, with each edge labelled by its number in the list of supplies."""
    supplies = [
        Supply(system, electrified, 1000 * (spacing_km or system.spacing_km))
        for system, electrified in [*((system, True) for system in systems), (default, False)]
    ]
    graph = Graph.of(routes).cut(routes.changes([SYSTEM]))
    stated = routes.traits_at(graph.middle_m)[:, SYSTEM].astype(np.int64)
    short_m = np.array([100 * system.spacing_km for system in systems])
    label = _adopted(graph.labelled(stated), UNSTATED, short_m)
    assumed = label == UNSTATED
    label[assumed] = systems.index(default)
    label = _adopted(graph.labelled(label), UNELECTRIFIED, short_m)
    bare = label == UNELECTRIFIED
    label[bare] = len(systems)

    def warn(edges: BoolArray, text: str) -> None:
        if (length_km := graph.length_m[edges].sum() / 1000) >= 0.05:
            notes.warn(f"{length_km:,.1f} km of route {text}.")

    if (stated >= 0).any():
        warn(assumed, f"state no supply system and were taken as {default.name} (network.system)")
    warn(bare, f"are not electrified, and are planned as if at {default.name} (network.system)")
    warn(
        (stated < 0) & ~assumed & ~bare,
        "in short stretches are unelectrified or state no system, and are planned with the "
        "electrified route that they touch",
    )
    return graph.labelled(label), supplies


def _adopted(graph: Graph, orphan: int, short_m: FloatArray) -> IntArray:
    """The labels, once each short piece labelled `orphan` has that of a system that it touches."""
    piece = graph.parted().components()
    at_node = np.full(len(graph.degree), -1)
    np.maximum.at(at_node, graph.ends, graph.label[:, None])
    touched = np.full(piece.max() + 1, -1)
    np.maximum.at(touched, piece, at_node[graph.ends].max(axis=1))
    adopts = (touched >= 0) & (np.bincount(piece, graph.length_m) < short_m[touched])
    return np.where((graph.label == orphan) & adopts[piece], touched[piece], graph.label)
