"""The hours of the planning year, in UTC and in local civil time."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from geoplan.core.arrays import FloatArray, IntArray


@cache
def utc_hours(year: int) -> pd.DatetimeIndex:
    """The start of each of the year's 8,760 or 8,784 hours: the axis of every hourly array."""
    return pd.date_range(f"{year}-01-01", f"{year}-12-31 23:00", freq="h", tz="UTC")


@dataclass(frozen=True)
class Clock:
    """Local civil time at the start of each UTC hour of one year.

    The year is cyclic: hours that fall locally on the eve of the year, or just after it, belong to
    its last or first day.
    """

    year: int
    timezone: str

    @property
    def hours(self) -> int:
        return len(utc_hours(self.year))

    @property
    def days(self) -> int:
        return self.hours // 24

    @property
    def local(self) -> pd.DatetimeIndex:
        """Wall-clock stamps with no zone. One repeats and one is missing where clocks change."""
        return _calendar(self).local

    @property
    def hour_of_day(self) -> FloatArray:
        """From 0 up to 24; it has a fraction in zones such as India's."""
        return _calendar(self).hour_of_day

    @property
    def day(self) -> IntArray:
        """From 0 on 1 January."""
        return _calendar(self).day

    @property
    def weekday(self) -> IntArray:
        """From 0 on Monday."""
        return _calendar(self).weekday

    @property
    def month(self) -> IntArray:
        """From 0 in January."""
        return _calendar(self).month


@dataclass(frozen=True)
class _Calendar:
    local: pd.DatetimeIndex
    hour_of_day: FloatArray
    day: IntArray
    weekday: IntArray
    month: IntArray


@cache
def _calendar(clock: Clock) -> _Calendar:
    local = utc_hours(clock.year).tz_convert(clock.timezone).tz_localize(None)
    elapsed_days = (local.normalize() - pd.Timestamp(clock.year, 1, 1)).days
    return _Calendar(
        local=local,
        hour_of_day=np.asarray(local.hour + local.minute / 60),
        day=np.asarray(elapsed_days % clock.days),
        weekday=np.asarray(local.day_of_week),
        month=np.asarray(local.month - 1),
    )
