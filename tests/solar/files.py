"""Small rasters, NetCDF and weather files whose content the tests know."""

from functools import cache

import numpy as np
import pandas as pd
import rasterio
import xarray as xr
from pvlib import solarposition


def raster(path, values, west=4.0, north=46.0, cell=0.1, crs=4326, meta=None, **options):
    """`values` is a number, twelve numbers, or an array shaped (row, column)."""
    values = np.asarray(values, options.pop("dtype", "float32"))
    if values.ndim < 2:
        values = np.broadcast_to(values.reshape(-1, 1, 1), (values.size, 20, 20))
    values = values.reshape(-1, *values.shape[-2:])
    count, height, width = values.shape
    transform = rasterio.Affine(cell, 0, west, 0, -cell, north)
    driver = "AAIGrid" if path.suffix == ".asc" else "GTiff"
    layout = (driver, width, height, count, crs, transform, values.dtype)
    with rasterio.open(path, "w", *layout, **options) as file:
        file.write(values)
        for key, value in (meta or {}).items():
            if key == "tags":
                file.update_tags(**value)
            else:
                setattr(file, key, [value] * count)
    return path


@cache
def sunshine(longitude=5.0, latitude=45.0, year=2019, step="h", minute=30):
    """W/m² at instants of a year: 500 × the sine of the sun's height, or twice that on odd days."""
    times = pd.date_range(f"{year}-01-01", f"{year}-12-31 23:59", freq=step)
    times += pd.Timedelta(minutes=minute)
    day = times.day_of_year.to_numpy()
    minutes = times.hour * 60 + times.minute + solarposition.equation_of_time_spencer71(day)
    zenith = solarposition.solar_zenith_analytical(
        np.radians(latitude),
        np.radians(minutes.to_numpy() / 4 - 180 + longitude),
        solarposition.declination_spencer71(day),
    )
    return pd.Series(np.maximum(np.cos(zenith), 0) * 500 * (1 + day % 2), index=times)


def cube(variables, times, longitude=(4.75, 5.0, 5.25), latitude=(45.25, 45.0), axes=None):
    """Each variable is (series, unit), the same in every cell."""
    axes = axes or ("time", "latitude", "longitude")
    shape = (len(times), len(latitude), len(longitude))
    data = {
        name: (axes, np.ones(shape, "f4") * np.reshape(values, (-1, 1, 1)), {"units": unit})
        for name, (values, unit) in variables.items()
    }
    return xr.Dataset(data, dict(zip(axes, (times, list(latitude), list(longitude)), strict=True)))


def era5(year=2019, longitude=(4.75, 5.0, 5.25), **options):
    """Joules in the hour that ends at each stamp."""
    light = sunshine(longitude[1], year=year)
    variables = {"ssrd": (light.values * 3600, "J m**-2"), "t2m": (285.15, "K")}
    return cube(variables, light.index + pd.Timedelta(minutes=30), longitude, **options)


def saved(dataset, path):
    dataset.to_netcdf(path)
    return path


def epw(path, longitude=5.0, latitude=45.0, zone=1, late_h=0, scale=1.0, edit=None):
    """Its hours run from 1 to 24 in standard time, and each stands for the hour before."""
    light = sunshine(longitude, latitude, minute=30 - round(zone % 1 * 60)) * scale
    ghi = np.roll(light.values, int(zone // 1) + late_h).round(1)
    hours = pd.date_range("2019-01-01", periods=8760, freq="h")
    rows = pd.DataFrame(0.0, index=range(8760), columns=range(35))
    for column, values in enumerate([1999, hours.month, hours.day, hours.hour + 1, 60]):
        rows[column] = values
    rows[6], rows[13], rows[14], rows[15], rows[21] = 12.0, ghi, 9999, (0.4 * ghi).round(1), 2.0
    if edit:
        edit(rows)
    header = f"LOCATION,Town,-,-,-,1,{latitude},{longitude},{zone},0\n" + "COMMENTS,\n" * 7
    path.write_text(header + rows.to_csv(header=False, index=False))
    return path


def noon_utc_h(hourly):
    """The middle of the day's output, for a day that does not span midnight UTC."""
    return np.average(np.arange(len(hourly)) % 24 + 0.5, weights=hourly)
