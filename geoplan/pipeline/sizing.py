"""The stages that run on workers, in their order."""

from collections.abc import Iterator

from geoplan.advice.assumptions import assumptions
from geoplan.advice.stages import Advisers
from geoplan.advice.terms import Terms
from geoplan.core.arrays import was_compiled
from geoplan.demand.inputs import section_loads
from geoplan.models import MODELS
from geoplan.models.adapter import Context, Stage, adapter_of
from geoplan.pipeline.inputs import Inputs
from geoplan.pipeline.ledger import Ledger
from geoplan.pipeline.sized import Sized, sized
from geoplan.plant import simulation
from geoplan.plant.cases import CHUNK_SECTIONS, Cases, chunks
from geoplan.plant.overview import describe
from geoplan.solar.inputs import pv_output
from geoplan.study import Study
from geoplan.work.jobs import Job
from geoplan.work.runner import Runner, Stored

_APPRAISING = "Appraising designs"


def make_cases(study: Study, inputs: Inputs, runner: Runner) -> Cases:
    sections = inputs.network.sections
    parts = chunks(len(sections))
    pv = [Job(pv_output, study.pv, study.seed, inputs.sites.part(each)) for each in parts]
    loads = [Job(section_loads, study.seed, inputs.traffic.part(each)) for each in parts]
    stored = runner.spread("PV output", pv), runner.spread("Traction load", loads)
    return Cases(sections, inputs.year, inputs.tariff, *stored)


def sizing_stages(study: Study, context: Context) -> Iterator[Stage]:
    yield Stage("Sun and load", context.by_chunk(describe, study.pv.intensities))
    for name, model in MODELS.items():
        if name in study.models:
            adapter = adapter_of(model)
            yield from adapter.stages(adapter.scope.of(study), context)


def rehearse(study: Study, context: Context, inputs: Inputs, runner: Runner) -> None:
    """The first time, have workers compile the later stages while this process does the first."""
    if not study.models or len(context.cases.ids) > CHUNK_SECTIONS or was_compiled(simulation):
        return
    for model in MODELS.values():
        if model.name in study.models and model.slow_to_compile:
            adapter = adapter_of(model)
            stage = next(adapter.stages(adapter.scope.of(study), context))
            runner.rehearse(stage.name, stage.jobs[0])
    runner.rehearse(_APPRAISING, Advisers(Terms.of(study), context, inputs.traffic).rehearsal())


def advise(
    study: Study, context: Context, inputs: Inputs, ledger: Ledger, runner: Runner
) -> Stored[Sized]:
    """Appraise the models' proposals among each section's other designs, and choose."""
    advisers = Advisers(Terms.of(study), context, inputs.traffic)
    ladders = runner.spread(_APPRAISING, advisers.ladder_jobs(ledger.proposals))
    stored = run_stage(Stage("Advice", advisers.advice_jobs(ladders.ref)), runner)
    ledger.add(each.results for each in stored)
    ledger.add([advisers.feeding(), assumptions(advisers.terms, study.tariff, study.currency)])
    for name in advisers.terms.models:
        if compare := adapter_of(MODELS[name]).compare:
            ledger.add([compare(ledger.tables)])
    return stored


def run_stage(stage: Stage, runner: Runner) -> Stored[Sized]:
    jobs = [Job(sized, job.function, *job.arguments) for job in stage.jobs]
    return runner.spread(stage.name, jobs)
