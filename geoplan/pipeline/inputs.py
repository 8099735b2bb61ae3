"""Reads every input of a study, and reports all that is wrong at once."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from geoplan.core.limits import MAX_SECTIONS
from geoplan.core.network import Network
from geoplan.core.notes import Notes
from geoplan.core.traffic import Traffic
from geoplan.demand.inputs import meter_year, read_traffic
from geoplan.demand.settings import DemandScope
from geoplan.economics.settings import TariffScope
from geoplan.economics.tariff import Tariff, check_series, read_tariff
from geoplan.models import MODELS
from geoplan.models.adapter import adapter_of
from geoplan.network.country_defaults import grid_co2_kg_per_kwh
from geoplan.pipeline.provenance import Provenance
from geoplan.pipeline.reading import DEFAULT_YEAR, Reading, Step, read_network, uncached
from geoplan.screening.screen import check_keys
from geoplan.solar.inputs import read_sites, series_year
from geoplan.solar.settings import SolarScope
from geoplan.solar.site import Site
from geoplan.work.jobs import Ref


@dataclass(frozen=True)
class Inputs:
    """A study's files as plain values. `of_models` is what the models read for themselves."""

    network: Network
    year: int
    sites: Ref[list[Site]]
    traffic: Ref[list[Traffic]]
    tariff: Ref[Tariff]
    of_models: Mapping[str, Ref[Any]]


def read_inputs(
    provenance: Provenance, notes: Notes, step: Step = uncached, max_sections: int = MAX_SECTIONS
) -> Inputs:
    """Sizes nothing. After an error, `notes` holds what was understood of the other inputs."""
    reading = Reading(provenance, notes, step)
    return read_the_rest(reading, read_network(reading, max_sections))


def read_the_rest(reading: Reading, network: Ref[Network]) -> Inputs:
    study, notes = reading.provenance.study, reading.notes
    models = [model for name, model in MODELS.items() if name in study.models]
    solar, prices = SolarScope.of(study), TariffScope.of(study)
    demand = DemandScope.of(study, runs_trains=any(model.runs_trains for model in models))

    sections = network.load().sections
    found = reading.read("Choosing the year", _year, study.year, demand, solar, network)
    year = found.load() if found else DEFAULT_YEAR
    tariff = reading.read("Reading the tariff", read_tariff, prices, year)
    if tariff:
        reading.check(check_series, tariff.load(), sections["timezone"], notes)
    sites = reading.read("Reading the sunshine", read_sites, solar, network, year)
    traffic = reading.read("Reading the traffic", read_traffic, demand, network, year)
    reading.check(check_keys, study.screening, study.pv.intensities, sections)
    of_models = {}
    for model in models:
        adapter = adapter_of(model)
        scope = adapter.scope.of(study)
        if adapter.check:
            reading.check(adapter.check, scope, sections)
        if not (adapter.read and traffic and tariff):
            continue
        if own := reading.read(adapter.reading, adapter.read, scope, network, traffic, tariff):
            of_models[model.name] = own
    if reading.errors or sites is None or traffic is None or tariff is None:
        raise reading.failure()
    # Added last, so that no reading is done again for another CO₂ factor.
    co2 = study.costs.grid_co2_kg_per_kwh
    sections = sections.assign(
        load_basis=[own.basis for own in traffic.load()],
        grid_co2_kg_per_kwh=co2
        if study.costs.is_set("grid_co2_kg_per_kwh")
        else grid_co2_kg_per_kwh(sections["country"], co2, notes),
    )
    return Inputs(
        replace(network.load(), sections=sections), year, sites, traffic, tariff, of_models
    )


def _year(
    given: int | None, demand: DemandScope, solar: SolarScope, network: Network, notes: Notes
) -> int:
    if given:
        return given
    year = meter_year(demand, network) or series_year(solar)
    notes.found(f"The year is {year}, as in the data." if year else f"The year is {DEFAULT_YEAR}.")
    return year or DEFAULT_YEAR
