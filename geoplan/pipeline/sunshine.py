"""Each section's irradiation and temperature by month, and its recorded weather if it has any."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from geoplan.core.arrays import FloatArray, IntArray
from geoplan.core.errors import InputError
from geoplan.core.geodesy import Samples, distance_m, geocentric_m
from geoplan.core.notes import Notes
from geoplan.core.text import counted, first_few
from geoplan.core.weather import Record, Weather
from geoplan.readers.grids import Grid, Sampled, mosaic, require_cover, sample
from geoplan.readers.netcdf_hours import cube_record
from geoplan.readers.sun_files import SunFiles, open_sun_files
from geoplan.readers.years import onto_year
from geoplan.solar import climate, records, units
from geoplan.solar.sun import extraterrestrial_kwh_m2
from geoplan.study.solar import SolarSettings

_FAR_KM, _TOO_FAR_KM = 100, 1500
_ODD_RATIO = 1.3


@dataclass(frozen=True)
class Sunshine:
    """The arrays are shaped (section, month)."""

    ghi_kwh_m2: FloatArray
    air_c: FloatArray
    weather: Sequence[Weather | None]


class Places:
    """Points along the sections, the sections' middles, and the built-in climate there."""

    def __init__(self, points: Samples, longitude: FloatArray, latitude: FloatArray) -> None:
        self.points, self.longitude, self.latitude = points, longitude, latitude
        self.climate = climate.climate_at(points.longitude, points.latitude)
        self.section_km = np.bincount(points.owner, points.length_km)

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


def read_sunshine(
    solar: SolarSettings, places: Places, year: int, notes: Notes, *, classes_only: bool
) -> Sunshine:
    """Totals come from `irradiance` and hours from `weather`; either serves for both.

    With `classes_only`, the PV output will not depend on the result.
    """
    air_c = _air_c(solar, places, notes)
    annual, months, hours = _read(solar.irradiance_files, solar, places, year, air_c, notes)
    if isinstance(solar.irradiance, float):
        bounds = places.bounds(places.points.length_km)
        units.require_possible("solar.irradiance", solar.irradiance, bounds)
        annual = np.full(len(places.longitude), solar.irradiance)
    if solar.weather:
        if hours and annual is None and months is None:
            months = np.array([records.monthly_ghi_kwh_m2(each) for each in hours])
        *means, hours = _read(solar.weather, solar, places, year, air_c, notes)
        if not hours or any(each is not None for each in means):
            raise InputError(
                f"Not all of {_names(solar.weather)} is hourly weather."
                "\nGive annual and monthly means as solar.irradiance."
            )

    if hours:
        own = np.array([records.monthly_ghi_kwh_m2(each) for each in hours])
        if months is None:
            months = own if annual is None else own * (annual / own.sum(axis=1))[:, None]
        _report_scaling(months.sum(axis=1) / own.sum(axis=1), notes)
        if solar.temperature is None:
            air_c = np.array([records.monthly_air_c(each) for each in hours])
    elif months is None:
        months = places.by_month(
            _built_in(places, classes_only, notes) if annual is None else annual
        )
    if not hours:
        notes.credit(climate.CREDIT)
    _report_totals(months.sum(axis=1), places, notes)
    return Sunshine(months, air_c, hours or [None] * len(months))


def _names(paths: Sequence[Path]) -> str:
    return first_few([path.name for path in paths])


def _read(
    paths: Sequence[Path],
    solar: SolarSettings,
    places: Places,
    year: int,
    air_c: FloatArray,
    notes: Notes,
) -> tuple[FloatArray | None, FloatArray | None, list[Weather]]:
    """The sections' annual totals, monthly totals and hours, as far as the files have them."""
    with open_sun_files(paths, solar, notes) as files:
        # With a raster beside it, the unit is the raster's.
        unit = None if files.grids or (paths is solar.weather and solar.irradiance) else solar.unit
        hours = _hours(files, places, year, unit, air_c, notes)
        if not files.grids:
            return None, None, hours
        totals = _irradiation_kwh_m2(files.grids, solar.unit, places, notes)
    return (totals[:, 0], None, hours) if totals.shape[1] == 1 else (None, totals, hours)


