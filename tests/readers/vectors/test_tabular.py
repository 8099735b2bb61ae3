import json

import numpy as np
import pytest
import shapely

from geoplan.core.errors import InputError
from geoplan.core.notes import Notes
from geoplan.readers.vectors import Kind
from tests.network.railways import warned
from tests.readers.vectors.files import LINES, assert_the_lines, read, written
from tests.saved_forms import FORMS, save

POINTS = [(5.125, 43.375), (-0.25, 44.5), (5.5, 43.625)]
NAMES = ["North", "Mezeau", "Le Pont"]
LAYOUTS = {
    "columns": (["name", "latitude", "longitude"], lambda x, y: [f"{y}", f"{x}"]),
    "pair": (["name", "lat, lon"], lambda x, y: [f"{y}, {x}"]),
    "WKT": (["name", "wkt"], lambda x, y: [f"POINT ({x} {y})"]),
}


def points(path, notes=None, **given):
    features = read(path, notes, (Kind.POINT, Kind.POLYGON), "substations", **given)
    return shapely.get_coordinates(features.geometry).tolist(), features


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("form", FORMS)
def test_substations_in_every_saved_form(tmp_path, form, layout):
    header, cells = LAYOUTS[layout]
    rows = [header, *([name, *cells(*point)] for name, point in zip(NAMES, POINTS, strict=True))]
    found, features = points(save(tmp_path, rows, form))
    assert found == [list(point) for point in POINTS]
    assert list(features.text(features.find("name"))) == NAMES


@pytest.mark.parametrize("form", FORMS)
def test_lines_in_every_saved_form(tmp_path, form):
    rows = [["name", "trains", "shape"], *(["A", "12.5", shape.wkt] for shape in LINES.geometry)]
    features = read(save(tmp_path, rows, form))
    assert list(features.geometry) == list(LINES.geometry)
    assert list(features.numbers(features.find("trains"))) == [12.5, 12.5]


@pytest.mark.parametrize(
    "spelled",
    [
        lambda shapes: shapes.force_3d(9).to_wkt(),
        lambda shapes: "SRID=2154;" + shapes.to_crs(2154).to_wkt(),
        lambda shapes: shapes.to_wkb(hex=True),
        lambda shapes: [json.dumps(shape.__geo_interface__) for shape in shapes],
    ],
)
def test_geometry_in_a_cell(tmp_path, spelled):
    table = LINES.drop(columns="geometry").assign(at="POINT (5 43)", course=spelled(LINES.geometry))
    assert_the_lines(read(written(tmp_path, "a.csv", table.to_csv(index=False, sep=";"))))


@pytest.mark.parametrize(
    "text",
    [
        "id;X_L93;Y_L93;X_WGS84;Y_WGS84\n1;493445.8;6606545.1;-0.25;44.5",
        "stop_name,stop_lat,stop_lon\nA,44.5,-0.25",
        "Name,Lon,Latitude\nA,-0.25,44.5",
        "Name;Longitude (°E);Latitude (°N)\nA;-0,25;44,5",
        "Name;Lat;Long\nA;44.500;-0.250",
        "Name;Breite;Länge\nA;44°30'00\"N;0° 15′ W",
        "名称,经度,纬度\n甲,-0.25,44.5",
        "name,x,y\nA,-0.25,44.5\nB,,",
    ],
)
def test_columns_of_coordinates_as_people_name_them(tmp_path, text):
    assert points(written(tmp_path, "a.csv", text))[0] == [[-0.25, 44.5]]


def test_the_order_key_swaps_x_and_y_but_not_easting_and_northing(tmp_path):
    for text in ("name,easting,northing\nA,700000,6600000", "name,x,y\nA,6600000,700000"):
        path = written(tmp_path, "a.csv", text)
        found, _ = points(path, crs="EPSG:2154", coordinate_order="lat-lon")
        np.testing.assert_allclose(found, [[3, 46.5]])


