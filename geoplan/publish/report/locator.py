"""The printed map: sections in the interactive map's colours, and the best corridors marked."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from geoplan.core.arrays import FloatArray
from geoplan.publish import coastline
from geoplan.publish.classes import EMPTY_COLOUR
from geoplan.publish.formatting import number
from geoplan.publish.indicators import indicators, opening_indicator
from geoplan.publish.longitudes import Bounds, Shapes, central_longitude, unwrapped
from geoplan.publish.report.blocks import Key, Picture
from geoplan.publish.report.templates import render
from geoplan.publish.report.view import View, name_of

STORE_COLOUR = "#c0267a"

_WIDTH, _LEAST_HEIGHT, _MOST_HEIGHT, _MARGIN = 700, 230, 430, 42
_KM_PER_DEG = 111.32
_MOST_NAMED = 30
_PIN_RADIUS = 11


class Sheet:
    """Mercator's projection, fitted to the railway."""

    def __init__(self, railway: Any) -> None:
        self._meridian = central_longitude(railway)
        points = _mercator(shapely.get_coordinates(unwrapped(railway, self._meridian)))
        low, high = points.min(axis=0), points.max(axis=0)
        span = np.maximum(high - low, 1e-3)
        self._centre = (low + high) / 2
        self._per_deg = float(min((np.array([_WIDTH, _MOST_HEIGHT]) - 2 * _MARGIN) / span))
        self.height = max(round(span[1] * self._per_deg + 2 * _MARGIN), _LEAST_HEIGHT)

    def placed(self, geometry: Any) -> Shapes:
        return self._projected(unwrapped(geometry, self._meridian))

    def land(self) -> Shapes:
        half = np.array([_WIDTH, self.height]) / 2 / self._per_deg * 1.02
        (west, south), (east, north) = self._centre - half, self._centre + half
        bounds: Bounds = (west, _latitude(south), east, _latitude(north))
        return self._projected(coastline.land(bounds, 0.4 / self._per_deg))

    def scale_bar(self) -> tuple[float, str]:
        """Its width and its label, true at the middle of the map."""
        unit_km = _KM_PER_DEG * math.cos(math.radians(_latitude(self._centre[1]))) / self._per_deg
        power = 10 ** math.floor(math.log10(110 * unit_km))
        length_km = max(step * power for step in (1, 2, 5) if step * power <= 110 * unit_km)
        return round(length_km / unit_km, 1), f"{number(length_km)} km"

    def _projected(self, shapes: Shapes) -> Shapes:
        def to_sheet(points: FloatArray) -> FloatArray:
            offsets = (_mercator(points) - self._centre) * (self._per_deg, -self._per_deg)
            return np.asarray(offsets + np.array([_WIDTH, self.height]) / 2)

        placed: Shapes = shapely.transform(shapes, to_sheet)
        return placed


def _mercator(points: FloatArray) -> FloatArray:
    latitude = np.radians(np.clip(points[:, 1], -89, 89))
    return np.column_stack([points[:, 0], np.degrees(np.arcsinh(np.tan(latitude)))])


def _latitude(northing: float) -> float:
    return math.degrees(math.atan(math.sinh(math.radians(northing))))


@dataclass(frozen=True)
class Label:
    """Text at `x`, `y` about the point `of_x`, `of_y`."""

    text: str
    x: float
    y: float
    of_x: float
    of_y: float


class Labeller:
    """Finds each label a free place near its point."""

    def __init__(self, railway: Shapes, height: int) -> None:
        self._railway = shapely.STRtree(railway)
        self._frame = shapely.box(2, 2, _WIDTH - 2, height - 2)
        self._taken = [shapely.box(0, height - 34, 130, height)]

    def place(
        self, text: str, point: Any, half_width: float, half_height: float, gaps: tuple[int, ...]
    ) -> Label | None:
        """The place that hides the least railway, if any is free of other labels."""
        turns = np.radians([-90, 90, -45, 135, -135, 45, 0, 180])
        gap = np.repeat(gaps, len(turns))
        turn = np.tile(turns, len(gaps))
        x = point.x + np.sign(np.cos(turn).round(3)) * half_width + np.cos(turn) * gap
        y = point.y + np.sign(np.sin(turn).round(3)) * half_height + np.sin(turn) * gap
        boxes = shapely.box(x - half_width, y - half_height, x + half_width, y + half_height)
        free = shapely.within(boxes, self._frame)
        free &= ~shapely.intersects(boxes[:, None], np.array(self._taken)).any(axis=1)
        if not free.any():
            return None
        hidden = np.bincount(self._railway.query(boxes, "intersects")[0], minlength=len(boxes))
        best = int(np.argmin(np.where(free, hidden + gap / 10, np.inf)))
        self._taken.append(boxes[best])
        return Label(text, *np.round([x[best], y[best], point.x, point.y], 1).tolist())


