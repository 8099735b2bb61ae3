"""A railway line in, a plan out, through the command line."""

import json
import os

import numpy as np
import pandas as pd
import pyogrio
import pytest

import geoplan
from geoplan.core.errors import RunError
from geoplan.core.folder import RESULT_FILES
from geoplan.pipeline.publishing import screen_again
from geoplan.work.executors import local_pool
from tests.helpers import exit_status, figures, line_file

COLUMNS = """section_id intensity substation line system region length_km usable_km ghi_kwh_m2
solar_class pv_tunnel_kwp pv_trackside_kwp pv_kwp pv_mwh train_km_per_day load_mwh storage_kwh
self_sufficiency green_share import_mwh export_mwh export_limit_status export_limit_storage_kwh
export_limit_share export_limit_pv_kwp exchange_in_mwh exchange_out_mwh exchange_self_sufficiency
coopt_pv_kwp coopt_battery_kwh coopt_supercap_kwh coopt_saving coopt_gap""".split()  # noqa: SIM905


@pytest.fixture(scope="module")
def out(shared, tmp_path_factory):
    out = tmp_path_factory.mktemp("main") / "out"
    lines, raster = shared / "rail/urumqi-hami.geojson", shared / "solar/world-ghi.tif"
    assert exit_status("run", "--lines", lines, "--irradiance", raster, "-o", out) == 0
    return out


def test_the_reference_figures_and_every_column(out):
    summary = json.loads((out / "summary.json").read_bytes())
    rows = pd.read_csv(out / "sections.csv")
    assert (summary["format"], summary["sections"], len(rows)) == (1, 11, 33)
    assert summary["route_km"] == pytest.approx(529.7, rel=0.001)
    assert np.average(rows["ghi_kwh_m2"], weights=rows["length_km"]) == pytest.approx(
        1579, rel=0.015
    )
    unreachable = rows["export_limit_status"] == "unreachable"
    assert rows["export_limit_storage_kwh"].isna().equals(unreachable)
    sized = [name for name in COLUMNS if name not in ("line", "region", "export_limit_storage_kwh")]
    assert rows[COLUMNS][sized].notna().all().all()


def test_every_file_and_layer_is_written(out):
    assert {path.name for path in out.iterdir() if path.is_file()} == set(RESULT_FILES)
    layers = {name for name, _ in pyogrio.list_layers(out / "plan.gpkg")}
    assert {"sections", "substations", "links", "corridors", "regions"} <= layers
    assert str(out.parent) not in (out / "summary.json").read_text(encoding="utf-8")


def test_series_rows_and_totals_agree(out):
    plan = geoplan.open_plan(out)
    rows = plan.sections.set_index(["section_id", "intensity"])
    with plan.timeseries as hourly:
        assert hourly["time"].size == 8760
        pv_mwh = (hourly["pv_kw"].astype(float).sum("time") / 1000).to_series()
    np.testing.assert_allclose(pv_mwh[rows.index], rows["pv_mwh"], rtol=1e-6)
    for scenario in plan.summary["scenarios"]:
        own = rows.xs(scenario["intensity"], level="intensity")
        assert scenario["investment"] == pytest.approx(own["investment"].sum())
        assert scenario["self_sufficiency"] == pytest.approx(
            1 - own["import_mwh"].sum() / own["load_mwh"].sum()
        )


def test_screening_again_changes_only_what_was_asked(out, capsys):
    before = figures(geoplan.open_plan(out))
    assert exit_status("screen", out) == 0
    assert figures(geoplan.open_plan(out)) == before
    assert exit_status("screen", out, "--set", "screening.corridor_km=100") == 0
    assert len(geoplan.open_plan(out).corridors) > 3
    assert exit_status("screen", out, "--set", "pv.tilt_deg=5") == 2
    assert "geoplan run" in capsys.readouterr().err


@pytest.fixture(scope="module")
def small_plan(tmp_path_factory):
    folder = tmp_path_factory.mktemp("small")
    assert exit_status("run", "--lines", line_file(folder), "--models", "none", "-o", folder) == 0
    return folder


def test_a_helper_makes_the_same_report_and_its_failure_leaves_the_results(small_plan):
    def report():
        return (small_plan / "report.html").read_bytes()

    screen_again(small_plan, {})
    alone = report()
    with local_pool(1) as pool:
        screen_again(small_plan, {}, pool.executor)
        assert report() == alone
        pool.executor.submit(os._exit, 1)
        with pytest.raises(RunError):
            screen_again(small_plan, {"screening.corridor_km": 100}, pool.executor)
    assert report() == alone


def test_no_models_gives_sections_pv_and_load_only(small_plan):
    columns = set(pd.read_csv(small_plan / "sections.csv").columns)
    assert columns & set(COLUMNS) == set(COLUMNS[: COLUMNS.index("storage_kwh")])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--lines absent.gpkg", "absent.gpkg does not exist"),
        ("--lines {shared}/rail/france-departements.geojson", "no lines"),
        ("--lines {line} --irradiance {shared}/solar/benin-ghi.tif", "does not cover"),
        ("--lines {line} --set pv.intensty=0.1", "Did you mean pv.intensity?"),
        ("--lines {line} --set network.spacing_km=0.001", "network.spacing_km"),
        ("", "--lines"),
    ],
)
def test_bad_input_exits_2_and_leaves_the_last_results(
    small_plan, shared, capsys, arguments, cause
):
    before = {path: path.read_bytes() for path in small_plan.glob("*.*") if path.is_file()}
    words = [w.format(shared=shared, line=small_plan / "line.geojson") for w in arguments.split()]
    assert exit_status("run", *words, "-o", small_plan) == 2
    assert cause in capsys.readouterr().err
    assert {path: path.read_bytes() for path in before} == before


@pytest.mark.parametrize("key", ["screening.intensity=0.5", "screening.lines=Vally"])
def test_check_sees_a_screening_key_that_would_fail_the_run_at_its_end(tmp_path, capsys, key):
    assert exit_status("check", "--lines", line_file(tmp_path), "--set", key) == 2
    assert key.split("=")[0] in capsys.readouterr().err


def test_check_reports_all_errors_at_once_and_what_it_understood(tmp_path, capsys):
    for name in ("ghi.tif", "meter.csv", "tariff.csv"):
        (tmp_path / name).write_text("nonsense")
    (tmp_path / "study.toml").write_text(
        f'network.lines = "{line_file(tmp_path).name}"\nsolar.irradiance = "ghi.tif"\n'
        'demand.meter = "meter.csv"\ntariff.file = "tariff.csv"\n'
    )
    assert exit_status("check", tmp_path / "study.toml") == 2
    printed = capsys.readouterr()
    assert all(name in printed.err for name in ("ghi.tif", "meter.csv", "tariff.csv"))
    assert "line.geojson" in printed.out