def test_a_named_projection_chooses_the_columns_in_metres(tmp_path):
    """Lambert-93 has its origin at 3° E 46.5° N."""
    path = written(tmp_path, "a.csv", "name;lon;lat;X_L93;Y_L93\nA;9.5;9.5;700000;6600000")
    np.testing.assert_allclose(points(path, crs="EPSG:2154")[0], [[3, 46.5]])


@pytest.mark.parametrize(
    "text",
    [
        'name,Geo Point\nA,"44.5, 5.25"\nB,"44.75, 5.5"',
        "name,coord 1,coord 2\nA,44.5,5.25\nB,44.75,5.5",
        "A,44.5,5.25\nB,44.75,5.5",
    ],
)
def test_an_unnamed_pair_is_settled_by_the_key_or_by_the_lines(tmp_path, text):
    path, notes = written(tmp_path, "a.csv", text), Notes()
    with pytest.raises(InputError, match=r"(?s)44\.5, 5\.25.*network\.coordinate_order"):
        points(path)
    assert points(path, coordinate_order="lat-lon")[0][0] == [5.25, 44.5]
    assert points(path, coordinate_order="lon-lat")[0][0] == [44.5, 5.25]
    assert points(path, notes, near=(5, 44, 6, 45))[0][0] == [5.25, 44.5]
    assert warned(notes, "latitude was taken")
    with pytest.raises(InputError, match="coordinate_order"):
        points(path, near=(0, 0, 50, 50))


@pytest.mark.parametrize("pair", ["39.9 116.4", "116.4 39.9"])
def test_a_number_above_90_is_the_longitude(tmp_path, pair):
    assert points(written(tmp_path, "a.csv", f"name,at\nA,{pair}"))[0] == [[116.4, 39.9]]


def test_a_bad_coordinate_is_named_by_its_line(tmp_path):
    with pytest.raises(InputError, match="line 3: 'east' under 'lon'"):
        points(written(tmp_path, "a.csv", "name,lon,lat\nA,5.1,44.1\nB,east,44.2\nC,5.3,44.3"))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("name,lon,lat\nAsh,1,40\nBirch,2,40\nCedar,3,41", ["1 40, 2 40", "2 40, 3 41"]),
        ("name,lon,lat\nA,1,40\nA,2,40\nB,5,41\nB,6,41", ["1 40, 2 40", "5 41, 6 41"]),
        ("line,seq,x,y\nA,2,2,40\nB,1,5,41\nA,1,1,40\nB,2,6,41", ["1 40, 2 40", "5 41, 6 41"]),
        ("from_lon,from_lat,to_lon,to_lat\n1,40,2,40\n5,41,6,41", ["1 40, 2 40", "5 41, 6 41"]),
    ],
)
def test_lines_from_rows_of_coordinates(tmp_path, text, expected):
    found = shapely.to_wkt(read(written(tmp_path, "a.csv", text)).geometry)
    assert list(found) == [f"LINESTRING ({step})" for step in expected]


def test_a_point_with_no_kilometre_is_not_put_at_the_end(tmp_path):
    text, notes = "km,lon,lat\n0,1,40\n,2,41\n170,3,40\n255,4,40", Notes()
    found = shapely.to_wkt(read(written(tmp_path, "a.csv", text), notes).geometry)
    assert list(found) == ["LINESTRING (1 40, 3 40)", "LINESTRING (3 40, 4 40)"]
    assert warned(notes, "1 row with no position or no km")


def test_scattered_points_are_not_joined_into_a_line(tmp_path):
    rows = "".join(f"{x},{y}\n" for x, y in np.random.default_rng(0).uniform(40, 45, (30, 2)))
    with pytest.raises(InputError, match="has no lines: it has points"):
        read(written(tmp_path, "a.csv", "lon,lat\n" + rows))


def test_geometry_that_a_spreadsheet_cut_off(tmp_path):
    cell = ("LINESTRING (" + "5.1 43.1," * 4000)[:32_767]
    with pytest.raises(InputError, match="line 2: the geometry was cut off"):
        read(written(tmp_path, "a.csv", f"name;wkt\nA;{cell}"))
