"""Hourly weather, as read from a file and as the PV models take it."""

from dataclasses import dataclass

import pandas as pd

from geoplan.core.arrays import FloatArray


@dataclass(frozen=True)
class Record:
    """A file's weather at one place, or at one place for each section.

    `values` has `ghi` and any of `dni`, `dhi` (W/m²), `air_c` and `wind_m_s`. Each has a column
    for each place, with NaN for gaps. A row's index is the UTC instant that it stands for: the
    middle of a mean, or the moment of a snapshot. A `typical` year belongs to no calendar year.
    """

    name: str
    longitude: FloatArray
    latitude: FloatArray
    values: dict[str, pd.DataFrame]
    typical: bool = False


@dataclass(frozen=True)
class Weather:
    """One value for each UTC hour of the year, with no gaps.

    The values go with the sun at this place and `minute` of the hour. Without `dni_w_m2` and
    `dhi_w_m2`, the PV models split the global irradiance themselves.
    """

    longitude: float
    latitude: float
    year: int
    ghi_w_m2: FloatArray
    air_c: FloatArray
    wind_m_s: FloatArray | None = None
    dni_w_m2: FloatArray | None = None
    dhi_w_m2: FloatArray | None = None
    minute: int = 30
