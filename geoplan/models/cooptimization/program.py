"""A block-angular linear program in standard form: minimise c·x where A x = b and x ≥ 0.

Each block is one hour of one typical day. All blocks have the same pattern of rows and columns and
differ only in their numbers, so arrays end in an axis over the blocks and the processor works on
several at once. An unknown is either local to a block or links several. The costs, right-hand sides
and coefficients that blocks give to a linking unknown add up.
"""

from collections.abc import Sequence
from enum import IntEnum

import numpy as np

from geoplan.core.arrays import FloatArray, IntArray

# A number, an array over blocks, or an array over (unknown, block).
Numbers = FloatArray | float
Term = tuple[Numbers, IntArray]


class Stage(IntEnum):
    """The order in which the unknowns of one time step are eliminated.

    An unknown that reaches other steps waits until the step's own are gone, which keeps the fill-in
    to the few unknowns that pass from one step to the next.
    """

    COLUMN = 0
    ROW = 1
    STORAGE_BALANCE = 2  # Ties a step's state of charge to the one before.
    DEMAND_WINDOW = 3  # Sums several steps, and stands at the last of them.


class Program:
    """Columns and rows are both unknowns of the KKT system, and are numbered together.

    step, stage
        Each unknown's time step in the hour, and its stage within that step.
    linking_index
        For each linking unknown, its number in each block among all that link.
    costs_and_rhs
        c for the columns and b for the rows.
    entries
        The matrix, as (row, column, index into `coefficients`).
    """

    def __init__(self, blocks: int) -> None:
        self.blocks = blocks
        self.step: list[int] = []
        self.stage: list[Stage] = []
        self.linking_index: dict[int, IntArray] = {}
        self.costs_and_rhs: list[FloatArray] = []
        self.coefficients: list[FloatArray] = []
        self.entries: list[IntArray] = []
        self._linking = self._slots = 0

    def elimination_order(self) -> IntArray:
        """The local unknowns, by step and then by stage. Linking ones are never pivots."""
        order = np.lexsort((self.stage, self.step))
        return order[~np.isin(order, list(self.linking_index))]

    def columns(self, steps: IntArray, cost: Numbers = 0.0) -> IntArray:
        """A local column at each of these steps."""
        return self._add(steps, cost, Stage.COLUMN)

    def linking_column(self, cost: Numbers = 0.0, group: IntArray | int = 0) -> IntArray:
        """One column for each group of blocks. Each block pays `cost` for it."""
        return self._link(self.columns(np.zeros(1, int), cost), group)

    def seen_from(self, column: IntArray, block: IntArray) -> IntArray:
        """The linking column of another block."""
        alias = self.columns(np.zeros(1, int))
        self.linking_index[alias.item()] = self.linking_index[column.item()][block]
        return alias

    def equal(
        self, steps: IntArray, terms: Sequence[Term], rhs: Numbers = 0.0, stage: Stage = Stage.ROW
    ) -> None:
        """At each step, the terms add up to `rhs`.

        A term is a coefficient and columns: one for all the rows, one for each, or a run for each.
        """
        self._fill(self._add(steps, rhs, stage), terms)

    def at_most(
        self, steps: IntArray, terms: Sequence[Term], rhs: Numbers = 0.0, stage: Stage = Stage.ROW
    ) -> None:
        self.equal(steps, [*terms, (1.0, self.columns(steps))], rhs, stage)

    def sum_at_most(
        self, terms: Sequence[Term], rhs: Numbers = 0.0, group: IntArray | int = 0
    ) -> None:
        """One row for each group of blocks, which adds up their terms and right-hand sides."""
        slack = self.linking_column(group=group)
        row = self._link(self._add(np.zeros(1, int), rhs, Stage.ROW), group)
        self._fill(row, [*terms, (1.0, slack)])

    def _add(self, steps: IntArray, rhs: Numbers, stage: Stage) -> IntArray:
        first = len(self.step)
        self.step += steps.tolist()
        self.stage += [stage] * len(steps)
        self.costs_and_rhs.append(np.full((len(steps), self.blocks), rhs))
        return np.arange(first, len(self.step))

    def _link(self, unknown: IntArray, group: IntArray | int) -> IntArray:
        index = self._linking + np.full(self.blocks, group)
        self.linking_index[unknown.item()], self._linking = index, int(index.max()) + 1
        return unknown

    def _fill(self, rows: IntArray, terms: Sequence[Term]) -> None:
        for coefficient, columns in terms:
            count = len(np.atleast_2d(coefficient))
            self.coefficients.append(np.full((count, self.blocks), coefficient))
            entries = np.empty((max(len(rows), len(columns)), 3), np.int64)
            entries[:, 0], entries[:, 1] = rows.repeat(len(entries) // len(rows)), columns
            entries[:, 2] = np.arange(self._slots, self._slots + count)
            self.entries.append(entries)
            self._slots += count
