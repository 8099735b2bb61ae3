"""OpenStreetMap's elements and tags."""

import re
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd
import shapely

from geoplan.core.errors import InputError
from geoplan.core.geodesy import WGS84
from geoplan.core.notes import Notes
from geoplan.core.text import counted
from geoplan.readers.vectors.features import TAGS, tagged
from geoplan.readers.vectors.source import Kind, Raw, Source

# A closed way with one of these tags is an area.
AREA_KEYS = (
    "amenity",
    "boundary",
    "building",
    "landuse",
    "leisure",
    "military",
    "natural",
    "power",
)

_QUOTED = r'"((?:[^"\\]|\\.)*)"'
_TAG = re.compile(f"{_QUOTED}=>{_QUOTED}")
_ESCAPE = re.compile(r"\\(.)")

Point = tuple[float, float]


def with_tags(attributes: pd.DataFrame) -> pd.DataFrame:
    """The attributes, with the tags that GDAL packs into one text unpacked."""
    if TAGS not in attributes:
        return attributes
    rows = list(map(unpacked, attributes[TAGS].tolist()))
    return attributes.assign(**{TAGS: pd.Series(rows, index=attributes.index, dtype=object)})


def unpacked(tags: object) -> dict[str, Any]:
    """Tags from a dictionary, or from text such as `"name"=>"Westbahn","tunnel"=>"yes"`."""
    if isinstance(tags, dict):
        return tags
    return {key: _ESCAPE.sub(r"\1", value) for key, value in _TAG.findall(str(tags))}


def from_elements(elements: list[Any], source: Source, notes: Notes) -> Raw:
    """The tagged nodes, ways and areas of an Overpass answer."""
    try:
        extract = _Extract(elements)
        wanted = {
            (element["type"], element.get("id", -at)): element
            for at, element in enumerate(elements)
            if element.get("tags") and (not source.osm_key or source.osm_key in element["tags"])
        }.values()
        shapes = [(element["tags"], extract.shape(element, source.kinds)) for element in wanted]
        shapes = [(dict(tags), shape) for tags, shape in shapes if shape is not None]
    except (AttributeError, LookupError, TypeError, ValueError, shapely.errors.ShapelyError):
        raise InputError(
            f"{source.name} has OpenStreetMap elements that cannot be read.\nDownload it again."
        ) from None
    if extract.incomplete and all(shape.is_empty for _, shape in shapes):
        raise InputError(
            f"{source.name} has ways but not the positions of their nodes."
            '\nEnd the Overpass query with "out geom;".'
        )
    if extract.incomplete:
        notes.warn(
            f"{source.name} lacks nodes of {counted(extract.incomplete, 'way')}, of which only "
            "the known parts were read."
        )
    attributes = tagged([tags for tags, _ in shapes])
    return Raw(attributes, np.array([shape for _, shape in shapes], dtype=object), WGS84)


class _Extract:
    """Gives elements their shapes, and counts the ways that lack nodes."""

    def __init__(self, elements: list[Any]) -> None:
        self._nodes = {e["id"]: _point(e) for e in elements if e["type"] == "node" and "lat" in e}
        self._ways = {e.get("id"): e for e in elements if e["type"] == "way"}
        self.incomplete = 0

    def shape(self, element: dict[str, Any], kinds: tuple[Kind, ...]) -> Any:
        """None where the element is of another kind."""
        tags = element["tags"]
        if centre := (element if element["type"] == "node" else element.get("center")):
            return shapely.Point(_point(centre)) if Kind.POINT in kinds else None
        if element["type"] == "relation":
            if Kind.POLYGON not in kinds or tags.get("type") not in ("multipolygon", "boundary"):
                return None
            ways = [member for member in element["members"] if member["type"] == "way"]
            rings = [
                self._line(w if w.get("geometry") else self._ways.get(w["ref"], {})) for w in ways
            ]
            return shapely.build_area(shapely.union_all(rings))
        line = self._line(element)
        if line.is_closed and (tags.get("area") == "yes" or not tags.keys().isdisjoint(AREA_KEYS)):
            return shapely.build_area(shapely.node(line)) if Kind.POLYGON in kinds else None
        return line if Kind.LINE in kinds else None

    def _line(self, way: dict[str, Any]) -> Any:
        """A way is never drawn straight across its missing nodes."""
        nodes, given = way.get("nodes", []), way.get("geometry")
        points = [p and _point(p) for p in given] if given else list(map(self._nodes.get, nodes))
        self.incomplete += None in points or not points
        runs = [list(run) for known, run in groupby(points, key=bool) if known]
        return shapely.MultiLineString([run for run in runs if len(run) > 1])


def _point(node: dict[str, Any]) -> Point:
    longitude, latitude = float(node["lon"]), float(node["lat"])
    if not (abs(longitude) <= 180 and abs(latitude) <= 90):
        raise ValueError("not a position")
    return longitude, latitude
