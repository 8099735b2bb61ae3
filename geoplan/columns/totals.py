"""Rows added up as their columns declare. Give rows of one intensity: intensities never add."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from geoplan.columns import declared
from geoplan.core.arrays import FloatArray
from geoplan.core.columns import Column
from geoplan.economics.columns import BUILT, NOTHING
from geoplan.economics.finance import payback_years
from geoplan.network import columns as network
from geoplan.solar import columns as solar

_POTENTIAL = {column.name for column in (*network.SECTIONS, *solar.SECTIONS)}


def funded(sections: pd.DataFrame) -> pd.DataFrame:
    """The sections as a budget builds them: with nothing in those that it leaves out."""
    if "in_budget" not in sections:
        return sections
    is_in = sections["in_budget"].fillna(False).to_numpy(bool)
    nothing: dict[str, object] = {
        "recommended": NOTHING,
        "build_design": 0,
        "build_estimate": False,
        "build_self_sufficiency": sections.get("baseline_self_sufficiency"),
    }

    def built(own: Column) -> Any:
        values = sections[own.name]
        other = nothing.get(own.name, 0.0 if own.total == "sum" else None)
        if values.dtype != np.float64:
            return values.where(is_in | values.isna(), other)
        # A report asks for this dozens of times, and pandas is slow at it.
        numbers = values.to_numpy()
        return np.where(is_in | np.isnan(numbers), numbers, np.asarray(other, np.float64))

    return sections.assign(
        **{own.name: built(own) for own in BUILT.values() if own.name in sections}
    )


def as_planned(sections: pd.DataFrame) -> pd.DataFrame:
    """The sections as totals count them: one that is not `planned` has only its PV potential."""
    sections = funded(sections)
    if "planned" not in sections or sections["planned"].all():
        return sections
    is_in = sections["planned"].to_numpy(bool)
    return sections.assign(
        **{
            name: sections[name].where(is_in, 0.0 if column.total == "sum" else None)
            for name, column in declared("sections").items()
            if column.total and name in sections and name not in _POTENTIAL
        }
    )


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
    Under a budget, only what it builds counts.
    """
    # A GeoDataFrame is slow to give its columns.
    frame = as_planned(pd.DataFrame(frame))
    codes, labels = pd.factorize(pd.Series(groups))

    def numbers(name: str) -> FloatArray:
        return np.asarray(frame[name].to_numpy(dtype=np.float64, na_value=np.nan))

    def added(values: FloatArray) -> FloatArray:
        known = ~np.isnan(values) & (codes >= 0)
        counts = np.bincount(codes[known], minlength=len(labels))
        return np.where(counts > 0, np.bincount(codes[known], values[known], len(labels)), np.nan)

    sums = {}
    for name, column in declared(table_name).items():
        if name in frame and column.total == "sum":
            sums[name] = added(numbers(name))
        elif name in frame and column.total and column.total in frame:
            values, weights = numbers(name), numbers(column.total)
            weight = added(np.where(np.isnan(values), np.nan, weights))
            sums[name] = added(values * weights) / np.where(weight == 0, np.nan, weight)

    # A row that saves nothing has no payback or levelised cost, but its investment still counts.
    if "payback_years" in sums and "investment" in sums:
        sums["payback_years"] = payback_years(sums["investment"], sums["annual_saving"])
    if "levelised_cost_per_kwh" in sums and "investment" in sums:
        uncounted = np.isnan(numbers("levelised_cost_per_kwh")) * numbers("investment")
        sums["levelised_cost_per_kwh"][added(uncounted) > 0] = np.nan
    return pd.DataFrame(sums, index=labels)
