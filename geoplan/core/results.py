"""What one piece of work adds to the plan."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import pandas as pd

from geoplan.core.design import Proposal
from geoplan.core.notes import Notes

if TYPE_CHECKING:
    import xarray as xr


@dataclass
class Results:
    """Labelled results. Every table, column and variable is declared in `geoplan.columns`.

    tables
        Rows by table name. Rows from several pieces of work are stacked, and the columns that
        several stages give to one table are joined on that table's keys.
    hourly
        A part of `timeseries.nc`: variables over `section` or `link`, optionally `intensity`, and
        last `time`. All but `time` carry their labels as coordinates.
    more_hourly
        Further variables with the same labels, made one by one where all would fill the memory.
    dispatch
        A part of `dispatch.nc`: variables over `section`, `intensity`, `scenario` and optionally
        `step`. `section` and `intensity` carry their labels as coordinates.
    flags
        Warnings about single sections, as sentence to section ids. The plan says each sentence
        once, with the count and the first few names.
    proposals
        A model's designs, for the appraisal.
    summary
        Plain values for `summary.json`.
    """

    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    hourly: "xr.Dataset | None" = None
    more_hourly: "Iterable[xr.Dataset]" = ()
    dispatch: "xr.Dataset | None" = None
    flags: dict[str, list[str]] = field(default_factory=dict)
    proposals: list[Proposal] = field(default_factory=list)
    summary: dict[str, Any] = field(default_factory=dict)
    notes: Notes = field(default_factory=Notes)
