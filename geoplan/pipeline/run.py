"""A study in, a plan out."""

import time
from numbers import Real
from os import PathLike
from typing import Any

from geoplan.core.errors import InputError
from geoplan.core.folder import OWN, OutputFolder, as_folder, open_output
from geoplan.core.hashes import code_version
from geoplan.core.notes import Notes
from geoplan.models.adapter import Context
from geoplan.network.country_defaults import defaults_taken
from geoplan.pipeline.inputs import Inputs, read_inputs
from geoplan.pipeline.ledger import Ledger, network_tables
from geoplan.pipeline.provenance import Provenance
from geoplan.pipeline.series_files import SeriesFiles
from geoplan.pipeline.sizing import advise, make_cases, run_stage, sizing_stages, warm_up
from geoplan.plan import Plan, open_plan
from geoplan.publish.series import Labels
from geoplan.solar.tables import potential_layers
from geoplan.study import Study
from geoplan.study.load import as_study
from geoplan.work.cache import Cache
from geoplan.work.runner import Progress, Runner

# How much work that the latest run did not use is kept for later ones.
_SPARE_BYTES = 200 * 10**6
_SHARED_SPARE_BYTES = 5 * 10**9
# To publish more rows than this takes much memory, so the workers first give theirs back.
_MOST_ROWS_WITH_WORKERS = 1000


def run(
    study: Study | str | PathLike[str],
    out: str | PathLike[str],
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    cache: str | PathLike[str] | None = None,
    progress: Progress | None = None,
) -> Plan:
    """Run a study, or a study file, and write its plan into the folder `out`.

    `workers` is the number of processes, by default one per core; `scheduler` is the address of a
    Dask cluster to use in their place. Finished work is kept in `out`, or in the folder `cache`,
    which several runs may share. `progress(stage, done, total)` is called as the work goes on.
    Raises `InputError` for bad input. A run that fails leaves the earlier results whole.
    """
    started = time.perf_counter()
    if workers is not None and not (isinstance(workers, Real) and 1 <= float(workers) <= 1024):
        raise InputError(f"{workers!r} is not a number of workers.\nGive 1 to 1,024.")
    progress = progress or (lambda *_: None)
    provenance = Provenance(as_study(study))
    with open_output(as_folder(out, "out")) as folder:
        folder.refuse_to_overwrite(set(provenance.study.files()))
        if folder.holds(provenance.key(code_version(), provenance.study)):
            progress("Nothing has changed since the last run", 1, 1)
            return open_plan(folder.directory)
        store = Cache(as_folder(cache, "cache") if cache else folder.directory / OWN / "cache")
        files = SeriesFiles(folder, store, shared=bool(cache))
        with Runner(store, workers, scheduler, progress) as runner:
            draft = _compute(provenance, files, runner)
            if len(draft.sections) > _MOST_ROWS_WITH_WORKERS:
                runner.release_workers()
            plan = _publish(provenance.study, draft, folder, runner, started)
        store.prune(_SHARED_SPARE_BYTES if cache else _SPARE_BYTES, shared=bool(cache))
    return plan


def _compute(provenance: Provenance, files: SeriesFiles, runner: Runner) -> Plan:
    study, notes = provenance.study, Notes()
    inputs = read_inputs(provenance, notes, runner.here)
    ledger = Ledger(network_tables(inputs.network, study.pv.intensities), notes)
    cases = make_cases(study, inputs, runner)
    ledger.add([potential_layers(inputs.network, inputs.sites.load(), cases.pv)])
    context = Context(study.models, inputs.network, cases, ledger.tables, inputs.of_models)
    warm_up(study, context, inputs, runner)
    for stage in sizing_stages(study, context):
        stored = run_stage(stage, runner)
        ledger.add(sized.results for sized in stored)
        (files.daily if stage.daily else files.hourly).extend(stored.keys)
    if study.models:
        files.hourly += advise(study, context, inputs, ledger, runner).keys
    labels: Labels = {
        "section": inputs.network.sections["section_id"].tolist(),
        "link": inputs.network.links["link_id"].tolist(),
        "intensity": study.pv.intensities,
    }
    runner.here("Time series", lambda: files.write(inputs.year, labels))
    summary = _summary(study, inputs, ledger) | {"provenance": provenance.record()}
    return Plan(files.folder.staging, summary, ledger.tables)


def _publish(
    study: Study, draft: Plan, folder: OutputFolder, runner: Runner, started: float
) -> Plan:
    # Imported late, so that the drawing libraries do not add to the peak of memory.
    from geoplan.pipeline.publishing import screen_and_publish
    from geoplan.publish.backdrop import backdrop

    if len(pictures := backdrop(study.solar, draft.tables["segments"])):
        draft.tables["backdrop"] = pictures
    record = draft.summary["provenance"]
    record["timings_s"] = runner.timings_s | {"All": round(time.perf_counter() - started, 2)}
    record["reused"] = runner.reused
    return runner.here(
        "Map and report", lambda: screen_and_publish(study, draft, folder, runner.helper)
    )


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
