"""The KKT system of a `Program`, in its augmented form, solved in all its blocks at once.

    | −D  Aᵀ | |dx|
    |  A  0  | |dy| = right-hand side,   D = S X⁻¹, diagonal and positive

Each block's local unknowns are eliminated in `Program.elimination_order`: a sparse LDLᵀ without
pivoting, whose every number is a vector over the blocks. What is left is the Schur complement, a
small dense system in the linking unknowns, which LAPACK factorises. The structure is that of
Gondzio and Sarkissian, "Parallel interior-point solver for structured linear programs",
Mathematical Programming 96 (2003).
"""

from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dgetrf, dgetrs

from geoplan.core.arrays import FloatArray, IntArray, vectorised
from geoplan.models.cooptimization.program import Program, Stage


class _Symbolic(NamedTuple):
    """The symbolic factorisation. A slot is a row of the array of numbers.

    Pivot `pivots[k]` meets the unknowns `others[starts[k]:starts[k + 1]]`, with the numbers in the
    same part of `slots`. Each pair of them, in turn, updates the next slot in `targets`.
    """

    pivots: IntArray
    starts: IntArray
    others: IntArray
    slots: IntArray
    targets: IntArray


class KktSystem:
    """Vectors are shaped (unknown, block), with the columns first and then the rows."""

    def __init__(self, program: Program) -> None:
        is_row = np.array(program.stage) != Stage.COLUMN
        order = np.argsort(is_row, kind="stable")
        self.place = np.argsort(order)
        self.columns = int((~is_row).sum())
        self.costs_and_rhs = np.concatenate(program.costs_and_rhs)[order]
        self._linking = self.place[list(program.linking_index)]
        self._linking_index = np.array(list(program.linking_index.values()))
        self._sharers = np.bincount(self._linking_index.ravel())
        self._size = int(self._linking_index.max()) + 1

        entries = np.concatenate(program.entries)
        entries[:, :2] = self.place[entries[:, :2]]
        self._entries = entries.astype(np.uint32)
        pivots = self.place[program.elimination_order()]
        self._symbolic, self._sources, schur_entries = _analyse(
            *(part.astype(np.uint32).tobytes() for part in (entries, pivots, self._linking))
        )
        coefficients = np.concatenate(program.coefficients)
        self._fixed = len(coefficients)
        self._numbers = np.empty((self._fixed + len(self._sources), program.blocks))
        self._numbers[: self._fixed] = coefficients
        self._inverse = np.empty_like(self.costs_and_rhs)
        first, second, self._schur_slots = schur_entries.T
        self._schur_cells = (
            self._linking_index[first] * self._size + self._linking_index[second]
        ).ravel()

    def residual(self, point: FloatArray, out: FloatArray) -> None:
        """c − Aᵀy in the columns and b − A x in the rows; blocks split a linking one evenly."""
        np.copyto(out, self.costs_and_rhs)
        _subtract_product(self._entries, self._numbers, point, out)
        totals = self._gather(out[self._linking]) / self._sharers
        out[self._linking] = totals[self._linking_index]

    @property
    def diagonal(self) -> FloatArray:
        """Fill this in before each `factorise`, which overwrites it."""
        return self._inverse

    def factorise(self) -> None:
        _eliminate(self._symbolic, self._sources, self._numbers, self._inverse)
        cells = np.bincount(
            self._schur_cells, self._numbers[self._schur_slots].ravel(), self._size**2
        )
        half = cells.reshape(self._size, self._size)
        schur = half + half.T + np.diag(self._gather(self._inverse[self._linking]))
        self._scale = 1 / np.sqrt(np.abs(schur).max(axis=0))
        self._factors = dgetrf((schur * self._scale * self._scale[:, None]).T, overwrite_a=True)[:2]

    def solve(self, vector: FloatArray) -> None:
        """Replace a right-hand side by its solution."""
        _forward_substitute(self._symbolic, self._numbers, self._inverse, vector)
        linking = dgetrs(*self._factors, self._gather(vector[self._linking]) * self._scale)[0]
        vector[self._linking] = (linking * self._scale)[self._linking_index]
        _back_substitute(self._symbolic, self._numbers, self._inverse, vector)

    def _gather(self, parts: FloatArray) -> FloatArray:
        return np.asarray(np.bincount(self._linking_index.ravel(), parts.ravel()), dtype=np.float64)


