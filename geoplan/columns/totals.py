"""Rows added up as their columns declare. Give rows of one intensity: scenarios never add."""

from collections.abc import Hashable, Sequence

import pandas as pd

from geoplan.columns import declared


def totals(frame: pd.DataFrame, table_name: str) -> dict[str, float | None]:
    """The total of each column that has one; None where no row has a value."""
    if frame.empty:
        return {}
    row = totals_by(frame, table_name, [0] * len(frame)).iloc[0]
    return {name: None if pd.isna(value) else float(value) for name, value in row.items()}


def totals_by(
    frame: pd.DataFrame, table_name: str, groups: pd.Series | Sequence[Hashable]
) -> pd.DataFrame:
    """One row of totals per group, in the order of first appearance.

    `groups` has a label for each row. Empty cells are left out of sums and of weighted means.
    """
    weights = {
        name: column.total
        for name, column in declared(table_name).items()
        if name in frame and (column.total == "sum" or column.total in frame)
    }
    labels = pd.Series(list(groups), index=frame.index)

    def added(values: dict[str, pd.Series]) -> pd.DataFrame:
        table = pd.DataFrame(values, index=frame.index, dtype="float64")
        return table.groupby(labels, sort=False).sum(min_count=1)

    values = {name: frame[name].astype("float64") for name in weights}
    weighted = {
        name: frame[by].astype("float64").where(values[name].notna())
        for name, by in weights.items()
        if by != "sum"
    }
    sums = added({name: values[name] * weighted.get(name, 1.0) for name in weights})
    for name, weight in added(weighted).items():
        sums[name] /= weight.where(weight != 0)
    return sums
