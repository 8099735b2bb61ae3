import json

import pyarrow.parquet
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from geoplan.core.errors import InputError
from geoplan.core.notes import Notes
from geoplan.readers.vectors import Kind
from tests.network.railways import warned
from tests.readers.vectors.files import LINES, assert_the_lines, collection, read, written, zipped

LINE = {"type": "LineString", "coordinates": [[5, 43], [6, 44]]}
pytestmark = pytest.mark.filterwarnings("error")


def saved(folder, suffix, lines=LINES, **options):
    path = folder / f"rail ways!{suffix}"
    if suffix == ".parquet":
        lines.to_parquet(path, **options)
    else:
        # GDAL would take the "!" for the end of an archive's name.
        lines.to_file(folder / f"plain{suffix}", **options)
        for part in folder.glob("plain.*"):
            part.rename(path.with_suffix(part.suffix))
    return path


@pytest.mark.parametrize("crs", [4326, 2154, 3857, 3035])
@pytest.mark.parametrize("suffix", [".gpkg", ".geojson", ".shp", ".fgb", ".parquet"])
def test_formats_in_any_projection_with_heights(tmp_path, suffix, crs):
    lines = LINES.set_geometry(LINES.force_3d(120)).to_crs(crs)
    options = {"SPATIAL_INDEX": "NO"} if suffix == ".fgb" else {}
    notes = Notes()
    assert_the_lines(read(saved(tmp_path, suffix, lines, **options), notes))
    assert not notes.warnings and "2 features read as railway lines" in notes.findings[0]


def test_geoparquet_with_nested_coordinates(tmp_path):
    assert_the_lines(read(saved(tmp_path, ".parquet", geometry_encoding="geoarrow")))


@pytest.mark.parametrize("inside", ["", "data/2024/"])
@pytest.mark.parametrize("suffix", [".shp", ".gpkg", ".geojson"])
def test_zipped(tmp_path, suffix, inside):
    saved(tmp_path, suffix)
    files = [*tmp_path.iterdir(), written(tmp_path, "notes.csv", "a,b\n1,2")]
    assert_the_lines(read(zipped(tmp_path / "rail.zip", files, inside)))


@pytest.mark.parametrize(
    ("encoding", "name"), [("utf-8", "Côte 京沪"), ("gbk", "京沪高速线"), ("cp1252", "Côte Bleue")]
)
@pytest.mark.parametrize("stated", [True, False])
def test_a_shapefile_s_text(tmp_path, encoding, name, stated):
    path = saved(tmp_path, ".shp", LINES.assign(name=name), encoding=encoding)
    if not stated:
        path.with_suffix(".cpg").unlink()
    for part in list(tmp_path.iterdir()):
        part.rename(part.with_suffix(part.suffix.upper()))
    assert list(read(path.with_suffix(".SHP")).text("name")) == [name] * 2


def test_a_shapefile_that_was_cut_short(tmp_path):
    path = saved(tmp_path, ".shp")
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(InputError, match="cut short"):
        read(path)


def test_a_shapefile_whose_table_lacks_rows(tmp_path):
    """GDAL would read only as many shapes as there are rows."""
    path = saved(tmp_path, ".shp")
    LINES.head(1).to_file(tmp_path / "old.shp")
    for table in ((tmp_path / "old.dbf").read_bytes(), b""):
        path.with_suffix(".dbf").write_bytes(table)
        with pytest.raises(InputError, match=r"2 shapes, but its \.dbf file has [01] row"):
            read(path)


def test_a_flatgeobuf_that_was_cut_between_features(tmp_path):
    data = saved(tmp_path, ".fgb", SPATIAL_INDEX="NO").read_bytes()
    header_end = 12 + int.from_bytes(data[8:12], "little")
    first_end = header_end + 4 + int.from_bytes(data[header_end : header_end + 4], "little")
    with pytest.raises(InputError, match="cut short"):
        read(written(tmp_path, "cut.fgb", data[:first_end]))


def test_geoparquet_with_a_curve_or_a_bare_code(tmp_path):
    def stored(wkb, crs):
        geo = json.dumps({"columns": {"geometry": {"crs": crs}}})
        table = pyarrow.table({"geometry": [wkb]}, metadata={"geo": geo})
        pyarrow.parquet.write_table(table, tmp_path / "a.parquet")
        return tmp_path / "a.parquet"

    with pytest.raises(InputError, match="not a known one"):
        read(stored(LINES.geometry[0].wkb, 4326))
    with pytest.raises(InputError, match="has curves"):
        read(stored(b"\1\x08" + LINES.geometry[0].wkb[2:], "EPSG:4326"))


def kml_line(name):
    line = "<LineString><coordinates>5,43 6,44</coordinates></LineString>"
    return f"<Placemark><name>{name}</name>{line}</Placemark>"


