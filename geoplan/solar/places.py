"""Where the sections are, and means along them."""

import numpy as np

from geoplan.core.arrays import FloatArray
from geoplan.core.geodesy import Samples
from geoplan.solar import climate, units
from geoplan.solar.sun import extraterrestrial_kwh_m2


class Places:
    """Points along the sections, the sections' middles, and the built-in climate there."""

    def __init__(self, points: Samples, longitude: FloatArray, latitude: FloatArray) -> None:
        self.points, self.longitude, self.latitude = points, longitude, latitude
        self.climate = climate.climate_at(points.longitude, points.latitude)
        self.section_km = np.bincount(points.owner, points.length_km).astype(np.float64)

    def by_section(self, values: FloatArray) -> FloatArray:
        """The mean along each section of values shaped (point,) or (point, band)."""
        if values.ndim > 1:
            return np.column_stack([self.by_section(band) for band in values.T])
        return np.bincount(self.points.owner, values * self.points.length_km) / self.section_km

    def mean(self, by_section: FloatArray) -> float:
        return float(np.average(by_section, weights=self.section_km))

    def bounds(self, weights: FloatArray) -> units.Bounds:
        """Averaged over the points."""
        top_kwh_m2 = extraterrestrial_kwh_m2(self.points.latitude)
        usual_kwh_m2 = float(np.average(self.climate.ghi_kwh_m2, weights=weights))
        return units.Bounds(np.average(top_kwh_m2, axis=0, weights=weights), usual_kwh_m2)

    def by_month(self, annual_kwh_m2: FloatArray) -> FloatArray:
        return climate.by_month(annual_kwh_m2, self.longitude, self.latitude)
