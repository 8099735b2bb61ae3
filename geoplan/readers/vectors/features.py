"""Features in WGS 84, with the means to read their columns."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from geoplan.core.arrays import BoolArray, FloatArray
from geoplan.core.errors import InputError
from geoplan.core.text import first_few, plain
from geoplan.readers import numbers
from geoplan.readers.tables import Table


@dataclass(frozen=True)
class Features:
    """`geometry` is an array of valid two-dimensional shapes, one for each row of `attributes`."""

    name: str
    attributes: pd.DataFrame
    geometry: Any
    table: Table | None = None

    def __len__(self) -> int:
        return len(self.geometry)

    def take(self, rows: BoolArray) -> "Features":
        return replace(self, attributes=self.attributes[rows], geometry=self.geometry[rows])

    def find(self, *names: str) -> str | None:
        """The column with the first of these names that is there, whatever its case and spacing."""
        columns = list(self.attributes.columns)
        by_plain_name = {plain(column): column for column in reversed(columns)}
        found = (name if name in columns else by_plain_name.get(plain(name)) for name in names)
        return next(filter(None, found), None)

    def require(self, name: str, key: str) -> str:
        """The column that the study names under `key`."""
        if column := self.find(name):
            return column
        has = first_few(list(self.attributes.columns), 20) or "none"
        raise InputError(f"{self.name} has no column {name!r}; it has {has}.\nCorrect {key}.")

    def text(self, column: str | None) -> pd.Series:
        """A column as text, with "" where a value or the whole column is missing."""
        values = self.attributes[column].tolist() if column else [None] * len(self)
        return pd.Series(list(map(_as_text, values)), dtype=str)

    def numbers(self, column: str) -> FloatArray:
        """A column's values, with NaN where one is missing."""
        if self.table is not None:
            return replace(self.table, cells=self.attributes).numbers(column)
        cells = self.text(column).tolist()
        decimal = "," if set(numbers.proven_marks(cells)) == {","} else "."
        values = [numbers.number(cell, decimal) for cell in cells]
        if None in values:
            raise InputError(
                f"{self.name} has {cells[values.index(None)][:60]!r} under {column!r}, which is "
                "not a number.\nCorrect the value."
            )
        return np.array(values, dtype=np.float64)


def _as_text(value: object) -> str:
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, float):
        return "" if np.isnan(value) else str(value).removesuffix(".0")
    # JSON can hold half of a surrogate pair, which no file that we write could.
    return " ".join(str(value).encode(errors="replace").decode().split())