@lru_cache(maxsize=32)
def _analyse(*pattern: bytes) -> tuple[_Symbolic, IntArray, IntArray]:
    """The pattern, the source of each slot that it updates, and the Schur complement's entries.

    Entries that are never updated keep the slot of their coefficient, which many share. The others
    get a slot of their own, which starts as a copy of its source, or as 0 where that is −1.
    """
    entries, pivots, linking = (np.frombuffer(part, np.uint32).tolist() for part in pattern)
    fixed = max(entries[2::3]) + 1
    adjacent: list[dict[int, int]] = [{} for _ in range(len(pivots) + len(linking))]
    for row, column, slot in zip(entries[::3], entries[1::3], entries[2::3], strict=True):
        assert column not in adjacent[row], "a row names a column twice"
        adjacent[row][column] = adjacent[column][row] = slot
    starts, others, slots, targets = [0], [], [], []
    sources: list[int] = []
    for pivot in pivots:
        others += adjacent[pivot]
        slots += adjacent[pivot].values()
        starts.append(len(others))
        for other in adjacent[pivot]:
            del adjacent[other][pivot]
        for first, second in combinations(adjacent[pivot], 2):
            if (slot := adjacent[first].get(second, -1)) < fixed:
                adjacent[first][second] = adjacent[second][first] = fixed + len(sources)
                sources.append(slot)
            targets.append(adjacent[first][second])
    schur_entries = [
        (i, j, adjacent[linking[i]][linking[j]])
        for i, j in combinations(range(len(linking)), 2)
        if linking[j] in adjacent[linking[i]]
    ]
    parts = (np.array(part, np.uint32) for part in (pivots, starts, others, slots, targets))
    return (
        _Symbolic(*parts),
        np.array(sources, np.int64),
        np.array(schur_entries, np.int64).reshape(-1, 3),
    )


@vectorised
def _subtract_product(
    entries: IntArray, numbers: FloatArray, point: FloatArray, out: FloatArray
) -> None:
    for at in range(len(entries)):
        row, column, slot = entries[at, 0], entries[at, 1], entries[at, 2]
        for block in range(point.shape[1]):
            out[row, block] -= numbers[slot, block] * point[column, block]
        for block in range(point.shape[1]):
            out[column, block] -= numbers[slot, block] * point[row, block]


@vectorised
def _eliminate(
    symbolic: _Symbolic,
    sources: IntArray,
    numbers: FloatArray,
    diagonal: FloatArray,
) -> None:
    """Leave the inverse of each pivot in `diagonal`."""
    pivots, starts, others, slots, targets = symbolic
    blocks, fixed = numbers.shape[1], len(numbers) - len(sources)
    ratio, done, started = np.empty(blocks), 0, fixed
    for k in range(len(pivots)):
        pivot = pivots[k]
        for block in range(blocks):
            diagonal[pivot, block] = 1 / diagonal[pivot, block]
        for i in range(starts[k], starts[k + 1]):
            other, slot = others[i], slots[i]
            for block in range(blocks):
                ratio[block] = numbers[slot, block] * diagonal[pivot, block]
            for block in range(blocks):
                diagonal[other, block] -= ratio[block] * numbers[slot, block]
            for j in range(i + 1, starts[k + 1]):
                target, factor = targets[done], slots[j]
                done += 1
                # Slots are numbered as they are first updated, so each is set while in the cache.
                if target < started:
                    for block in range(blocks):
                        numbers[target, block] -= ratio[block] * numbers[factor, block]
                    continue
                source = sources[started - fixed]
                started += 1
                for block in range(blocks):
                    numbers[target, block] = -ratio[block] * numbers[factor, block]
                if source >= 0:
                    for block in range(blocks):
                        numbers[target, block] += numbers[source, block]


@vectorised
def _forward_substitute(
    symbolic: _Symbolic,
    numbers: FloatArray,
    inverse: FloatArray,
    vector: FloatArray,
) -> None:
    pivots, starts, others, slots, _ = symbolic
    ratio = np.empty(vector.shape[1])
    for k in range(len(pivots)):
        pivot = pivots[k]
        for block in range(len(ratio)):
            ratio[block] = vector[pivot, block] * inverse[pivot, block]
        for i in range(starts[k], starts[k + 1]):
            other, slot = others[i], slots[i]
            for block in range(len(ratio)):
                vector[other, block] -= numbers[slot, block] * ratio[block]


@vectorised
def _back_substitute(
    symbolic: _Symbolic,
    numbers: FloatArray,
    inverse: FloatArray,
    vector: FloatArray,
) -> None:
    pivots, starts, others, slots, _ = symbolic
    for k in range(len(pivots) - 1, -1, -1):
        pivot = pivots[k]
        for i in range(starts[k], starts[k + 1]):
            other, slot = others[i], slots[i]
            for block in range(vector.shape[1]):
                vector[pivot, block] -= numbers[slot, block] * vector[other, block]
        for block in range(vector.shape[1]):
            vector[pivot, block] *= inverse[pivot, block]
