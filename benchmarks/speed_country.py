"""Whole countries.

Each is one `geoplan` command in a fresh process on all cores, with every output written. Memory is
the peak of the sum over the process and its workers, and a folder holds its cache. France is SNCF
Réseau's electrified lines with their substations, tunnels and départements; the irradiance is the
Global Solar Atlas. Batteries pay under three prices a day and a demand charge of 80 EUR/kW.
The first release appraised no design, and is run with the annual models alone.

Half of the time or more goes into the appraisal, which runs some 400 to 1,000 trial designs and
tunings in a section. Most of a folder is `timeseries.nc`, whose flows are kept to a watt.
"""

import json
from functools import cache

from benchmarks.cooptimization_sections import TIME_OF_USE
from benchmarks.measure import Figure, geoplan, needs, new_folder, released
from references.outside import SHARED

COLUMNS = ("Figure", "geoplan", "The first release")
RAIL = SHARED / "rail"
SUN = ("--irradiance", SHARED / "solar/world-ghi.tif")
FRANCE = (
    *("--lines", RAIL / "france-electrified.csv"),
    *("--substations", RAIL / "france-substations.csv"),
    *("--set", "network.system_column=ELECT", "--set", "network.name_column=LIB_LIGNE"),
    *("--set", f"network.tunnels={RAIL / 'france-tunnels.geojson'}"),
    *("--set", f"network.regions={RAIL / 'france-departements.geojson'}"),
    *("--set", "network.region_column=nom"),
    *SUN,
)
CHINA = (
    *("--lines", RAIL / "china-all.zip"),
    *("--set", f"network.regions={RAIL / 'china-provinces.json'}"),
    *SUN,
)
CHINA_FILES = ("rail/china-all.zip", "rail/china-provinces.json", "solar/world-ghi.tif")
ANNUAL_MODELS = ("--models", "self-sufficiency,export-limit,exchange")
FRANCE_FILES = (
    "rail/france-electrified.csv",
    "rail/france-substations.csv",
    "rail/france-tunnels.geojson",
    "rail/france-departements.geojson",
    "solar/world-ghi.tif",
)
PERIODS = ", ".join(
    '{{hours = "{hours}", price_per_kwh = {price_per_kwh}}}'.format(**period)
    for period in TIME_OF_USE["tariff.periods"]
)
BATTERIES = (
    *("--set", "pv.intensity=0.2", "--set", f"tariff.periods=[{PERIODS}]"),
    *("--set", "tariff.demand_charge_per_kw_year=80"),
)


def figures():
    yield from china()
    yield from france()


@cache
def planned_china():
    """Its folder and its cost. The map's figures are of the same plan."""
    out = new_folder()
    return out, geoplan("run", *CHINA, "-o", out)


@needs(*CHINA_FILES)
def china():
    out, cost = planned_china()
    yield Figure(f"China, {sections(out)}, four models, three intensities", whole(cost))


@needs(*FRANCE_FILES, programs=["git"])
def france():
    for what, flags, trees in (
        ("four models, one intensity, batteries", BATTERIES, [None]),
        ("three annual models, three intensities", ANNUAL_MODELS, [None, released()]),
    ):
        columns = []
        for tree in trees:
            out = new_folder()
            cost = geoplan("run", *FRANCE, *flags, "-o", out, tree=tree)
            size_mb = sum(path.stat().st_size for path in out.rglob("*") if path.is_file()) / 1e6
            screened = geoplan("screen", out, "--set", "screening.budget=3e8", tree=tree)
            columns.append([whole(cost), f"{size_mb:.0f} MB", f"{screened.wall_s:.1f} s"])
        labels = f"France, {sections(out)}, {what}", "Its folder", "A change of its budget"
        yield from (Figure(*row) for row in zip(labels, *columns, strict=True))


def sections(out):
    return f"{json.loads((out / 'summary.json').read_bytes())['sections']:,} sections"


def whole(cost):
    return f"{cost.wall_s / 60:.1f} min, {cost.peak_gb:.2f} GB"
