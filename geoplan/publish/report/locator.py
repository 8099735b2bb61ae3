"""The printed map: the sections in colour, and the best corridors marked."""

import math
from typing import Any

import numpy as np
import shapely

from geoplan.publish import coastline, towns
from geoplan.publish.classes import EMPTY_COLOUR
from geoplan.publish.indicators import indicators, opening_indicator
from geoplan.publish.longitudes import Shapes
from geoplan.publish.report.blocks import Key, Picture
from geoplan.publish.report.charts import INK
from geoplan.publish.report.sheet import WIDTH, Label, Labeller, Sheet
from geoplan.publish.report.templates import render
from geoplan.publish.report.view import View, name_of

STORE_COLOUR = "#c0267a"

_MOST_NAMED = 30
_MOST_TOWNS = 12
_TOWN_REACH_DEG = 0.2
_PIN_RADIUS = 11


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
    has_names = len(lines) <= _MOST_NAMED and not view.sections["proposed"].any()
    places = [] if has_names else _towns(view, sheet, labeller)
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
        width=WIDTH,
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
        towns=places,
        scale=sheet.scale_bar(),
    )
    note = "The best corridors are outlined and numbered by rank. " if ranks else ""
    note += "Open map.html for each section's figures."
    note += f" {coastline.CREDIT}." + (f" {towns.CREDIT}." if places else "")
    return Picture(legend, svg, keys=keys, note=note)


def _colours(view: View) -> tuple[Any, list[Key], str]:
    if not view.is_about_pv:
        return np.full(len(view.sections), INK), [], "The line and its stores"
    name = opening_indicator(view.plan).replace("in_budget", "rank")
    indicator = indicators(view.plan, view.intensity)[name]
    classes = indicator.classes
    places = classes.of(view.sections[name])
    empty = indicator.when_empty
    if len(view.paying):
        places = np.where(view.sections.index.isin(view.advised.index), places, -1)
        empty = "not in the plan"
    labels, colours = (*classes.labels, empty), np.array([*classes.colours, EMPTY_COLOUR])
    used = sorted(set(places % len(labels)))
    keys = [Key(labels[place], colours[place], "line") for place in used]
    unit = f" ({classes.unit})" if classes.unit else ""
    return colours[places], keys, f"Sections by {_lowered(indicator.column.label)}{unit}"


def _lowered(label: str) -> str:
    return label if label[:2].isupper() else label.lower()


def _towns(view: View, sheet: Sheet, labeller: Labeller) -> list[Label]:
    """The largest along the railway that stand well apart."""
    near = towns.towns_near(sheet.unwrapped(view.sections.geometry), _TOWN_REACH_DEG).head(200)
    points = sheet.placed(shapely.points(near[["longitude", "latitude"]].to_numpy()))
    labels: list[Label] = []
    for name, point in zip(near["name"], points, strict=True):
        apart = all(math.dist((point.x, point.y), (at.of_x, at.of_y)) > 55 for at in labels)
        if apart and len(labels) < _MOST_TOWNS and (label := labeller.name(name, point, 4)):
            labels.append(label)
    return labels


def _substations(view: View, sheet: Sheet, labeller: Labeller) -> tuple[list[Any], list[Label]]:
    substations = view.plan.substations
    if len(substations) > _MOST_NAMED:
        return [], []
    points = sheet.placed(substations.geometry)
    names = [
        labeller.name(name_of(substation), point, 9)
        for (_, substation), point in zip(substations.iterrows(), points, strict=True)
    ]
    return shapely.get_coordinates(points).round(1).tolist(), list(filter(None, names))


def _middle(lines: Shapes) -> Any:
    whole = shapely.multilinestrings(shapely.get_parts(lines))
    return shapely.get_point(shapely.shortest_line(whole, whole.centroid), 0)


def _within(lines: Shapes, height: int) -> Shapes:
    clipped: Shapes = shapely.clip_by_rect(lines, -5, -5, WIDTH + 5, height + 5)
    return clipped


def _path(lines: Shapes) -> str:
    parts = shapely.get_parts(shapely.simplify(lines, 0.3, preserve_topology=False))
    return "".join(
        "M" + " ".join(f"{value:.1f}" for value in shapely.get_coordinates(part).ravel().tolist())
        for part in parts
        if not part.is_empty
    )
