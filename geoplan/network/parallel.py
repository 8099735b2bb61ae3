"""Which track stands for the route, where several run side by side.

Tracks are taken in turn, the most important first, in cells of some tens of metres. A cell is
absorbed if a track that was kept before it runs alongside.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from geoplan.core.arrays import BoolArray, FloatArray, IntArray
from geoplan.core.errors import InputError
from geoplan.core.limits import MAX_TRACK_PAIRS
from geoplan.network.paths import Paths, divide, dot, interval_at, unit
from geoplan.network.traits import SYSTEM

_MIN_PARALLEL_COSINE = np.cos(np.radians(30))
# Tracks of two systems are two railways, unless they are one track drawn twice.
_SAME_TRACK_M = 3.0
# A track that closes in on another faster than this is still a line of its own.
_CONVERGING_SLOPE = 0.05
# A run of no more cells than this is too short to tell from its surroundings.
_FEW_CELLS = 3


@dataclass(frozen=True)
class Cover:
    """The cells of the tracks, in the order of the tape.

    `host_m` is the place on kept track that stands for a cell's middle. `sense` is 1 where that
    track runs the same way as the cell, and -1 where it runs against it.
    """

    start_m: FloatArray
    end_m: FloatArray
    track: IntArray
    kept: BoolArray
    host_m: FloatArray
    sense: FloatArray

    @property
    def middle_m(self) -> FloatArray:
        return (self.start_m + self.end_m) / 2

    def cell_at(self, places: FloatArray) -> IntArray:
        return interval_at(self.start_m, places)

    def image(self, places: FloatArray) -> FloatArray:
        """The place on kept track that stands for each place."""
        cell = self.cell_at(places)
        host = self.cell_at(self.host_m[cell])
        beside = self.host_m[cell] + self.sense[cell] * (places - self.middle_m[cell])
        return np.where(self.kept[cell], places, beside.clip(self.start_m[host], self.end_m[host]))


class _Pairs(NamedTuple):
    """Cells beside an earlier cell, sorted by cell and then with the likeliest host first."""

    cell: IntArray
    host: IntArray
    apart_m: FloatArray
    host_m: FloatArray
    sense: FloatArray

    def of_cells(self, low: int, high: int) -> "_Pairs":
        rows = slice(*np.searchsorted(self.cell, [low, high]))
        return _Pairs(
            self.cell[rows],
            self.host[rows],
            self.apart_m[rows],
            self.host_m[rows],
            self.sense[rows],
        )


def cell_length_m(parallel_m: float) -> float:
    return max(parallel_m / 2, 25.0)


def cover(tracks: Paths, parallel_m: float) -> Cover:
    """Keep each track except where an earlier one stands for it."""
    start_m, end_m, track, crowded = _cells(tracks, parallel_m)
    pairs = _pairs(tracks, start_m, end_m, track, np.flatnonzero(crowded), parallel_m)
    kept = np.ones(len(track), dtype=bool)
    host_m, sense = (start_m + end_m) / 2, np.ones(len(track))
    for number in np.unique(track[pairs.cell]):
        low, high = np.searchsorted(track, [number, number + 1])
        own = pairs.of_cells(low, high)
        # A track may come back beside itself, but only its kept part can stand for it.
        live = kept[own.host]
        kept[own.cell[live & (own.host < low) & (own.apart_m <= parallel_m)]] = False
        live = np.flatnonzero(kept[own.host])
        cells, first = np.unique(own.cell[live], return_index=True)
        apart_m = np.full(high - low, np.inf)
        apart_m[cells - low] = own.apart_m[live[first]]
        kept[low:high] = _kept(apart_m, end_m[low:high] - start_m[low:high], parallel_m)
        absorbed = low + np.flatnonzero(~kept[low:high])
        # A cell that was absorbed with its neighbours shares the host of the one before it.
        pair = live[first[np.searchsorted(cells, absorbed, side="right") - 1]]
        host_m[absorbed], sense[absorbed] = own.host_m[pair], own.sense[pair]
    while (stale := ~kept[host := interval_at(start_m, host_m)]).any():
        host_m[stale], sense[stale] = host_m[host[stale]], sense[stale] * sense[host[stale]]
    return Cover(start_m, end_m, track, kept, host_m, sense)


def _cells(tracks: Paths, parallel_m: float) -> tuple[FloatArray, FloatArray, IntArray, BoolArray]:
    """Short cells where other track is near, and long ones in the open, which is most of it."""
    short_m = cell_length_m(parallel_m)
    long_m = 10 * short_m
    start_m, end_m, track = divide(tracks.start_m, tracks.end_m, long_m)
    crowded = np.zeros(len(track), dtype=bool)
    if parallel_m:
        near = _neighbours(tracks.space_at((start_m + end_m) / 2), long_m + 2 * parallel_m)
        crowded[near[(near[:, 1] > near[:, 0] + 1) | (np.diff(track[near])[:, 0] != 0)]] = True
        # So is the cell in which a track turns back.
        crowded[near[near[:, 1] == near[:, 0] + 2, 0] + 1] = True
    start_m, end_m, whole = divide(start_m, end_m, np.where(crowded, short_m, np.inf))
    return start_m, end_m, track[whole], crowded[whole]


def _neighbours(space_m: FloatArray, radius_m: float) -> IntArray:
    """Every two points within the radius, the lower number first."""
    tree = KDTree(space_m, balanced_tree=False)
    every = len(space_m) // 2000 + 1
    if every * tree.query_ball_point(space_m[::every], radius_m, return_length=True).sum() > (
        2 * MAX_TRACK_PAIRS
    ):
        raise InputError(
            "The lines file has too much track side by side to merge in one plan."
            "\nLeave out yards and repeated routes with network.where, or plan it in parts."
        )
    return np.asarray(tree.query_pairs(radius_m, output_type="ndarray"))


def _pairs(
    tracks: Paths,
    start_m: FloatArray,
    end_m: FloatArray,
    track: IntArray,
    cells: IntArray,
    parallel_m: float,
) -> _Pairs:
    """The pairs among `cells` that run side by side within twice `parallel_m`."""
    start_m, end_m, track = start_m[cells], end_m[cells], track[cells]
    middle_m, half_m = (start_m + end_m) / 2, (end_m - start_m) / 2
    space = tracks.space_at(middle_m)
    heading = unit(tracks.space_at(end_m) - tracks.space_at(start_m))
    system = tracks.traits_at(middle_m)[:, SYSTEM]

    def beside(host: IntArray, cell: IntArray) -> tuple[FloatArray | IntArray, ...]:
        cosine = dot(heading[cell], heading[host])
        # A cell is not beside those that it follows, unless the track has turned back.
        follows = (track[host] == track[cell]) & (middle_m[cell] - middle_m[host] <= 4 * parallel_m)
        other = ~follows | (cosine < 0)
        host, cell, cosine = host[other], cell[other], cosine[other]
        offset = space[cell] - space[host]
        along_m = dot(offset, heading[host])
        apart_m = np.sqrt(np.maximum(dot(offset, offset) - along_m**2, 0)).round(1)
        rivals = (system[cell] != system[host]) & (np.minimum(system[cell], system[host]) >= 0)
        fits = (
            (np.abs(cosine) >= _MIN_PARALLEL_COSINE)
            & (apart_m <= np.where(rivals, _SAME_TRACK_M, 2 * parallel_m))
            # Cells fan apart on the outside of a curve.
            & (np.abs(along_m) <= half_m[host] + 0.1 * apart_m + 0.1)
        )
        place = middle_m[host] + along_m.clip(-0.999 * half_m[host], 0.999 * half_m[host])
        return cell[fits], host[fits], apart_m[fits], place[fits], cosine[fits]

    near = _neighbours(space, np.hypot(2 * parallel_m, cell_length_m(parallel_m)))
    batches = [beside(*batch.T) for batch in np.array_split(near, len(near) // 500_000 + 1)]
    cell, host, apart_m, host_m, cosine = map(np.concatenate, zip(*batches, strict=True))
    # A line that passes over at an angle may be nearer than a track's true companion.
    unlikeness = apart_m + 5 * parallel_m * np.sqrt(np.maximum(1 - cosine**2, 0))
    order = np.lexsort((host, unlikeness.round(), apart_m > parallel_m, cell))
    return _Pairs(
        cells[cell[order]],
        cells[host[order]],
        apart_m[order],
        host_m[order],
        np.sign(cosine[order]),
    )


def _kept(apart_m: FloatArray, length_m: FloatArray, parallel_m: float) -> BoolArray:
    """The cells to keep of one track, given how far each is from kept track alongside."""
    kept = apart_m > parallel_m
    if kept.all() or not kept.any():
        return kept
    # A track that strays a little and comes back is still the same route.
    for low, high in _runs(kept):
        brief = low > 0 and high < len(kept) and high - low <= _FEW_CELLS
        if np.isfinite(apart_m[low:high]).all() or (
            brief and length_m[low:high].sum() < 2 * parallel_m
        ):
            kept[low:high] = False
    # A branch is kept up to its junction, and a line that only crosses is kept whole.
    for low, high in _runs(~kept):
        run_m, least_m = np.minimum(apart_m[low:high], 1e9), _CONVERGING_SLOPE * length_m[low]
        entering = _closing(run_m, least_m) if low > 0 else 0
        leaving = _closing(run_m[::-1], least_m) if high < len(kept) else 0
        passes = low > 0 and high < len(kept)
        if (passes or entering or leaving) and high - low - entering - leaving <= _FEW_CELLS:
            kept[low:high] = True
        kept[low : low + entering] = kept[high - leaving : high] = True
    return kept


def _runs(flags: BoolArray) -> list[tuple[int, int]]:
    bounds = [0, *(np.flatnonzero(np.diff(flags)) + 1).tolist(), len(flags)]
    return [(low, high) for low, high in pairwise(bounds) if flags[low]]


def _closing(apart_m: FloatArray, least_m: float) -> int:
    """For how many cells the distance keeps falling."""
    return int(np.argmin(np.append(np.diff(apart_m) < -least_m, False)))
