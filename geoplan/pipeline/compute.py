"""From the network to a plan that is yet to be screened."""

from typing import Any

from geoplan.core.network import Network
from geoplan.models.adapter import Context
from geoplan.network.country_defaults import defaults_taken
from geoplan.pipeline.inputs import Inputs, read_the_rest
from geoplan.pipeline.ledger import Ledger, network_tables
from geoplan.pipeline.reading import Reading
from geoplan.pipeline.series_files import SeriesFiles
from geoplan.pipeline.sizing import advise, make_cases, rehearse, run_stage, sizing_stages
from geoplan.plan import Plan
from geoplan.publish import FOR_DOCUMENTS
from geoplan.publish.series import Labels
from geoplan.solar.tables import potential_layers
from geoplan.study import Study
from geoplan.work.jobs import Ref
from geoplan.work.runner import Runner

# To publish more rows than this takes much memory, so the workers first give theirs back.
_MOST_ROWS_WITH_WORKERS = 1000


def compute(reading: Reading, network: Ref[Network], files: SeriesFiles, runner: Runner) -> Plan:
    provenance, notes = reading.provenance, reading.notes
    study, inputs = provenance.study, read_the_rest(reading, network)
    ledger = Ledger(network_tables(inputs.network, study.pv.intensities), notes)
    cases = make_cases(study, inputs, runner)
    ledger.add([potential_layers(inputs.network, inputs.sites.load(), cases.pv)])
    context = Context(study.models, inputs.network, cases, ledger.tables, inputs.of_models)
    rehearse(study, context, inputs, runner)
    for stage in sizing_stages(study, context):
        stored = run_stage(stage, runner)
        ledger.add(sized.results for sized in stored)
        (files.daily if stage.daily else files.hourly).extend(stored.keys)
    if study.models:
        files.hourly += advise(study, context, inputs, ledger, runner).keys
    if len(ledger.tables["sections"]) > _MOST_ROWS_WITH_WORKERS:
        runner.renew_workers()
    runner.import_ahead(FOR_DOCUMENTS)
    labels: Labels = {
        "section": inputs.network.sections["section_id"].tolist(),
        "link": inputs.network.links["link_id"].tolist(),
        "intensity": study.pv.intensities,
    }
    runner.here("Time series", lambda: files.write(inputs.year, labels))
    summary = _summary(study, inputs, ledger) | {"provenance": provenance.record()}
    return Plan(files.folder.staging, summary, ledger.tables)


def _summary(study: Study, inputs: Inputs, ledger: Ledger) -> dict[str, Any]:
    sections = inputs.network.sections
    return {
        "format": 1,
        "name": study.name or (study.network.lines.stem if study.network.lines else ""),
        "year": inputs.year,
        "currency": study.currency,
        "sections": len(sections),
        "route_km": float(sections["length_km"].sum()),
        **defaults_taken(sections, study.costs.is_set("grid_co2_kg_per_kwh")),
        "scenarios": [],
        **ledger.summary,
        "warnings": ledger.notes.warnings,
        "assumptions": list(dict.fromkeys([*ledger.notes.decisive, *ledger.notes.assumptions])),
        "inputs": ledger.notes.findings,
        "credits": ledger.notes.credits,
    }