def test_a_kml_folder_includes_the_folders_in_it(tmp_path):
    inner = f"<Folder><name>Branches</name>{kml_line('B')}</Folder>"
    text = f"<kml><Folder><name>Open</name>{kml_line('A')}{inner}</Folder>{kml_line('C')}</kml>"
    assert list(read(written(tmp_path, "a.kml", text), layer="Open").text("name")) == ["A", "B"]


def test_any_file_in_a_zip_can_be_chosen(tmp_path):
    files = [written(tmp_path, f"{name}.kml", f"<kml>{kml_line(name)}</kml>") for name in "ab"]
    path = zipped(tmp_path / "all.zip", [*files, written(tmp_path, "a.geojson", LINES.to_json())])
    assert list(read(path, layer="b").text("name")) == ["b"]
    assert_the_lines(read(path, layer="a.geojson"))


def test_kml_and_kmz(tmp_path):
    path = saved(tmp_path, ".kml", LINES.rename(columns={"name": "Name"}), driver="LIBKML")
    assert_the_lines(read(path))
    assert_the_lines(read(zipped(tmp_path / "rail.kmz", [path])))


def test_kml_as_google_earth_writes_it(tmp_path):
    text = """<?xml version="1.0" encoding="UTF-8"?><kml xmlns="http://earth.google.com/kml/2.1">
      <Document><Folder><name>Old</name><Placemark><name>A</name><MultiGeometry>
        <Point><coordinates>5,43,0</coordinates></Point>
        <LineString><coordinates> 5, 43, 0
          6,44,0 </coordinates></LineString></MultiGeometry></Placemark></Folder>
      <Folder><name>New</name><Placemark><name>B</name><gx:Track>
        <gx:coord>7 43 0</gx:coord><gx:coord>8 44 0</gx:coord></gx:Track></Placemark></Folder>
      </Document></kml>"""
    path = written(tmp_path, "rail.kml", text)
    assert list(shapely.to_wkt(read(path).geometry)) == [
        "LINESTRING (5 43, 6 44)",
        "LINESTRING (7 43, 8 44)",
    ]
    assert list(read(path, layer="New").text("name")) == ["B"]
    with pytest.raises(InputError, match="no folder 'Next'; it has Old, New"):
        read(path, layer="Next")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "gbk"])
def test_geojson_in_other_encodings(tmp_path, encoding):
    lines = LINES.assign(name="京沪高速线")
    path = written(tmp_path, "rail.json", lines.to_json(ensure_ascii=False).encode(encoding))
    assert set(read(path).text("name")) == {"京沪高速线"}


@pytest.mark.parametrize(
    "content", [LINE, {"type": "Feature", "geometry": LINE}, [LINE], f"{json.dumps(LINE)}\n" * 2]
)
def test_geojson_that_is_no_collection(tmp_path, content):
    assert (
        read(written(tmp_path, "a.geojson", content)).geometry[0].wkt == "LINESTRING (5 43, 6 44)"
    )


def test_broken_geometry_is_dropped_counted_and_reported(tmp_path):
    broken = [[], [[5, 43]], [[5, 43], [5, 43]], [[5, None], [6, 44]], [[5], [6]], "none"]
    content = collection(
        LINE,
        None,
        *({"type": "LineString", "coordinates": points} for points in broken),
        {"type": "Point", "coordinates": [5, 43]},
        {"type": "MultiLineString", "coordinates": [[[5, 43]], [[1, 2, 3, 4], [2, 3]]]},
    )
    notes = Notes()
    assert len(read(written(tmp_path, "a.geojson", content), notes)) == 2
    assert notes.warnings == [
        "a.geojson: left out 1 point and 7 features whose geometry is missing or broken and "
        "1 broken part of features that were kept."
    ]


@pytest.mark.parametrize(
    ("ring", "area"),
    [
        ([[0, 0], [2, 2], [2, 0], [0, 2], [0, 0]], 2),
        ([[179, 0], [-179, 0], [-179, 1], [179, 1]], 2),
        ([[179, 0], [181, 0], [181, 1], [179, 1]], 2),
        ([[-180, 0], [180, 0], [180, 1], [-180, 1]], 360),
        ([[-100, 0], [0, 0], [100, 0], [100, 1], [0, 1], [-100, 1]], 200),
    ],
)
def test_polygons_come_out_valid_and_within_the_map(tmp_path, ring, area):
    path = written(tmp_path, "a.geojson", {"type": "Polygon", "coordinates": [ring]})
    (polygon,) = read(path, kinds=(Kind.POLYGON,)).geometry
    assert (
        polygon.is_valid
        and polygon.area == area
        and shapely.box(-180, -90, 180, 90).covers(polygon)
    )


def test_the_layer_is_chosen_by_kind_by_name_or_by_the_study(tmp_path):
    path = tmp_path / "all.gpkg"
    LINES.set_geometry(LINES.boundary).to_file(path, layer="stations")
    LINES.to_file(path, layer="track")
    assert_the_lines(read(path))
    LINES.head(1).to_file(path, layer="tunnels")
    with pytest.raises(InputError, match=r"(?s)track, tunnels.*network\.layer"):
        read(path)
    assert len(read(path, layer="Track")) == 2 and len(read(path, what="tunnels")) == 1
    with pytest.raises(InputError, match="no one layer 'rails'; it has stations, track, tunnels"):
        read(path, layer="rails")
    LINES.to_file(path, layer="lines")
    assert_the_lines(read(path))


