"""A timetable as it was read: what runs from stop to stop, and when."""

from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from geoplan.core.arrays import FloatArray


class Leg(NamedTuple):
    """The way from one stop to the next. With no `shape`, its length is that of the geodesic."""

    from_stop: int
    to_stop: int
    length_m: float
    shape: FloatArray | None


@dataclass(frozen=True)
class Schedule:
    """The rail service of `days` days: one, or seven from Monday.

    stops
        `name`, `longitude`, `latitude`.
    routes
        `name`, `mode` ("tram", "metro" or "rail"), and `train`: the built-in train that the route's
        type names, or "".
    hops
        One row each time that a train runs a leg: `route` and `leg` (row numbers), `start_s` from
        the first midnight in `timezone`, `duration_s`, and `dwell_s`, the wait at its end.
    """

    name: str
    timezone: str
    days: int
    stops: pd.DataFrame
    routes: pd.DataFrame
    legs: list[Leg]
    hops: pd.DataFrame
