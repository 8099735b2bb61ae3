"""The solar stage: from the study's files to sites, and from sites to PV."""

from collections.abc import Sequence

import numpy as np

from geoplan.core.geodesy import points_along
from geoplan.core.network import Network
from geoplan.core.notes import Notes
from geoplan.core.pv import SectionPv
from geoplan.pipeline.sunshine import Places, read_sunshine
from geoplan.solar.layouts import Room, bearing_shares
from geoplan.solar.site import Site, section_pv
from geoplan.study import Study

_STEP_KM = 0.5


def series_year(study: Study) -> int | None:
    return None


def read_sites(study: Study, network: Network, year: int, notes: Notes) -> list[Site]:
    sections = network.sections
    longitude, latitude = (sections[key].to_numpy(np.float64) for key in ("longitude", "latitude"))
    places = Places(points_along(sections.geometry.values, _STEP_KM), longitude, latitude)
    sun = read_sunshine(study.solar, places, year, notes)
    bearings = bearing_shares(places.points, len(sections))
    return [
        Site(
            float(longitude[at]),
            float(latitude[at]),
            year,
            sun.ghi_kwh_m2[at],
            sun.air_c[at],
            Room(float(latitude[at]), float(usable_km), bearings[at]),
            sun.weather[at],
        )
        for at, usable_km in enumerate(sections["usable_km"])
    ]


def pv_output(study: Study, sites: Sequence[Site]) -> list[SectionPv]:
    return [section_pv(site, study.pv, study.seed) for site in sites]