def test_a_zip_of_several_shapefiles(tmp_path):
    LINES.to_file(tmp_path / "rails.shp")
    LINES.head(1).to_file(tmp_path / "roads.shp")
    path = zipped(tmp_path / "all.zip", list(tmp_path.iterdir()), "gis/")
    with pytest.raises(InputError, match="gis/rails, gis/roads"):
        read(path)
    assert_the_lines(read(path, layer="rails"))


def without_crs(folder, suffix, crs):
    with pytest.warns(UserWarning, match="crs"):
        return saved(folder, suffix, LINES.to_crs(crs).set_crs(None, allow_override=True))


@pytest.mark.parametrize("suffix", [".shp", ".gpkg"])
def test_degrees_with_no_crs_are_wgs_84_with_a_warning(tmp_path, suffix):
    notes = Notes()
    assert_the_lines(read(without_crs(tmp_path, suffix, 4326), notes))
    assert warned(notes, "taken as WGS 84")


@pytest.mark.parametrize("suffix", [".shp", ".gpkg", ".geojson"])
def test_metres_with_no_crs_are_refused_until_the_study_names_it(tmp_path, suffix):
    path = without_crs(tmp_path, suffix, 2154)
    with pytest.raises(InputError, match=r"(?s)no coordinate system.*from 862,.*network\.crs"):
        read(path)
    assert_the_lines(read(path, crs="EPSG:2154"))
    assert_the_lines(read(path, fallback_crs="EPSG:2154"))


@pytest.mark.parametrize(
    ("crs", "cause"),
    [
        ("EPSG:2154", "looks like degrees"),
        ("EPSG:99999", "not a known"),
        ("Lambert", "not a known"),
    ],
)
def test_a_crs_that_cannot_be_right_is_refused(tmp_path, crs, cause):
    with pytest.raises(InputError, match=cause):
        read(written(tmp_path, "a.geojson", LINE), crs=crs)


def test_latitudes_beyond_the_pole_are_swapped_longitudes(tmp_path):
    swapped = {"type": "LineString", "coordinates": [[39, 116], [40, 117]]}
    with pytest.raises(InputError, match="seem to be swapped"):
        read(written(tmp_path, "a.geojson", swapped))


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.geojson", collection(), "has no lines: it has no features"),
        ("a.geojson", collection({"type": "Point", "coordinates": [5, 43]}), "only 1 point"),
        ("a.geojson", "", "is empty"),
        ("a.geojson", '{"type": "Feat', "not valid JSON"),
        ("a.geojson", "[" + "[" * 100_000, ""),
        ("a.json", {"type": "Topology", "arcs": []}, "neither GeoJSON"),
        ("a.geojson", "<!DOCTYPE html><html><body>Not found</body></html>", "XML of <html>"),
        ("a.kml", "<kml><Placemark>", "not valid XML"),
        ("a.gpkg", "hello", "is damaged"),
        ("a.gpkg", b"SQLite format 3\0" + bytes(200), "cannot be read"),
        ("a.parquet", b"PAR1 cut short", "is damaged"),
        ("a.fgb", b"fgb\3fgb\1\x10\0\0\0" + bytes(8), "has no lines"),
        ("a.shp", b"\0\0\x27\x0a" + bytes(96), r"\.shx file is missing"),
        ("a.zip", b"PK\3\4 cut short", "not a whole zip"),
        ("a.txt", "Dear Ann,\nthe lines follow.", "has no lines"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_files_with_no_lines_are_refused_by_name(tmp_path, name, content, cause):
    with pytest.raises(InputError, match=f"^{name}.*{cause}.*\n."):
        read(written(tmp_path, name, content))


def test_a_missing_file(tmp_path):
    with pytest.raises(InputError, match=r"absent\.gpkg cannot be read"):
        read(tmp_path / "absent.gpkg")


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("samples")
    paths = [saved(folder, suffix) for suffix in (".geojson", ".fgb", ".parquet")]
    paths.append(saved(folder, ".kml", driver="KML"))
    return [*paths, written(folder, "a.csv", LINES.to_csv(index=False))]


@given(
    edits=st.lists(st.tuples(st.floats(0, 1), st.integers(0, 9), st.binary(max_size=3)), max_size=3)
)
def test_damaged_files_are_read_or_refused(samples, edits):
    for path in samples:
        data = bytearray(path.read_bytes())
        for share, cut, pasted in edits:
            data[int(share * len(data)) : int(share * len(data)) + cut] = pasted
        try:
            features = read(written(path.parent, f"damaged{path.suffix}", bytes(data)))
        except InputError as error:
            assert "damaged" in str(error)
        else:
            assert shapely.is_valid(features.geometry).all()
