"""The demand stage: what runs through each section, and the load that it gives."""

from collections.abc import Sequence
from dataclasses import replace

from geoplan.core.clock import Clock
from geoplan.core.load import Load
from geoplan.core.network import Network
from geoplan.core.notes import Notes
from geoplan.core.traffic import Traffic
from geoplan.demand.fleet import Fleet
from geoplan.demand.loads import constant_load, section_load
from geoplan.demand.sections import section_counts
from geoplan.readers.rolling_stock import fleet
from geoplan.study import Study


def meter_year(study: Study, network: Network) -> int | None:
    """The year that the study's meters stand for, if it has any."""
    return None


def read_traffic(study: Study, network: Network, year: int, notes: Notes) -> list[Traffic]:
    """Each section's traffic, in the order of the sections."""
    settings, sections = study.demand, network.sections
    trains = Fleet(fleet(settings.train_files, notes), settings)
    counts = section_counts(network, trains, notes if settings.constant_kw is None else Notes())
    traffic = [
        Traffic(Clock(year, zone), length_km, own)
        for zone, length_km, own in zip(sections.timezone, sections.length_km, counts, strict=True)
    ]
    if settings.constant_kw is not None:
        constant = constant_load(settings.constant_kw, traffic[0].clock)
        traffic = [replace(one, given=constant) for one in traffic]
    return traffic


def section_loads(study: Study, traffic: Sequence[Traffic]) -> list[Load]:
    return [section_load(one, study.seed) for one in traffic]