def locator(view: View, ranks: list[int]) -> Picture:
    """The map, with a numbered pin on each of the corridors of these ranks."""
    sheet = Sheet(view.sections.geometry)
    lines = sheet.placed(view.sections.geometry)
    labeller = Labeller(lines, sheet.height)
    pins, outlines = [], []
    for rank in ranks:
        members = lines[view.sections["rank"].eq(rank).fillna(False).to_numpy(bool)]
        outlines.append(_path(members))
        size = _PIN_RADIUS + 3
        pins.append(labeller.place(str(rank), _middle(members), size, size, (8, 20, 34, 52)))
    points, names = _substations(view, sheet, labeller)
    stores = view.rows("wayside").get("geometry", [])
    colours, keys, legend = _colours(view)
    if points:
        keys.append(Key("Substation", "#ffffff", "dot"))
    if len(stores):
        keys.append(Key("Wayside store", STORE_COLOUR, "square"))
    regions = view.rows("regions").geometry.dropna()
    svg = render(
        "locator.svg",
        width=_WIDTH,
        height=sheet.height,
        land=_path(shapely.boundary(sheet.land())),
        borders=_path(_within(shapely.boundary(sheet.placed(regions)), sheet.height)),
        railway={colour: _path(lines[colours == colour]) for colour in dict.fromkeys(colours)},
        stroke=4 if len(lines) <= 100 else 2.2,
        outlines=outlines[::-1],
        substations=points,
        stores=shapely.get_coordinates(sheet.placed(stores)).round(1).tolist(),
        store_colour=STORE_COLOUR,
        pins=list(filter(None, pins)),
        pin_radius=_PIN_RADIUS,
        names=names,
        scale=sheet.scale_bar(),
    )
    note = "The best corridors are outlined, and numbered by rank. " if ranks else ""
    note += "Open map.html to search it and to see each section's figures."
    return Picture(legend, svg, keys=keys, note=note)


def _colours(view: View) -> tuple[Any, list[Key], str]:
    name = opening_indicator(view.plan)
    indicator = indicators(view.plan)[name]
    classes = indicator.classes
    places = classes.of(view.sections[name])
    empty = indicator.when_empty
    if len(view.advised) < len(view.paying):
        places = np.where(view.sections.index.isin(view.advised.index), places, -1)
        empty = "not in the plan"
    labels, colours = (*classes.labels, empty), np.array([*classes.colours, EMPTY_COLOUR])
    used = sorted(set(places % len(labels)))
    keys = [Key(labels[place], colours[place], "line") for place in used]
    return colours[places], keys, f"{indicator.column.label} of each section ({classes.unit})"


def _substations(view: View, sheet: Sheet, labeller: Labeller) -> tuple[list[Any], list[Label]]:
    substations = view.plan.substations
    if len(substations) > _MOST_NAMED:
        return [], []
    points = sheet.placed(substations.geometry)
    names = []
    for (_, substation), point in zip(substations.iterrows(), points, strict=True):
        name = name_of(substation)
        # East Asian characters are about twice as wide as others.
        half_width = sum(5.5 if ord(letter) > 0x2E7F else 2.9 for letter in name) + 2
        names.append(labeller.place(name, point, half_width, 6.5, (9,)))
    return shapely.get_coordinates(points).round(1).tolist(), list(filter(None, names))


def _middle(lines: Shapes) -> Any:
    whole = shapely.multilinestrings(shapely.get_parts(lines))
    return shapely.get_point(shapely.shortest_line(whole, whole.centroid), 0)


def _within(lines: Shapes, height: int) -> Shapes:
    clipped: Shapes = shapely.clip_by_rect(lines, -5, -5, _WIDTH + 5, height + 5)
    return clipped


def _path(lines: Shapes) -> str:
    parts = shapely.get_parts(shapely.simplify(lines, 0.3, preserve_topology=False))
    return "".join(
        "M" + " ".join(f"{value:.1f}" for value in shapely.get_coordinates(part).ravel().tolist())
        for part in parts
        if not part.is_empty
    )
