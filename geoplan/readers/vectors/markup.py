"""The XML formats: KML and OpenStreetMap."""

import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ParseError, iterparse

import numpy as np

from geoplan.core.errors import InputError
from geoplan.core.geodesy import WGS84
from geoplan.core.limits import MAX_TABLE_BYTES
from geoplan.core.notes import Notes
from geoplan.core.text import counted, decode, first_few, read_bytes
from geoplan.readers.vectors import osm
from geoplan.readers.vectors.features import tagged
from geoplan.readers.vectors.geojson import shape
from geoplan.readers.vectors.source import Raw, Source

Events = Iterator[tuple[str, Element]]


def read(path: Path, source: Source, notes: Notes) -> Raw:
    text = decode(read_bytes(path, MAX_TABLE_BYTES), source.name, notes, source.tables.encoding)
    if "<!ENTITY" in text:
        raise InputError(
            f"{source.name} declares XML entities, which can stand for other files."
            "\nSave it again from a GIS program."
        )
    # Google Earth writes prefixes that it does not declare, so all are dropped.
    text = re.sub(r"(</?|\s)(?:gx|kml|atom|xsi):(?=\w+[\s>/=])", r"\1", text.lstrip())
    events = _events(text)
    try:
        root = next(events)[1].tag
        if root == "osm":
            return osm.from_elements(list(_osm_elements(events, source)), source, notes)
        if root in ("kml", "Document", "Folder"):
            return _kml(events, source, notes)
    except ParseError as error:
        raise InputError(
            f"{source.name} is not valid XML: {error}.\nDownload or save it again."
        ) from None
    what = "a VRT, which only points to other files" if "VRT" in root else f"XML of <{root[:40]}>"
    raise InputError(
        f"{source.name} is {what}; of XML, only KML and OpenStreetMap are read."
        "\nSave the data as GeoPackage or GeoJSON."
    )


def _events(text: str) -> Events:
    for event, element in iterparse(io.StringIO(text), ("start", "end")):
        element.tag = element.tag.rpartition("}")[2]
        yield event, element


def _osm_elements(events: Events, source: Source) -> Iterator[dict[str, Any]]:
    """The elements as Overpass writes them in JSON."""
    for event, element in events:
        if event == "end" and element.tag == "remark" and "error" in (element.text or ""):
            raise InputError(
                f"{source.name} is from an Overpass query that did not finish.\nDownload it again."
            )
        if event == "end" and element.tag in ("node", "way", "relation"):
            if element.get("action") != "delete" and element.get("visible") != "false":
                yield _osm_element(element) | {"type": element.tag}
            element.clear()


def _osm_element(element: Element) -> dict[str, Any]:
    nodes = element.findall("nd")
    placed = [node.attrib if "lat" in node.attrib else None for node in nodes]
    return {
        **element.attrib,
        "tags": {tag.get("k", ""): tag.get("v") for tag in element.findall("tag")},
        "nodes": [node.get("ref") for node in nodes],
        "geometry": placed if any(placed) else [],
        "members": [_osm_element(member) for member in element.findall("member")],
    }


def _kml(events: Events, source: Source, notes: Notes) -> Raw:
    """Every placemark, with its folder's name under `folder`."""
    folders: list[Element] = []
    rows, shapes, within, links = [], [], [], 0
    for event, element in events:
        if element.tag == "Folder":
            folders = [*folders, element] if event == "start" else folders[:-1]
        elif event == "end" and element.tag == "NetworkLink":
            links += 1
        elif event == "end" and element.tag == "Placemark":
            row = {"name": element.findtext("name")}
            within.append([folder.findtext("name") for folder in folders])
            row["folder"] = within[-1][-1] if folders else None
            row |= {d.get("name", ""): d.findtext("value") for d in element.iter("Data")}
            row |= {d.get("name", ""): d.text for d in element.iter("SimpleData")}
            rows.append(row)
            parts = [part for part in map(_kml_geometry, element.iter()) if part]
            shapes.append(shape({"type": "GeometryCollection", "geometries": parts}))
            element.clear()
    if links and not rows:
        raise InputError(
            f"{source.name} only links to other files, and links are not followed."
            "\nSave the linked layer itself as KML."
        )
    if links:
        notes.warn(f"{source.name}: did not follow {counted(links, 'link')} to other files.")
    chosen = [at for at, around in enumerate(within) if source.layer in (None, *around)]
    if rows and not chosen:
        names = list(dict.fromkeys(name for around in within for name in around if name))
        raise InputError(
            f"{source.name} has no folder {source.layer!r}; it has "
            f"{first_few(names, 20) or 'none'}.\nCorrect {source.layer_key}."
        )
    return Raw(tagged([rows[at] for at in chosen]), np.array(shapes, dtype=object)[chosen], WGS84)


def _kml_geometry(element: Element) -> dict[str, Any] | None:
    if element.tag == "Track":
        points = [(point.text or "").split() for point in element.iter("coord")]
        return {"type": "LineString", "coordinates": points}
    if element.tag not in ("Point", "LineString", "Polygon"):
        return None
    rings = [
        [
            point.split(",")
            for point in ",".join(map(str.strip, (ring.text or "").split(","))).split()
        ]
        for ring in element.iter("coordinates")
    ]
    line = rings[0] if rings else []
    coordinates = {"Polygon": rings, "LineString": line, "Point": line[0] if line else []}
    return {"type": element.tag, "coordinates": coordinates[element.tag]}
