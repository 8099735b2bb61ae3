"""The last steps of a run, which `geoplan screen` repeats on a finished plan."""

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from geoplan.columns import screening as screening_columns
from geoplan.core.errors import InputError
from geoplan.core.folder import DISPATCH, OWN, TIMESERIES, OutputFolder, open_output
from geoplan.core.network import OUTSIDE_REGIONS
from geoplan.core.notes import Notes
from geoplan.economics.cash_flow import Finance
from geoplan.pipeline.ledger import Ledger
from geoplan.pipeline.provenance import as_plain
from geoplan.plan import Plan, open_plan
from geoplan.publish.files import write_plan
from geoplan.screening.screen import screen
from geoplan.screening.settings import ScreeningScope
from geoplan.screening.sites import advised_sites
from geoplan.study import Study
from geoplan.study.load import make_study

_SCREENING_TABLES = ("screening", "map")


def screen_and_publish(
    study: Study, draft: Plan, folder: OutputFolder, helper: Executor | None
) -> Plan:
    """Rank the corridors, write every file, and swap them into the folder."""
    ledger = Ledger(dict(draft.tables), Notes())
    finance = Finance(**draft.summary["finance"]) if "finance" in draft.summary else None
    ledger.add([screen(ScreeningScope.of(study, finance=finance), ledger.tables)])
    ledger.tables |= advised_sites(ledger.tables)
    summary = draft.summary | ledger.summary
    summary["warnings"] = draft.summary["warnings"] + ledger.notes.warnings
    if "assumptions" in summary:
        said = dict.fromkeys([*summary["assumptions"], *ledger.notes.assumptions])
        summary["assumptions"] = [text for text in said if text in summary["warnings"]]
    summary["provenance"] = summary.pop("provenance") | {
        "screening_warnings": ledger.notes.warnings
    }
    plan = Plan(folder.staging, summary, ledger.tables)
    write_plan(plan, helper)
    folder.swap()
    return replace(plan, directory=folder.directory.resolve())


def screen_again(
    directory: Path, overrides: Mapping[str, object], helper: Executor | None = None
) -> Plan:
    """Rank a finished plan under other `screening` keys, and refresh its files."""
    if fixed := [key for key in overrides if key.split(".")[0] not in _SCREENING_TABLES]:
        raise InputError(
            f"{fixed[0]} cannot change in a finished plan: only screening and map keys can."
            "\nUse `geoplan run` with the same output folder; it redoes only what the key touches."
        )
    if not (directory / OWN).is_dir() or not (directory / "summary.json").is_file():
        open_plan(directory)  # So that a mistyped folder is refused before it is made.
    with open_output(directory) as folder:
        plan = open_plan(directory)
        record = plan.summary["provenance"]
        study = _screening_study(record["study"], directory, overrides)
        record["study"] |= {name: as_plain(getattr(study, name)) for name in _SCREENING_TABLES}
        record["given"] = list(dict.fromkeys([*record["given"], *overrides]))
        plan.summary["warnings"] = [
            text for text in plan.summary["warnings"] if text not in record["screening_warnings"]
        ]
        folder.carry(TIMESERIES)
        folder.carry(DISPATCH)
        return screen_and_publish(
            study, replace(plan, tables=_unscreened(plan.tables)), folder, helper
        )


def _screening_study(
    recorded: dict[str, Any], directory: Path, overrides: Mapping[str, object]
) -> Study:
    kept = (*_SCREENING_TABLES, "costs", "seed", "currency", "currency_per_eur")
    return make_study({name: recorded[name] for name in kept}, directory, "The plan", overrides)


def _unscreened(tables: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    added = {table.name for table in screening_columns.TABLES}
    kept = {name: frame for name, frame in tables.items() if name not in added}
    columns = [column.name for column in screening_columns.SECTIONS]
    kept["sections"] = tables["sections"].drop(columns=columns, errors="ignore")
    regions = tables["regions"].drop_duplicates("region")
    kept["regions"] = regions.loc[regions["region"] != OUTSIDE_REGIONS, ["region", "geometry"]]
    return kept
