"""Made-up sections with no geometry, and the advice for them."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from geoplan.advice import stages
from geoplan.advice.sites import Section
from geoplan.advice.terms import Terms
from geoplan.core.design import Proposal
from geoplan.core.prices import Prices
from geoplan.core.pv import PvAsset, SectionPv
from geoplan.core.traffic import Count, Meter, Traffic
from geoplan.demand.loads import constant_load
from geoplan.demand.meters import metered_traffic
from geoplan.readers.rolling_stock import built_in
from references.plant.cases import CLOCK, HOUR, study, sun

NOON = 1.0 * ((HOUR % 24 >= 10) & (HOUR % 24 < 14))
TIME_OF_USE = np.repeat([0.06, 0.16, 0.26, 0.16, 0.06], [7, 9, 5, 1, 2])[HOUR % 24]
NO_FIXED_COSTS = {"costs__site_fixed": 0, "costs__storage_fixed": 0, "costs__cable_per_km": 0}
CHEAP_STORAGE = {"costs__battery_per_kwh": 110, "costs__converter_per_kw": 120}


def spot_prices(seed=0):
    """Two peaks a day, dear and cheap days, and noons that the sun takes below 0."""
    random, hour = np.random.default_rng(seed), HOUR % 24
    peaks = 0.07 * np.exp(-(((hour - 8) / 2) ** 2)) + 0.12 * np.exp(-(((hour - 19) / 2) ** 2))
    days = random.lognormal(0, 0.3, CLOCK.days).repeat(24)
    return (0.12 + peaks) * days - 0.13 * sun() ** 2 + random.normal(0, 0.01, len(HOUR))


def counted(per_day=124, km=47.0, train="intercity", stream=""):
    """Trains from 05:00 to 23:00."""
    minute = np.arange(1440)
    count = Count(built_in(train), per_day, (km / 2,) * 2, (minute >= 300) & (minute < 1380), 0.8)
    return Traffic(CLOCK, km, (count,), stream=stream)


def steady(kw):
    return Traffic(CLOCK, 47.0, given=constant_load(kw, CLOCK))


def metered(readings_kw):
    """Readings shaped (hour, interval). A negative one is fed back."""
    both_kw = np.maximum([readings_kw, -readings_kw], 0)
    return metered_traffic(Traffic(CLOCK, 47.0), Meter(CLOCK, both_kw), False, 0)


def minute_readings(seed=0):
    """Bursts and braking that never repeat, on a load that is higher in winter."""
    random = np.random.default_rng(seed)
    run_kw = np.array([2500, 3500, 1500, 1200, 1200, 900, -1500, 100])
    rate = 0.12 * ((HOUR % 24 >= 5) & (HOUR % 24 < 23)) * (1 + 0.2 * np.cos(HOUR / 1394))
    starts = random.poisson(rate.repeat(60))
    return 80 + np.convolve(starts, run_kw)[: len(starts)].reshape(-1, 60)


def section(traffic=None, kwp=15_000, name="a", dc=False, kw_per_kwp=None, price=0.14, **prices):
    """`kwp` is what fits beside the track, or by kind of PV."""
    output = sun() if kw_per_kwp is None else kw_per_kwp
    kinds = kwp if isinstance(kwp, dict) else {"trackside": kwp}
    assets = tuple(PvAsset(kind, np.array([float(own)]), output) for kind, own in kinds.items())
    tariff = {
        "buy_per_kwh": price + np.zeros(CLOCK.hours),
        "feed_in_per_kwh": 0.04,
        "feed_back_charge_per_kwh": 0.0,
        "demand_charge_per_kw_year": 0.0,
        "demand_window_s": 900,
    }
    pv = SectionPv(1500.0, "II", assets)
    return Section(name, dc, pv, Prices(**tariff | prices), traffic or counted())


def terms(**keys):
    """By default with the exchange alone, which asks for converters and for no further designs."""
    return Terms.of(study(**{"models": ["exchange"]} | keys))


class Advised(NamedTuple):
    tables: dict
    hourly: object
    flags: dict

    @property
    def designs(self):
        return self.tables["designs"]

    @property
    def built(self):
        """The advised design of each section."""
        return self.designs[self.designs["advised"]]

    @property
    def advice(self):
        """That of the only section."""
        (at,) = self.built.index
        return self.built.loc[at]

    @property
    def npv(self):
        return self.built["npv"].sum()

    def option(self, name):
        """The only section's row of `designs` for this option."""
        (number,) = self.tables["options"].query("option == @name")["design"]
        return self.designs.set_index("design").loc[number]


def advised(*sections, system=None, spacing_km=47.0, proposed=None, **keys):
    """The sections stand in a row. With a `system`, the line is fed through.

    `proposed` gives a design for each section, by the name of its option.
    """
    own, ids = terms(**keys), [each.section_id for each in sections]
    links = pd.DataFrame({"one": range(len(ids) - 1), "other": range(1, len(ids))})
    links = links.assign(link_id=ids[1:], length_km=spacing_km, rating_kw=0.0)
    proposals = [
        [Proposal(name, 1.0, option, design) for option, design in (proposed or {}).items()]
        for name in ids
    ]
    ladders = stages.section_ladders(own, sections, proposals, (), links, system)
    rungs = {name: found[0] for name, found in ladders.items()}
    results = stages.advise(own, 1.0, sections, [0.4] * len(ids), links, system, rungs)
    return Advised(
        results.tables, xr.merge(list(results.more_hourly)).isel(intensity=0), results.flags
    )
