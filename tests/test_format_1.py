"""What users stored with the first release must work in every later one."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

import geoplan
from tests.helpers import exit_status
from tests.publish.browsing import assert_card_has_the_row, card, csv_rows, opened, search

STORED = Path(__file__).with_name("format_1")


@pytest.fixture
def folder(tmp_path):
    shutil.unpack_archive(STORED / "plan.zip", tmp_path)
    return tmp_path


def test_the_study_loads_and_its_keys_mean_what_they_meant(folder):
    study = geoplan.load_study(STORED / "study.toml")
    record = json.loads((folder / "summary.json").read_bytes())["provenance"]
    for key in record["given"]:
        value, stored = study, record["study"]
        for part in key.split("."):
            value, stored = getattr(value, part), stored[part]
        if isinstance(stored, int | float):
            assert value == stored, key


def test_every_stored_table_and_column_is_read(folder):
    plan = geoplan.open_plan(folder)
    with closing(sqlite3.connect(folder / "plan.gpkg")) as database:
        names = pd.read_sql("SELECT table_name FROM gpkg_contents", database)["table_name"]
        for name in set(names) - {"layer_styles"}:
            stored = pd.read_sql(f"SELECT * FROM {name}", database)
            for column in stored.columns.drop(["fid", "geom"], errors="ignore"):
                assert (
                    plan.tables[name][column].dropna().tolist() == stored[column].dropna().tolist()
                )
    with plan.timeseries as hourly, plan.dispatch as days:
        assert hourly["pv_kw"].sum() / 1000 == pytest.approx(
            plan.sections["pv_mwh"].sum(), rel=1e-5
        )
        assert days.sizes["scenario"] == 2


def test_it_is_screened_again_and_its_new_map_has_the_stored_figures(folder, browser):
    stored = csv_rows(folder)
    assert exit_status("screen", folder) == 0
    with opened(browser, folder / "map.html") as page:
        for row in stored:
            search(page, row["section_id"])
            assert_card_has_the_row(card(page), row)
