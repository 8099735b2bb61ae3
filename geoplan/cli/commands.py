"""The commands. Each imports what it needs when it is called, so that `--help` is quick."""

from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import geoplan
from geoplan.cli import display
from geoplan.core import bundled
from geoplan.core.errors import InputError
from geoplan.core.notes import Notes
from geoplan.models import MODELS
from geoplan.publish import FOR_DOCUMENTS
from geoplan.work.helper import helper_process

if TYPE_CHECKING:
    from geoplan.study import Study

app = typer.Typer(
    help="How much PV fits along a railway, what storage it needs, and where to build first.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

# From about 20 sections, a second process for the report saves more than it costs.
_LARGE_PLAN_BYTES = 2 * 10**6

StudyFile = Annotated[Path | None, typer.Argument(metavar="[STUDY.toml]", help="The study file.")]
Out = Annotated[
    Path, typer.Option("--out", "-o", metavar="DIR", help="The folder for the results.")
]
Lines = Annotated[Path | None, typer.Option(metavar="FILE", help="The railway lines.")]
Substations = Annotated[Path | None, typer.Option(metavar="FILE", help="The substations.")]
Irradiance = Annotated[
    list[str] | None,
    typer.Option(metavar="FILE", help="An irradiance file (repeatable), or kWh/m² a year."),
]
Models = Annotated[
    str | None,
    typer.Option(
        metavar="A,B",
        help=f"{', '.join(MODELS)}; or none.",
    ),
]
Sets = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Set a study key, such as pv.tilt_deg=20 or screening.budget=none.",
    ),
]
Workers = Annotated[
    int | None, typer.Option(min=1, max=1024, help="Processes to use. By default, one per core.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
]


def _show_version(asked: bool) -> None:
    if asked:
        print(f"geoplan {geoplan.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    pass


@app.command()
def demo(
    out: Out,
    name: Annotated[str, typer.Argument(help=", ".join(bundled.example_names()))] = "urumqi-hami",
    models: Models = None,
    sets: Sets = None,
    workers: Workers = None,
) -> None:
    """Run a bundled example."""
    _plan(_study(bundled.example(name), sets, models=models), out, workers, None)


@app.command()
def run(
    out: Out,
    study: StudyFile = None,
    lines: Lines = None,
    substations: Substations = None,
    irradiance: Irradiance = None,
    models: Models = None,
    sets: Sets = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Make a plan from a study file, or from --lines alone."""
    _plan(_study(study, sets, lines, substations, irradiance, models), out, workers, scheduler)


@app.command()
def init(
    directory: Annotated[Path, typer.Argument(metavar="[DIR]")] = Path(),
    lines: Lines = None,
    substations: Substations = None,
    table: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Also write a .csv or .xlsx of the network's names, to fill in trains a day.",
        ),
    ] = None,
) -> None:
    """Write a commented study file to start from."""
    from geoplan.cli.starter import start_study

    layers = {"network.lines": lines, "network.substations": substations}
    start_study(directory, {key: path for key, path in layers.items() if path}, table)


@app.command()
def download(
    out: Annotated[Path, typer.Option("--out", "-o", metavar="DIR", help="Where the files go.")],
    country: Annotated[
        str | None, typer.Argument(metavar="[COUNTRY]", help="Its two letters, such as AT.")
    ] = None,
    box: Annotated[
        str | None, typer.Option(metavar="W,S,E,N", help="In place of a country, in degrees.")
    ] = None,
    server: Annotated[
        str, typer.Option(metavar="URL", envvar="GEOPLAN_OVERPASS", help="An Overpass server.")
    ] = "https://overpass-api.de/api/interpreter",
) -> None:
    """Get lines, substations and tunnels from OpenStreetMap, and a study to start from."""
    from geoplan.download import STUDY, area_of, download

    found = download(area_of(country, box), out, server, display.say)
    display.say(f"{found.in_words()}\nNext: geoplan check {out / STUDY}")


@app.command()
def check(
    study: StudyFile = None,
    lines: Lines = None,
    substations: Substations = None,
    irradiance: Irradiance = None,
    models: Models = None,
    sets: Sets = None,
) -> None:
    """Read every input and say what was understood. Sizes nothing and writes nothing."""
    settings, notes = _study(study, sets, lines, substations, irradiance, models), Notes()
    from geoplan.pipeline.inputs import read_inputs
    from geoplan.pipeline.provenance import Provenance

    try:
        read_inputs(Provenance(settings), notes)
    finally:
        display.findings(notes)
    display.say("The study can be run.")


@app.command()
def screen(directory: Annotated[Path, typer.Argument(metavar="DIR")], sets: Sets = None) -> None:
    """Rank the corridors of a finished plan again, and refresh its map and report."""
    tables = directory / "plan.gpkg"
    is_large = tables.is_file() and tables.stat().st_size > _LARGE_PLAN_BYTES
    # Started first, so that the two processes import their libraries side by side.
    with helper_process(FOR_DOCUMENTS) if is_large else nullcontext() as helper:
        from geoplan.pipeline.publishing import screen_again
        from geoplan.study.load import parse_override

        plan = screen_again(directory, dict(map(parse_override, sets or [])), helper)
    display.warnings(plan.summary["provenance"]["screening_warnings"])
    display.corridors(plan)
    display.answer(plan, with_notes=False)
    display.what_to_open(directory)


@app.command()
def serve(
    host: Annotated[
        str, typer.Option(help="Any but a loopback address needs a token.")
    ] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535)] = 8000,
    data: Annotated[Path, typer.Option(metavar="DIR", help="Where runs are kept.")] = Path(
        "geoplan-data"
    ),
    workers: Workers = None,
    scheduler: Scheduler = None,
    limits: Annotated[
        list[str] | None,
        typer.Option("--limit", metavar="NAME=VALUE", help="Change a limit, such as job_hours=2."),
    ] = None,
) -> None:
    """Start the web service. Its token, if any, is read from GEOPLAN_TOKEN."""
    from geoplan.study.load import parse_override

    try:
        from geoplan.service import server
    except ModuleNotFoundError as error:
        raise InputError(
            f"The service needs {error.name}."
            '\nInstall it from the checkout: pip install ".[service]"'
        ) from None
    server.serve(host, port, data, workers, scheduler, dict(map(parse_override, limits or [])))


def _study(
    path: Path | None,
    sets: list[str] | None,
    lines: Path | None = None,
    substations: Path | None = None,
    irradiance: list[str] | None = None,
    models: str | None = None,
) -> "Study":
    from geoplan.study.load import load_study, parse_override

    if path is not None and path.is_dir():
        path = path / "study.toml"
    if path is not None and path.exists() and path.suffix.lower() not in (".toml", ".txt"):
        raise InputError(f"{path} is not a study file (.toml).\nFor railway lines: --lines {path}")
    flags: dict[str, object] = {
        "network.lines": lines,
        "network.substations": substations,
        "solar.irradiance": irradiance,
        "models": models,
    }
    if irradiance and len(irradiance) == 1 and irradiance[0].replace(".", "", 1).isdecimal():
        flags["solar.irradiance"] = float(irradiance[0])
    given = {key: value for key, value in flags.items() if value is not None}
    return load_study(path, given | dict(map(parse_override, sets or [])))


def _plan(study: "Study", out: Path, workers: int | None, scheduler: str | None) -> None:
    with display.progress_bars() as progress:
        plan = geoplan.run(study, out, workers=workers, scheduler=scheduler, progress=progress)
    display.closing_summary(plan)
    display.answer(plan)
    display.what_to_open(out)
