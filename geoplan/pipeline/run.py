"""A study in, a plan out."""

import time
from numbers import Real
from os import PathLike

from geoplan.core.errors import InputError
from geoplan.core.folder import OWN, OutputFolder, as_folder, open_output
from geoplan.core.hashes import code_version
from geoplan.core.notes import Notes
from geoplan.models import MODELS
from geoplan.pipeline.provenance import Provenance
from geoplan.pipeline.reading import Reading, read_network
from geoplan.pipeline.series_files import SeriesFiles
from geoplan.plan import Plan, open_plan
from geoplan.study import Study
from geoplan.study.load import as_study
from geoplan.work.cache import Cache
from geoplan.work.runner import Progress, Runner

# How much work that the latest run did not use is kept for later ones.
_SPARE_BYTES = 200 * 10**6
_SHARED_SPARE_BYTES = 5 * 10**9
_LEAST_SECTIONS_FOR_WORKERS = 4
_FOR_SIZING = ("geoplan.pipeline.sized", "geoplan.advice.stages", "numba", "xarray")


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
            plan = _publish(provenance.study, draft, folder, runner, started)
        store.prune(_SHARED_SPARE_BYTES if cache else _SPARE_BYTES, shared=bool(cache))
    return plan


def _compute(provenance: Provenance, files: SeriesFiles, runner: Runner) -> Plan:
    study, reading = provenance.study, Reading(provenance, Notes(), runner.here)
    network = read_network(reading)
    is_new = "Sections" not in runner.reused
    if study.models and is_new and len(network.load().sections) >= _LEAST_SECTIONS_FOR_WORKERS:
        adapters = [f"{MODELS[name].package}.adapter" for name in study.models]
        runner.start_workers()
        runner.import_ahead([*adapters, *_FOR_SIZING])
    # Imported late, while the workers import theirs.
    from geoplan.pipeline.compute import compute

    return compute(reading, network, files, runner)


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