def _irradiation_kwh_m2(
    grids: Sequence[Grid], asked_unit: str | None, places: Places, notes: Notes
) -> FloatArray:
    tiles = []
    for grid in grids:
        tile = sample(replace(grid, read=_without_zeros(grid)), places.points)
        weights = places.points.length_km * np.isfinite(tile.gap_km)
        if weights.any():
            means = np.average(np.nan_to_num(tile.values), axis=0, weights=weights)
            bounds = places.bounds(weights)
            unit = units.choose_unit(grid.name, means, asked_unit, grid.unit, bounds, notes)
            factors = units.kwh_m2_per_value(unit, len(means))
            if len(means) == 12:
                units.require_seasons(grid.name, means * factors, bounds)
            tile = replace(tile, values=tile.values * factors)
            period = "monthly" if len(means) == 12 else "annual"
            notes.found(f"{grid.name}: {period} irradiation in {unit}, in {grid.crs.name}.")
        tiles.append(tile)
    totals = _covering(grids, tiles, places, notes)
    units.require_no_outliers(_grid_names(grids), totals.sum(axis=1), places.points)
    return places.by_section(totals)


def _without_zeros(grid: Grid) -> Callable[[slice, slice], FloatArray]:
    """No place is dark all year: such a value is a gap that the file did not declare."""

    def read(rows: slice, columns: slice) -> FloatArray:
        values = grid.read(rows, columns)
        gap = (values < 0).any(axis=0) | (values == 0).all(axis=0) | (values > 1e12).any(axis=0)
        return np.where(gap, np.nan, values)

    return read


def _grid_names(grids: Sequence[Grid]) -> str:
    return grids[0].name if len(grids) == 1 else f"The set of {first_few([g.name for g in grids])}"


def _covering(
    grids: Sequence[Grid], tiles: list[Sampled], places: Places, notes: Notes
) -> FloatArray:
    if len({grid.shape[0] for grid in grids}) > 1:
        raise InputError(f"{_grid_names(grids)} mixes annual and monthly means.\nGive one kind.")
    whole = mosaic(tiles)
    require_cover(_grid_names(grids), whole.gap_km, places.points, notes)
    return whole.values


def _built_in(places: Places, classes_only: bool, notes: Notes) -> FloatArray:
    subject = "the solar classes rest" if classes_only else "the plan rests"
    notes.warn(
        f"No irradiance was given, so {subject} on the built-in climate. Its annual totals are on "
        f"average {climate.USUAL_ERROR:.1%} from the Global Solar Atlas, and in one place of ten "
        f"more than {climate.RARE_ERROR:.0%}. For better figures, give solar.irradiance."
    )
    if (sea_km := places.points.length_km[places.climate.at_sea].sum()) > 0:
        notes.warn(
            f"{sea_km:,.0f} km of line lie far from any land that the built-in climate knows, and "
            "took the mean of their latitude. Check the coordinates of the lines."
        )
    return places.by_section(places.climate.ghi_kwh_m2)


def _air_c(solar: SolarSettings, places: Places, notes: Notes) -> FloatArray:
    values = places.climate.air_c[:, None]
    if isinstance(solar.temperature, float):
        values = np.full_like(values, solar.temperature)
    elif solar.temperature:
        with open_sun_files(solar.temperature, solar, notes, temperature=True) as files:
            if files.records:
                raise InputError(f"{files.records[0].name} is hourly.\nGive it as solar.weather.")
            tiles = [sample(grid, places.points) for grid in files.grids]
            values = _covering(files.grids, tiles, places, notes)
        usual_c = places.climate.air_c
        values = units.in_celsius(_grid_names(files.grids), values, usual_c, notes)
    if values.shape[1] == 1:
        values = values + places.climate.season_c
    return places.by_section(values)


