import html
import json
import re
import shutil
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely
import xarray as xr

from geoplan import InputError, open_plan
from geoplan.plan import LAYERS
from geoplan.publish import documents, files
from tests.publish.made_up import made_up_plan


@pytest.fixture(scope="module")
def write():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(documents, "report_page", lambda plan: "")
        yield files.write_plan


@pytest.fixture(scope="module")
def plan(tmp_path_factory, write):
    plan = made_up_plan(tmp_path_factory.mktemp("plan"))
    write(plan)
    return plan


@pytest.fixture
def copy(plan, tmp_path):
    return shutil.copytree(plan.directory, tmp_path / "copy")


def test_a_plan_comes_back_whole(plan):
    again = open_plan(str(plan.directory))
    assert again.summary == plan.summary
    assert again.tables.keys() == plan.tables.keys()
    for name, table in plan.tables.items():
        pd.testing.assert_frame_equal(again.tables[name], table, check_exact=True)
    for name in LAYERS:
        assert isinstance(getattr(again, name), gpd.GeoDataFrame)
        assert getattr(again, name).crs.to_epsg() == 4326


def test_empty_cells_empty_layers_and_mixed_shapes_come_back(tmp_path, write):
    whole = made_up_plan(tmp_path, names=["A", "B"], intensities=[1.0])
    sections = whole.sections.assign(line=None, corridor=None, rank=[np.nan, 3], npv=[np.inf, 1])
    sections["in_budget"] = [None, True]
    sections.loc[0, "geometry"] = shapely.MultiLineString([[(3, 45), (3, 46)], [(4, 45), (5, 45)]])
    tables = {name: whole.tables[name] for name in ("substations", "monthly")}
    tables |= {"sections": sections, "excluded": whole.tables["excluded"].iloc[:0]}
    plan = replace(whole, tables=tables)
    write(plan)
    again = open_plan(tmp_path)
    for name, table in plan.tables.items():
        pd.testing.assert_frame_equal(again.tables[name], table, check_exact=True)
    assert again.links.empty
    assert again.sections["rank"].tolist() == [pd.NA, 3]


def test_what_a_user_adds_in_a_gis_is_passed_over(plan, copy):
    edited = plan.sections.assign(remark="surveyed")
    pyogrio.write_dataframe(edited, copy / "plan.gpkg", layer="sections")
    pyogrio.write_dataframe(edited, copy / "plan.gpkg", layer="my notes")
    again = open_plan(copy)
    assert again.tables.keys() == plan.tables.keys()
    assert list(again.sections.columns) == list(plan.sections.columns)


def test_a_swap_that_was_cut_off_is_finished_first(plan, copy):
    ready = copy / ".geoplan" / "ready"
    ready.mkdir(parents=True)
    (ready / "written.json").write_text(json.dumps({path.name: {} for path in copy.glob("[!.]*")}))
    (copy / "summary.json").rename(ready / "summary.json")
    assert open_plan(copy).summary == plan.summary


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("summary.json", None, "has no summary.json"),
        ("plan.gpkg", None, "has no plan.gpkg"),
        ("summary.json", b'{"format": 2}', "format 2.*\nUpgrade geoplan"),
        ("summary.json", b'{"format": 1', "summary.json cannot be read"),
        ("summary.json", b"[1]", "not the summary of a plan"),
        ("summary.json", b'{"format": 1}', "not the summary of a plan"),
        ("plan.gpkg", b"<OGRVRTDataSource></OGRVRTDataSource>", "not a GeoPackage"),
    ],
)
def test_a_folder_that_is_no_plan_is_refused(copy, name, content, cause):
    (copy / name).unlink()
    if content:
        (copy / name).write_bytes(content)
    with pytest.raises(InputError, match=cause):
        open_plan(copy)


def test_a_newer_format_is_named_whatever_files_it_has(tmp_path):
    (tmp_path / "summary.json").write_text('{"format": 7}')
    with pytest.raises(InputError, match="format 7"):
        open_plan(tmp_path)


@pytest.mark.filterwarnings("error")
def test_a_geopackage_that_was_cut_short_is_refused(copy):
    (copy / "plan.gpkg").write_bytes((copy / "plan.gpkg").read_bytes()[:50_000])
    with pytest.raises(InputError, match=r"plan\.gpkg cannot be read"):
        open_plan(copy)


def test_a_geopackage_that_has_lost_a_table_is_refused(plan, copy):
    (copy / "plan.gpkg").unlink()
    pyogrio.write_dataframe(plan.sections, copy / "plan.gpkg", layer="sections")
    with pytest.raises(InputError, match="lacks its table substations"):
        open_plan(copy)


def test_a_file_in_place_of_its_folder_is_refused(plan):
    with pytest.raises(InputError, match="is not a folder"):
        open_plan(plan.directory / "plan.gpkg")


def test_the_series_are_a_dataset(copy):
    xr.Dataset({"pv_kw": ("time", [1.0, 2.0])}).to_netcdf(copy / "timeseries.nc")
    with open_plan(copy).timeseries as hourly:
        assert hourly["pv_kw"].sum() == 3
    with pytest.raises(InputError, match="cooptimization"):
        _ = open_plan(copy).dispatch


def test_a_notebook_shows_the_map_in_a_sandbox(plan):
    frame = re.fullmatch(r'<iframe [^<>]*srcdoc="([^"]*)"[^<>]*></iframe>', plan._repr_html_())
    assert html.unescape(frame[1]) == (plan.directory / "map.html").read_text(encoding="utf-8")
    assert 'sandbox="allow-scripts"' in frame[0]
