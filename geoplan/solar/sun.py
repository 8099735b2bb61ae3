"""The sun's place in every hour of a year.

pvlib's solar position algorithm runs once for the Earth. What is left for each site is a rotation.
"""

from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
import pandas as pd

from geoplan.core.arrays import BoolArray, FloatArray, IntArray
from geoplan.core.clock import utc_hours

# A mean year, for long-term means.
MONTH_DAYS = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])

# pvlib's defaults.
_PRESSURE_HPA, _AIR_C, _DELTA_T_S, _SUNSET_REFRACTION_DEG = 1013.25, 12.0, 67.0, 0.5667


@dataclass(frozen=True)
class Sun:
    """The unit vector to the sun in each hour, and its irradiance above the air."""

    east: FloatArray
    north: FloatArray
    up: FloatArray
    normal_w_m2: FloatArray

    @property
    def horizontal_w_m2(self) -> FloatArray:
        return self.normal_w_m2 * np.maximum(self.up, 0.0)

    def angles_deg(self, hours: BoolArray) -> tuple[FloatArray, FloatArray]:
        """The apparent zenith angle, and the azimuth east of north, in some hours."""
        from pvlib import spa

        height_deg = np.degrees(np.arcsin(np.clip(self.up[hours], -1, 1)))
        height_deg += spa.atmospheric_refraction_correction(
            _PRESSURE_HPA, _AIR_C, height_deg, _SUNSET_REFRACTION_DEG
        )
        return 90 - height_deg, np.degrees(np.arctan2(self.east[hours], self.north[hours]))


def sun_at(longitude: float, latitude: float, year: int, minute: int = 30) -> Sun:
    """The sun at this minute of every UTC hour."""
    x, y, z, normal_w_m2 = _from_earths_centre(year, minute)
    lon, lat = np.radians([longitude, latitude])
    outward = x * np.cos(lon) + y * np.sin(lon)
    return Sun(
        east=y * np.cos(lon) - x * np.sin(lon),
        north=z * np.cos(lat) - outward * np.sin(lat),
        up=z * np.sin(lat) + outward * np.cos(lat),
        normal_w_m2=normal_w_m2,
    )


@lru_cache(maxsize=32)
def _from_earths_centre(year: int, minute: int) -> tuple[FloatArray, ...]:
    """x points to 0° E on the equator, y to 90° E, z to the North Pole."""
    from pvlib import irradiance, spa

    times = utc_hours(year) + pd.Timedelta(minutes=minute)
    unix_s = times.as_unit("s").asi8.astype(np.float64)
    sidereal, ascension, declination = np.radians(
        spa.solar_position(unix_s, 0, 0, 0, 0, 0, _DELTA_T_S, 0, sst=True)
    )
    overhead_longitude = ascension - sidereal
    return (
        np.cos(declination) * np.cos(overhead_longitude),
        np.cos(declination) * np.sin(overhead_longitude),
        np.sin(declination),
        np.asarray(irradiance.get_extra_radiation(np.asarray(times.day_of_year))),
    )


def solar_days(longitude: float, year: int) -> IntArray:
    """The day, from 0, of each UTC hour by mean solar time. The year is cyclic."""
    hours = len(utc_hours(year))
    return (np.arange(hours) + round(longitude / 15)) % hours // 24


@cache
def month_of_day(year: int) -> IntArray:
    """From 0 in January."""
    return np.asarray(utc_hours(year)[::24].month - 1, dtype=np.intp)


def extraterrestrial_kwh_m2(latitude: FloatArray) -> FloatArray:
    """What a level surface above the air gets in each month, shaped (latitude, month)."""
    degrees, table = _extraterrestrial_table()
    return np.column_stack([np.interp(latitude, degrees, month) for month in table.T])


@cache
def _extraterrestrial_table() -> tuple[FloatArray, FloatArray]:
    """Duffie and Beckman's daily total, added up by month, at every half degree."""
    year, degrees = 2025, np.linspace(-90, 90, 361)
    _, _, z, normal_w_m2 = (values[12::24] for values in _from_earths_centre(year, 30))
    sines = np.sin(np.radians(degrees))[:, None] * z
    cosines = np.cos(np.radians(degrees))[:, None] * np.sqrt(1 - z**2)
    sunset = np.arccos(np.clip(-sines / cosines, -1, 1))
    daily = 24 / np.pi * normal_w_m2 / 1000 * (cosines * np.sin(sunset) + sines * sunset)
    months = month_of_day(year)
    means = np.column_stack([daily[:, months == month].mean(axis=1) for month in range(12)])
    return degrees, means * MONTH_DAYS
