"""Which format a file is in, by its content and never by what it asks for.

Only formats that hold their own data are read. Text is parsed here and not by GDAL, whose drivers
follow references to other files and addresses.
"""

import re
import shutil
import tempfile
import zipfile
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePosixPath

from geoplan.core.archives import members, open_zip
from geoplan.core.errors import InputError
from geoplan.core.limits import MAX_TABLE_BYTES, MAX_VECTOR_BYTES
from geoplan.core.notes import Notes
from geoplan.core.text import decode, first_few, read_bytes
from geoplan.readers.vectors import gdal, geojson, markup, parquet, tabular
from geoplan.readers.vectors.source import Layer, Raw, Source

_READ = "GeoPackage, GeoJSON, Shapefile, KML, FlatGeobuf, GeoParquet, OpenStreetMap, CSV or xlsx"
_IN_ZIP = (".shp", ".gpkg", ".geojson", ".kml", ".fgb", ".parquet", ".geoparquet", ".osm", ".pbf")
# These may be a download's notes, so they count only where there is nothing else.
_IN_ZIP_ALONE = (".json", ".csv", ".xlsx")
_UNREAD = (".vrt", ".gml", ".gpx", ".dxf", ".dwg", ".tab", ".mif", ".gz", ".bz2", ".7z", ".rar")


def layers(source: Source, scratch: Path, notes: Notes) -> list[Layer]:
    """The layers of the file. They can be read for as long as the folder `scratch` lasts."""
    return _layers(source.path, source, scratch, notes)


def _layers(path: Path, source: Source, scratch: Path, notes: Notes) -> list[Layer]:
    def one(read: Callable[[Path, Source, Notes], Raw]) -> list[Layer]:
        return [Layer("", None, partial(read, path, source, notes))]

    head = _head(path)
    if head.startswith(b"SQLite format 3\0"):
        return gdal.geopackage(path, source, scratch)
    if head.startswith(b"\0\0\x27\x0a") and path.suffix.lower() != ".shx":
        return gdal.shapefile(path, source, scratch, notes)
    if head.startswith(b"fgb\3fgb"):
        return gdal.flatgeobuf(path, source, scratch)
    if head.startswith(b"\0\0\0") and head[4:15] == b"\n\tOSMHeader":
        return gdal.osm_pbf(path, source, scratch)
    if head.startswith(b"PAR1"):
        return one(parquet.read)
    if head.startswith(b"PK") and head[2:4] in (b"\3\4", b"\5\6"):
        with open_zip(path) as archive:
            if "xl/workbook.xml" in archive.namelist():
                return one(tabular.read)
            if path == source.path:
                return _zipped(archive, source, scratch, notes)
    if path.suffix.lower() in (".dbf", ".shx", ".prj"):
        raise InputError(f"{source.name} is only a part of a Shapefile.\nGive its .shp file.")
    if path.suffix.lower() in (*_UNREAD, ".shp", ".gpkg", ".fgb", ".parquet", ".pbf", ".zip"):
        raise InputError(
            f"{source.name} is damaged, or in a format that is not read.\nSave it as {_READ}."
        )
    start = re.sub(rb"[\0\s\x1e\xef\xbb\xbf\xfe\xff]", b"", head)
    if start.startswith(b"<"):
        return one(markup.read)
    is_json = re.match(rb"\{|\[[{\]]", start) or (start and path.suffix.lower().endswith("json"))
    return one(_json if is_json else tabular.read)


def _head(path: Path) -> bytes:
    if path.is_dir():
        raise InputError(f"{path} is a folder.\nGive a file in it, such as the .shp, or a zip.")
    try:
        if path.stat().st_size > MAX_VECTOR_BYTES:
            raise InputError(
                f"{path.name} is larger than {MAX_VECTOR_BYTES / 1e9:g} GB, the limit."
                "\nCut out the part that the study needs."
            )
        with path.open("rb") as file:
            return file.read(1024)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.\nCheck the path.") from None


def _json(path: Path, source: Source, notes: Notes) -> Raw:
    data = read_bytes(path, MAX_TABLE_BYTES)
    return geojson.read(decode(data, source.name, notes, source.tables.encoding), source, notes)


def _zipped(archive: zipfile.ZipFile, source: Source, scratch: Path, notes: Notes) -> list[Layer]:
    """The layers of every file in a zip, named by their files."""
    names = members(archive)
    data = [name for name in names if name.lower().endswith(_IN_ZIP)] or [
        name for name in names if name.lower().endswith(_IN_ZIP_ALONE)
    ]
    if not data:
        raise InputError(
            f"{source.name} holds no file of {source.wanted}: it has {first_few(names) or 'none'}."
            f"\nPack a {_READ} file."
        )
    if len(data) > 1:
        # The study's layer then names a file, and not a folder or a sheet in one.
        source = replace(source, layer=None)
    stems = Counter(PurePosixPath(name).with_suffix("") for name in data)
    found = []
    for name in data:
        folder, member = Path(tempfile.mkdtemp(dir=scratch)), PurePosixPath(name)
        parts = gdal.SHAPEFILE_PARTS if member.suffix.lower() == ".shp" else [member.suffix]
        for other in names:
            for suffix in parts:
                if other.lower() == str(member.with_suffix(suffix)).lower():
                    with archive.open(other) as packed, (folder / f"a{suffix}").open("wb") as file:
                        shutil.copyfileobj(packed, file)
        inside = _layers(folder / f"a{parts[0]}", source, scratch, notes)
        stem = name if stems[member.with_suffix("")] > 1 else str(member.with_suffix(""))
        if len(data) == 1 and member.suffix.lower() != ".shp":
            return inside
        found += [
            replace(layer, name=f"{stem}/{layer.name}" if len(inside) > 1 else stem)
            for layer in inside
        ]
    return found
