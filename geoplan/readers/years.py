"""One calendar year out of an hourly series that is longer, or starts mid-year."""

import calendar

import numpy as np
import pandas as pd

from geoplan.core.clock import utc_hours
from geoplan.core.errors import InputError
from geoplan.core.notes import Notes

# A local year misses up to 14 hours of the UTC year, and exports often lack a day.
_SLACK = pd.Timedelta(days=2)


def _whole_years(hours: pd.DatetimeIndex) -> list[int]:
    first, last = hours.min(), hours.max()
    return [
        year
        for year in range(first.year, last.year + 1)
        if first <= utc_hours(year)[0] + _SLACK and last >= utc_hours(year)[-1] - _SLACK
    ]


def natural_year(hours: pd.DatetimeIndex) -> int:
    """The year that UTC stamps stand for: their last whole one, else that of their last 12 months.

    Twelve months that start mid-year stand for the leap year if they hold 366 days.
    """
    if whole := _whole_years(hours):
        return whole[-1]
    last_months = hours[hours > hours.max() - pd.DateOffset(years=1)]
    leap_day = (last_months.month == 2) & (last_months.day == 29)
    if leap_day.any():
        return int(last_months[leap_day][0].year)
    years = [int(year) for year in last_months.year.value_counts().index]
    return next((year for year in years if not calendar.isleap(year)), years[0])


def onto_year(hourly: pd.DataFrame, year: int, name: str, notes: Notes) -> pd.DataFrame:
    """Lay values stamped at the start of UTC hours onto `utc_hours(year)`, by date and hour.

    Hours that the series lacks are NaN, but for a leap day, which repeats the day before.
    """
    hours = hourly.index
    first, last = hours.min(), hours.max()
    whole = _whole_years(hours)
    if len(whole) > 1 and year not in whole:
        raise InputError(
            f"{name} holds the years {whole[0]} to {whole[-1]}, and the study's year is {year}."
            f"\nPick one of its years: year = {whole[-1]}"
        )
    source_year = year if year in whole or not whole else whole[0]
    if year not in whole:
        notes.warn(
            f"{name} runs from {first:%Y-%m-%d} to {last:%Y-%m-%d} (UTC); "
            f"twelve months of it were laid onto {year} by date."
        )
    elif len(whole) > 1:
        notes.found(f"{name}: took {year} of the years {whole[0]} to {whole[-1]}.")
    # Where a date comes more than once, the source year's wins; with no whole year, the latest.
    rank = np.abs(hours.year - source_year) if whole else np.asarray(last - hours)
    ranked = hourly.iloc[np.argsort(rank, kind="stable")]
    ranked = ranked.set_axis(_date_and_hour(ranked.index))
    ranked = ranked[~ranked.index.duplicated()]
    wanted = _date_and_hour(utc_hours(year))
    no_leap_day = (wanted // 100 == 229) & ~wanted.isin(ranked.index)
    return ranked.reindex(wanted - 100 * no_leap_day).set_axis(utc_hours(year))


def _date_and_hour(hours: pd.DatetimeIndex) -> pd.Index:
    return hours.month * 10_000 + hours.day * 100 + hours.hour
