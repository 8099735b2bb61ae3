"""Builds layers/climate.npz. layers/climate.md says from what, and how to run this."""

import hashlib
import io
import sys
import tarfile
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import ndimage

from geoplan.solar.sun import MONTH_DAYS, extraterrestrial_kwh_m2

# pvcz's table is a pickle, and a pickle can run code: open only the known release.
PVCZ_SHA256 = "810404cb1fd74f5021b0038a7283dde3ad4520a9a2c42441d3b6ee5a79a1cd30"
PVCZ_TABLE = "pvcz-0.3.0/pvcz/PVCZ-2019_ver0p2_world_PV_climate_stressors_and_zones.pkl"
GSEE_TABLE = "gsee_climate_data/data/merra2_rad3x3_2011-2015_pdfs_land_prox.npz"


def annual_grids(archive: Path) -> dict[str, np.ndarray]:
    """0.25° cells from 90° S and 180° W. The sea has an irradiation of 0."""
    if hashlib.sha256(archive.read_bytes()).hexdigest() != PVCZ_SHA256:
        sys.exit(f"{archive} is not pvcz 0.3.0.")
    with tarfile.open(archive) as files:
        table = pd.read_pickle(io.BytesIO(files.extractfile(PVCZ_TABLE).read()))
    # Its columns are float16, in which a year's total would be rounded and a cell's index wrong.
    land = table.select_dtypes("float16").astype("float64").dropna(subset="GHI_mean")
    cells = ((land["lat"] + 90) * 4).astype(int), ((land["lon"] + 180) * 4).astype(int)
    # The swing of the monthly means is estimated from the extremes; see layers/climate.md.
    extremes_c = land["T_ambient_max"] - land["T_ambient_min"]
    values = {
        "ghi_kwh_m2": land["GHI_mean"] * MONTH_DAYS.sum(),
        "air_tenths_c": 10 * land["T_ambient_mean"],
        "swing_c": np.maximum(0.7 * (extremes_c - 20), 0),
    }
    grids = {name: np.zeros((720, 1440), np.int16) for name in values}
    for name, grid in grids.items():
        grid[cells] = np.rint(values[name])
    return grids


def monthly_clearness(wheel: Path) -> np.ndarray:
    """In hundredths, shaped (latitude, longitude, month), every 3° from 57° S and 180° W."""
    with zipfile.ZipFile(wheel) as files:
        table = np.load(io.BytesIO(files.read(GSEE_TABLE)))
    weights = np.nan_to_num(table["pk"]).astype(np.float64)
    with np.errstate(invalid="ignore", divide="ignore"):
        mean_w_m2 = (np.nan_to_num(table["xk"]) * weights).sum(axis=-1) / weights.sum(axis=-1)
        top_w_m2 = extraterrestrial_kwh_m2(table["lat"])[:, None] * 1000 / (24 * MONTH_DAYS)
        # Near the polar night the ratio means nothing.
        clearness = np.where((top_w_m2 > 25) & (mean_w_m2 > 0), mean_w_m2 / top_w_m2, np.nan)
    # A cell stands for 300 km around, but may lie on a snowy range: blend it with its neighbours.
    known = np.isfinite(clearness)
    blend = {"sigma": (1, 1, 0), "mode": ("nearest", "wrap", "wrap")}
    with np.errstate(invalid="ignore"):
        clearness = ndimage.gaussian_filter(np.where(known, clearness, 0), **blend)
        clearness /= ndimage.gaussian_filter(known.astype(float), **blend)
    # The sea takes the nearest cell, by preference along its own latitude and in its own month.
    nearest = ndimage.distance_transform_edt(
        np.isnan(clearness), sampling=(4, 1, 100), return_distances=False, return_indices=True
    )
    return np.rint(100 * clearness[tuple(nearest)]).astype(np.uint8)


if __name__ == "__main__":
    pvcz, gsee = map(Path, sys.argv[1:])
    np.savez_compressed(
        Path(__file__).resolve().parents[1] / "climate.npz",
        clearness_percent=monthly_clearness(gsee),
        **annual_grids(pvcz),
    )
