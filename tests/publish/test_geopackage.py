"""plan.gpkg as SQLite sees it. benchmarks/validate_geopackage.py puts it to GDAL and QGIS."""

import sqlite3
from contextlib import closing
from xml.etree import ElementTree

import pytest

from geoplan.publish.geopackage import write_geopackage
from tests.publish.made_up import AWKWARD_NAMES

LAYERS = ("sections", "substations", "links", "corridors", "regions", "excluded", "wayside")
# As QGIS asks for a layer's style when it opens it.
DEFAULT_STYLE = """SELECT styleQML FROM layer_styles
WHERE f_table_schema = '' AND f_table_name = ? AND f_geometry_column = ?
ORDER BY CASE WHEN useAsDefault THEN 1 ELSE 2 END, update_time DESC LIMIT 1"""


@pytest.fixture(scope="module")
def ask(made_up, tmp_path_factory):
    path = tmp_path_factory.mktemp("gpkg") / "plan.gpkg"
    write_geopackage(made_up, path)
    with closing(sqlite3.connect(path)) as database:
        database.create_function("to_int", 1, lambda value: value)
        yield lambda query, *values: [row[0] for row in database.execute(query, values)]


def test_it_is_a_sound_geopackage_of_version_1_2(ask):
    assert ask("PRAGMA application_id") == [int.from_bytes(b"GPKG")]
    assert ask("PRAGMA user_version") == [10200]
    assert ask("PRAGMA integrity_check") == ["ok"]
    assert ask("PRAGMA foreign_key_check") == []
    assert set(ask("SELECT table_name FROM gpkg_geometry_columns WHERE srs_id = 4326")) == {*LAYERS}


def test_names_are_as_typed_and_columns_say_what_they_mean(ask):
    assert tuple(ask("SELECT substation FROM substations")) == AWKWARD_NAMES
    meanings = ask("SELECT description FROM gpkg_data_columns WHERE column_name = 'npv'")
    assert meanings[0].startswith("Net present value (EUR). ")


def drawn(ask, layer, rule, conditions=()):
    """The features that a rule and its children draw, once for each symbol."""
    if rule.get("checkstate") == "0":
        return []
    conditions = [*conditions, f"({rule.get('filter') or 1})"]
    query = f"SELECT fid FROM {layer} WHERE {' AND '.join(conditions)}"
    own = ask(query) if rule.get("symbol") else []
    return own + [fid for child in rule for fid in drawn(ask, layer, child, conditions)]


@pytest.mark.parametrize("layer", LAYERS)
def test_every_style_draws_each_feature_of_one_intensity_once(ask, made_up, layer):
    (geometry,) = ask("SELECT column_name FROM gpkg_geometry_columns WHERE table_name = ?", layer)
    default = ask(
        "SELECT styleQML FROM layer_styles WHERE f_table_name = ? AND useAsDefault", layer
    )
    assert ask(DEFAULT_STYLE, layer, geometry) == default != []
    opening = "WHERE intensity = 0.1" if "intensity" in made_up.tables[layer] else ""
    for style in ask("SELECT styleQML FROM layer_styles WHERE f_table_name = ?", layer):
        rules = ElementTree.fromstring(style).find("renderer-v2/rules")
        assert sorted(drawn(ask, layer, rules)) == sorted(ask(f"SELECT fid FROM {layer} {opening}"))
