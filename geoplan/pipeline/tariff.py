"""The study's tariff, read once and laid over the year in each time zone."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from geoplan.core.arrays import FloatArray
from geoplan.core.clock import Clock
from geoplan.core.notes import Notes
from geoplan.core.prices import Prices
from geoplan.readers.tariff import PriceTable, read_prices
from geoplan.study import Study
from geoplan.study.money import TariffSettings
from geoplan.study.periods import WEEK_BY_MONTH


@dataclass(frozen=True)
class Tariff:
    """`by_minute` is the price by month, weekday and minute; NaN where the series gives it."""

    settings: TariffSettings
    by_minute: FloatArray
    series: pd.Series | None


def read_tariff(study: Study, notes: Notes) -> Tariff:
    settings, table = study.tariff, PriceTable()
    if settings.file:
        per_eur = study.currency_per_eur or 1.0
        table = read_prices(settings.file, study.tables, study.currency, per_eur, notes)
    by_minute = np.full(WEEK_BY_MONTH, np.nan)
    for period in (*table.periods, *settings.periods):
        by_minute[period.cells] = period.price_per_kwh
    if table.series is None:
        uncovered = np.isnan(by_minute)
        if 0 < uncovered.mean() < 1 and not settings.is_set("price_per_kwh"):
            notes.warn(
                f"The tariff's periods leave {uncovered.mean():.1%} of the time without a price; "
                f"tariff.price_per_kwh, {settings.price_per_kwh:.4g} {study.currency}, was used."
            )
        by_minute[uncovered] = settings.price_per_kwh
    return Tariff(settings, by_minute, table.series)


def prices(tariff: Tariff, clock: Clock) -> Prices:
    """Each UTC hour's price is the mean over its minutes."""
    minute = clock.local.repeat(60) + pd.to_timedelta(np.tile(np.arange(60), clock.hours), "min")
    price = tariff.by_minute[minute.month - 1, minute.weekday, minute.hour * 60 + minute.minute]
    settings = tariff.settings
    return Prices(
        price.reshape(-1, 60).mean(axis=1),
        settings.feed_in_per_kwh,
        settings.feed_back_charge_per_kwh,
        settings.demand_charge_per_kw_year,
        settings.demand_window_s,
    )