def _hours(
    files: SunFiles, places: Places, year: int, unit: str | None, air_c: FloatArray, notes: Notes
) -> list[Weather]:
    found = [cube_record(cube, places.points, year, unit, notes) for cube in files.cubes]
    found += files.records
    if not found:
        return []
    if len(found) > 1 and any(len(record.longitude) > 1 for record in found):
        raise InputError(
            f"{first_few([record.name for record in found])} are not on one grid."
            "\nGive the files of one grid, or files of single places."
        )
    if len(found[0].longitude) > 1:
        return _weathers(found[0], year, air_c, notes)
    nearest = _nearest(found, places, notes)
    weather = {
        at: _weathers(found[at], year, air_c[nearest == at], notes)[0] for at in np.unique(nearest)
    }
    return [weather[at] for at in nearest]


def _nearest(stations: list[Record], places: Places, notes: Notes) -> IntArray:
    there = np.array([[each.longitude[0], each.latitude[0]] for each in stations])
    here = np.column_stack([places.longitude, places.latitude])
    nearest = np.asarray(KDTree(geocentric_m(there)).query(geocentric_m(here))[1])
    away_km = distance_m(here, there[nearest]) / 1000
    if away_km.min() > _TOO_FAR_KM:
        raise InputError(
            f"{stations[nearest[away_km.argmin()]].name} does not cover the lines: its place is "
            f"{away_km.min():,.0f} km from them.\nGive weather from nearer, or leave it out."
        )
    if away_km.max() > _FAR_KM:
        notes.warn(
            f"The nearest weather file is more than {_FAR_KM} km from "
            f"{counted(int((away_km > _FAR_KM).sum()), 'section')}, and up to {away_km.max():,.0f} "
            f"km ({stations[nearest[away_km.argmax()]].name}). Their weather may differ from it."
        )
    if unused := [each.name for at, each in enumerate(stations) if at not in nearest]:
        notes.warn(f"Left out, as nearest to no section: {first_few(unused)}.")
    return nearest


def _weathers(record: Record, year: int, air_c: FloatArray, notes: Notes) -> list[Weather]:
    """The year's weather at each of a record's places."""
    record = records.on_the_suns_clock(record, notes)
    minute = records.minute_of_hour(record)

    def in_year(values: pd.DataFrame) -> pd.DataFrame:
        hourly = values.groupby(values.index.floor("h")).mean()
        return onto_year(hourly, year, record.name, Notes() if record.typical else notes)

    record = replace(record, values={key: in_year(each) for key, each in record.values.items()})
    places = range(len(record.longitude))
    found = [records.weather_at(record, at, minute, air_c[at], notes) for at in places]
    usual_kwh_m2 = climate.climate_at(record.longitude, record.latitude).ghi_kwh_m2[0]
    bounds = units.Bounds(extraterrestrial_kwh_m2(record.latitude)[0], usual_kwh_m2)
    months_kwh_m2 = records.monthly_ghi_kwh_m2(found[0])
    units.require_possible(record.name, months_kwh_m2.sum(), bounds)
    units.require_seasons(record.name, months_kwh_m2, bounds)
    return found


def _report_scaling(scale: FloatArray, notes: Notes) -> None:
    if not np.allclose(scale, 1):
        tell = notes.warn if max(scale.max(), 1 / scale.min()) > 1.15 else notes.found
        tell(f"The hourly weather was scaled to solar.irradiance by {span(scale, '.2f')}.")


def _report_totals(annual_kwh_m2: FloatArray, places: Places, notes: Notes) -> None:
    mean, usual = (
        places.mean(annual_kwh_m2),
        places.mean(places.by_section(places.climate.ghi_kwh_m2)),
    )
    notes.found(f"The sections get {span(annual_kwh_m2, ',.0f')} kWh/m² a year.")
    if max(mean / usual, usual / mean) > _ODD_RATIO:
        notes.warn(
            f"The irradiation of {mean:,.0f} kWh/m² a year is far from the {usual:,.0f} of the "
            "built-in climate there. Check its unit, and that it is global horizontal irradiation."
        )


def span(values: FloatArray, form: str) -> str:
    """Such as "1,200 to 1,350", or one figure where they are the same."""
    return " to ".join(dict.fromkeys(format(each, form) for each in (values.min(), values.max())))
