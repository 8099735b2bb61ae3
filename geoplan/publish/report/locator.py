"""The printed map: the sections in colour, and the best corridors marked."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import shapely

from geoplan.publish import coastline, towns
from geoplan.publish.classes import EMPTY_COLOUR, SITE_COLOURS
from geoplan.publish.indicators import indicators, opening_indicator
from geoplan.publish.longitudes import Shapes
from geoplan.publish.names import section_names
from geoplan.publish.report.blocks import Key, Picture
from geoplan.publish.report.building import KINDS
from geoplan.publish.report.charts import INK, PV
from geoplan.publish.report.templates import render
from geoplan.publish.report.view import View
from geoplan.publish.report.viewport import HALF, SMALL, WIDE, Label, Labeller, Viewport

STORE_COLOUR = "#c0267a"

_MOST_NAMED = 30
_WIDTH_PER_TOWN = 55
_TOWN_REACH_DEG = 0.2
_PIN_RADIUS = 11


def overview(view: View, ranks: list[int]) -> Picture:
    """The first page's map."""
    return replace(locator(view, ranks, HALF), note="")


def site_map(view: View, sections: pd.DataFrame, sites: pd.DataFrame) -> Picture:
    """A corridor, with its substations and the sites to build on."""
    viewport = Viewport(sections.geometry, SMALL)
    lines = _within(viewport.placed(view.sections.geometry), viewport)
    own = view.sections.index.isin(sections.index)
    labeller = Labeller(lines[own], viewport.width, viewport.height)
    substations = view.plan.substations
    substations = substations[substations["section_id"].isin(sections["section_id"])]
    points, names = _substations(substations, viewport, labeller)
    drawn: dict[str, str] = {}
    keys = [Key("The corridor", INK, "line"), Key("Substation", "#ffffff", "dot")]
    for kind, rows in sites.groupby("kind") if len(sites) else ():
        shapes, colour = viewport.placed(rows.geometry), SITE_COLOURS.get(kind, PV)
        is_line = shapely.get_dimensions(shapes) == 1
        rings = shapely.boundary(shapely.buffer(shapely.centroid(shapes[~is_line]), 2.5))
        drawn[colour] = drawn.get(colour, "") + _path(np.append(shapes[is_line], rings))
        keys.append(Key(f"PV {KINDS.get(kind, 'at the substation')}", colour, "line"))
    svg = _drawn(
        viewport,
        railway={EMPTY_COLOUR: _path(lines[~own]), INK: _path(lines[own])},
        stroke=1.2,
        sites=drawn,
        substations=points,
        names=names,
        towns=_towns(sections, viewport, labeller),
    )
    return Picture("The sites", svg, keys=keys if points else [keys[0], *keys[2:]])


def _drawn(viewport: Viewport, **layers: Any) -> str:
    empty: dict[str, Any] = {"borders": "", "sites": {}, "outlines": [], "stores": [], "pins": []}
    return render(
        "locator.svg",
        width=viewport.width,
        height=viewport.height,
        land=_path(shapely.boundary(viewport.land())),
        store_colour=STORE_COLOUR,
        pin_radius=_PIN_RADIUS,
        scale=viewport.scale_bar(),
        **empty | layers,
    )


def locator(view: View, ranks: list[int], size: tuple[int, int, int] = WIDE) -> Picture:
    """The map, with a numbered pin on each of the corridors of these ranks."""
    viewport = Viewport(view.sections.geometry, size)
    lines = viewport.placed(view.sections.geometry)
    labeller = Labeller(lines, viewport.width, viewport.height)
    pins, outlines = [], []
    for rank in ranks:
        members = lines[view.sections["rank"].eq(rank).fillna(False).to_numpy(bool)]
        outlines.append(_path(members))
        half = _PIN_RADIUS + 3
        pins.append(labeller.place(str(rank), _middle(members), half, half, (8, 20, 34, 52)))
    has_names = len(lines) <= _MOST_NAMED and not view.sections["proposed"].any()
    places = [] if has_names else _towns(view.sections, viewport, labeller)
    points, names = _substations(view.plan.substations, viewport, labeller)
    stores = view.rows("wayside").get("geometry", [])
    colours, keys, legend = _colours(view)
    if points:
        keys.append(Key("Substation", "#ffffff", "dot"))
    if len(stores):
        keys.append(Key("Wayside storage", STORE_COLOUR, "square"))
    regions = view.rows("regions").geometry.dropna()
    svg = _drawn(
        viewport,
        borders=_path(_within(shapely.boundary(viewport.placed(regions)), viewport)),
        railway={colour: _path(lines[colours == colour]) for colour in dict.fromkeys(colours)},
        stroke=4 if len(lines) <= 100 else 0.6 + viewport.width / 440,
        outlines=outlines[::-1],
        substations=points,
        stores=shapely.get_coordinates(viewport.placed(stores)).round(1).tolist(),
        pins=list(filter(None, pins)),
        names=names,
        towns=places,
    )
    note = "The best corridors are outlined and numbered by rank. " if ranks else ""
    note += "The interactive map has each section's figures."
    note += f" {coastline.CREDIT}." + (f" {towns.CREDIT}." if places else "")
    return Picture(legend, svg, keys=keys, note=note)


def _colours(view: View) -> tuple[Any, list[Key], str]:
    if not view.is_about_pv:
        return np.full(len(view.sections), INK), [], "The line and its storage"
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
    drawn = "Corridors" if name == "rank" else "Sections"
    return colours[places], keys, f"{drawn} by {_lowered(indicator.column.label)}{unit}"


def _lowered(label: str) -> str:
    return label if label[:2].isupper() else label.lower()


def _towns(sections: pd.DataFrame, viewport: Viewport, labeller: Labeller) -> list[Label]:
    """The largest along the railway that stand well apart."""
    near = towns.towns_near(viewport.unwrapped(sections.geometry), _TOWN_REACH_DEG).head(200)
    points = viewport.placed(shapely.points(near[["longitude", "latitude"]].to_numpy()))
    labels: list[Label] = []
    for name, point in zip(near["name"], points, strict=True):
        apart = all(math.dist((point.x, point.y), (at.of_x, at.of_y)) > 55 for at in labels)
        if (
            apart
            and len(labels) < viewport.width // _WIDTH_PER_TOWN
            and (label := labeller.name(name, point, 4))
        ):
            labels.append(label)
    return labels


def _substations(
    substations: pd.DataFrame, viewport: Viewport, labeller: Labeller
) -> tuple[list[Any], list[Label]]:
    if len(substations) > _MOST_NAMED:
        return [], []
    points = viewport.placed(substations.geometry)
    names = [
        labeller.name(name, point, 9)
        for name, point, proposed in zip(
            section_names(substations), points, substations["proposed"], strict=True
        )
        if not proposed
    ]
    return shapely.get_coordinates(points).round(1).tolist(), list(filter(None, names))


def _middle(lines: Shapes) -> Any:
    whole = shapely.multilinestrings(shapely.get_parts(lines))
    return shapely.get_point(shapely.shortest_line(whole, whole.centroid), 0)


def _within(lines: Shapes, viewport: Viewport) -> Shapes:
    clipped: Shapes = shapely.clip_by_rect(lines, -5, -5, viewport.width + 5, viewport.height + 5)
    return clipped


def _path(lines: Shapes) -> str:
    parts = shapely.get_parts(shapely.simplify(lines, 0.3, preserve_topology=False))
    return "".join(
        "M" + " ".join(f"{value:.1f}" for value in shapely.get_coordinates(part).ravel().tolist())
        for part in parts
        if not part.is_empty
    )
