"""Stamped prices, in any step, laid onto the hours of one year."""

import numpy as np
import pandas as pd

from geoplan.core.arrays import FloatArray
from geoplan.core.errors import InputError
from geoplan.core.notes import Notes
from geoplan.core.text import counted
from geoplan.readers.years import onto_year

_HOUR = pd.Timedelta(hours=1)
_LONGEST_SPAN = pd.Timedelta(days=366 * 50)
_MOST_MISSING_HOURS = 7 * 24


def hourly_prices(prices: pd.Series, year: int, name: str, notes: Notes) -> FloatArray:
    """A price for each hour of `year`, by the clock of the stamps."""
    prices = prices.dropna()
    in_utc = prices.index.tz is not None
    # Local clocks repeat one hour a year. More repeats than that are several tariffs in one file.
    if prices.index.duplicated().mean() > (0 if in_utc else 0.001):
        raise InputError(
            f"{name} has more than one price at {prices.index[prices.index.duplicated()][0]}."
            "\nKeep the rows of one tariff, and give each its date and time."
        )
    prices = prices.groupby(level=0).mean().tz_localize(None)
    if len(prices) < 12 or prices.index[-1] - prices.index[0] > _LONGEST_SPAN:
        raise _not_a_year(name, prices)
    step = prices.index.diff().median()
    if step <= _HOUR and not in_utc and _stamps_end_their_steps(prices.index, step):
        notes.warn(
            f"{name} opens one step after midnight, so each stamp was taken to end its step. "
            "If it starts it, give the stamps their UTC offset."
        )
        prices = prices.shift(freq=-step)

    hourly = _by_hour(prices, step).tz_localize("UTC").to_frame()
    laid = onto_year(hourly, year, name, notes).iloc[:, 0]
    missing = int(laid.isna().sum())
    if missing > _MOST_MISSING_HOURS:
        raise _not_a_year(name, prices)
    if missing > (0 if in_utc else 1):
        notes.warn(f"{name} lacks {counted(missing, 'hour')}; the nearest earlier day's stand in.")
    same_hour = laid.groupby(laid.index.hour)
    filled = same_hour.ffill().fillna(same_hour.bfill())
    return np.asarray(filled, dtype=np.float64)


def _stamps_end_their_steps(stamps: pd.DatetimeIndex, step: pd.Timedelta) -> bool:
    return bool(stamps[[0]].shift(-1, step).is_normalized and stamps[[-1]].is_normalized)


def _by_hour(prices: pd.Series, step: pd.Timedelta) -> pd.Series:
    if step <= _HOUR:
        return prices.resample("h").mean().dropna()
    # Months differ in length, and so do days where clocks change.
    lasts_h = int(step / _HOUR * 1.11)
    hours = pd.date_range(prices.index[0].floor("h"), prices.index[-1] + lasts_h * _HOUR, freq="h")
    return prices.reindex(hours, method="ffill", tolerance=(lasts_h - 0.5) * _HOUR).dropna()


def _not_a_year(name: str, prices: pd.Series) -> InputError:
    span = f" from {prices.index[0]:%Y-%m-%d} to {prices.index[-1]:%Y-%m-%d}" if len(prices) else ""
    return InputError(
        f"{name} has {counted(len(prices), 'price')}{span}, which do not cover a year."
        "\nGive twelve months with no gap, or a table of periods with hours and no dates."
    )
