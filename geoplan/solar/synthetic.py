"""A seeded hourly year from monthly means, with weather that neighbours share.

Two random fields cover the globe, one for days and one for hours. A site's weather depends only on
the seed, its place and its means, and so not on which other sites are planned with it.
"""

from functools import cache, lru_cache

import numpy as np

from geoplan.core.arrays import FloatArray, IntArray
from geoplan.core.clock import utc_hours
from geoplan.core.geodesy import geocentric_m
from geoplan.core.seeds import generator
from geoplan.core.weather import Weather
from geoplan.solar.sun import month_of_day, solar_days, sun_at

# Each field's waves, the distance at which its correlation falls to 1/e, and its correlation from
# one step to the next.
_FIELDS = {"days": (128, 600.0, 0.3), "hours": (24, 60.0, 0.4)}
_MAX_HOURLY_CLEARNESS = 0.88


def synthetic_weather(
    longitude: float,
    latitude: float,
    ghi_kwh_m2: FloatArray,
    air_c: FloatArray,
    year: int,
    seed: int,
) -> Weather:
    """A year whose months have these totals of irradiation and these mean temperatures."""
    sun = sun_at(longitude, latitude, year)
    top_w_m2, day, month = sun.horizontal_w_m2, solar_days(longitude, year), month_of_day(year)
    monthly = np.minimum(_scale(top_w_m2, month[day], 1000 * ghi_kwh_m2), 0.85)
    sunniness = _field("days", longitude, latitude, len(month), seed)
    daily = daily_clearness(monthly[month], _rank_in_month(sunniness, month))

    lit = top_w_m2 > 0
    clouds = _field("hours", longitude, latitude, len(day), seed)
    ghi = np.zeros(len(day))
    ghi[lit] = top_w_m2[lit] * _hourly_clearness(daily, day[lit], sun.up[lit], clouds[lit])
    ghi *= _scale(ghi, day, daily * np.bincount(day, top_w_m2))[day]
    ghi *= _scale(ghi, month[day], 1000 * ghi_kwh_m2)[month[day]]
    # A month on the edge of the polar night has few hours of sun; the year's total still holds.
    ghi = np.minimum(ghi, 0.95 * top_w_m2)
    ghi *= 1000 * ghi_kwh_m2.sum() / ghi.sum()
    return Weather(longitude, latitude, year, ghi, air_temperature_c(air_c, ghi, longitude, year))


def daily_clearness(mean: FloatArray, quantile: FloatArray) -> FloatArray:
    """Quantiles of the clearness of days in a month of this mean (Bendt et al. 1981).

    The density is exponential between the darkest day and the clearest (Hollands and Huget 1983).
    """
    darkest = np.minimum(0.05, mean / 2)
    clearest = np.maximum(0.6313 + 0.267 * mean - 11.9 * (mean - 0.75) ** 8, 1.04 * mean + 1e-6)
    means, slopes = _slope_of_mean()
    slope = np.interp((mean - darkest) / (clearest - darkest), means, slopes)
    slope = np.where(np.abs(slope) < 1e-6, 1e-6, slope)
    share = np.log1p(quantile * np.expm1(slope)) / slope
    return np.asarray(darkest + (clearest - darkest) * share)


@cache
def _slope_of_mean() -> tuple[FloatArray, FloatArray]:
    """The mean of a density ∝ exp(slope · x) on 0 ≤ x ≤ 1, and the slope."""
    slopes = np.linspace(-60, 60, 1200)
    return -1 / np.expm1(-slopes) - 1 / slopes, slopes


def _rank_in_month(values: FloatArray, month: IntArray) -> FloatArray:
    """From 0 to 1. By rank, so that each month has its due of dark days under any seed."""
    days = np.bincount(month)
    rank = np.empty(len(month))
    rank[np.lexsort((values, month))] = np.arange(len(month)) - (np.cumsum(days) - days)[month]
    return (rank + 0.5) / days[month]


def _hourly_clearness(
    daily: FloatArray, day: IntArray, sin_height: FloatArray, noise: FloatArray
) -> FloatArray:
    """The TAG model (Aguiar and Collares-Pereira 1992): a mean and a spread by the sun's height."""
    floor = -0.19 + 1.12 * daily + 0.24 * np.exp(-8 * daily)
    rise = 0.32 - 1.60 * (daily - 0.5) ** 2
    extinction = 0.19 + 2.27 * daily**2 - 2.51 * daily**3
    mean = floor[day] + rise[day] * np.exp(-extinction[day] / sin_height)
    spread_overhead = 0.14 * np.exp(-20 * (daily - 0.35) ** 2)
    widening = 3 * (daily - 0.45) ** 2 + 16 * daily**5
    spread = spread_overhead[day] * np.exp(widening[day] * (1 - sin_height))
    return np.asarray(np.clip(mean + spread * noise, 0.01, _MAX_HOURLY_CLEARNESS))


def air_temperature_c(
    monthly_c: FloatArray, ghi_w_m2: FloatArray, longitude: float, year: int
) -> FloatArray:
    """Monthly means, with a daily swing that peaks at 15:00 and is wider on sunny days."""
    day, month = solar_days(longitude, year), month_of_day(year)
    solar_hour = np.arange(24) + 0.5 + longitude / 15
    wave = np.tile(np.cos(2 * np.pi * (solar_hour - 15) / 24), len(utc_hours(year)) // 24)
    amplitude_c = 1.5 + 0.7 * np.bincount(day, ghi_w_m2) / 1000
    return np.asarray(monthly_c[month][day] + amplitude_c[day] * wave)


def _field(name: str, longitude: float, latitude: float, steps: int, seed: int) -> FloatArray:
    """A standard normal series, correlated with another place's by exp(−distance ÷ reach)."""
    wave_per_km, amplitudes = _waves(name, steps, seed)
    place_km = geocentric_m(np.array([[longitude, latitude]])) / 1000
    phase = (wave_per_km * place_km).sum(axis=1)
    weights = np.concatenate([np.cos(phase), np.sin(phase)]) / np.sqrt(len(phase))
    # Not a matrix product: BLAS would round differently with another number of threads.
    return np.asarray(np.einsum("w,wt->t", weights.astype(np.float32), amplitudes))


@lru_cache(maxsize=4)
def _waves(name: str, steps: int, seed: int) -> tuple[FloatArray, FloatArray]:
    """Wave vectors from the Cauchy distribution, and two autoregressive amplitudes for each."""
    count, reach_km, persistence = _FIELDS[name]
    random = generator(seed, "weather", name)
    wave_per_km = random.normal(size=(count, 3)) / np.abs(random.normal(size=(count, 1))) / reach_km
    series = random.normal(size=(steps, 2 * count))
    series[1:] *= np.sqrt(1 - persistence**2)
    for step in range(1, steps):
        series[step] += persistence * series[step - 1]
    return wave_per_km, np.ascontiguousarray(series.T, dtype=np.float32)


def _scale(values: FloatArray, group: IntArray, wanted: FloatArray) -> FloatArray:
    """For each group of values, the factor that gives its wanted sum; 0 where there is none."""
    sums = np.bincount(group, values)
    return np.asarray(np.divide(wanted, sums, out=np.zeros(len(wanted)), where=sums > 0))
