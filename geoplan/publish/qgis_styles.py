"""The table `layer_styles`, from which QGIS styles a GeoPackage's layers as it opens them."""

import itertools
import uuid
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
import pandas as pd

from geoplan.columns import declared
from geoplan.core.formatting import heading, percent
from geoplan.plan import Plan
from geoplan.publish.classes import EMPTY_COLOUR, SITE_COLOURS
from geoplan.publish.groups import standing_alone
from geoplan.publish.indicators import (
    LEADERS,
    Indicator,
    indicators,
    opening_indicator,
    opening_intensity,
    shares_classes,
)
from geoplan.solar.columns import SITED_KINDS

GEOMETRY_COLUMN = "geom"

_INK = "#17324d"
# These let the sections show, whether they lie above or below them.
_OPACITY = {"corridors": 0.45, "links": 0.5, "sites": 0.75}
_SUN = ("#fff3b0", "#fecf6b", "#f99b3e", "#e5602c", "#a82a24")
_SEGMENT_COLOURS = {
    "yield_kwh_kwp": _SUN,
    "ghi_kwh_m2": _SUN,
    "horizon_loss": ("#f2f0f7", "#cbc9e2", "#9e9ac8", "#756bb1", "#54278f"),
}
_STRETCH_WIDTHS_MM = {"tunnel": "1.6", "trackside": "3"}
_SYMBOL_LAYERS = {"line": "SimpleLine", "marker": "SimpleMarker", "fill": "SimpleFill"}


@dataclass(frozen=True)
class _Rule:
    """A QGIS rule. `strokes` are its symbol's layers from the bottom up; sizes are in mm."""

    label: str
    where: str = ""
    kind: str = "line"
    strokes: Sequence[dict[str, str]] = ()
    children: Sequence["_Rule"] = ()
    shown: bool = True


def layer_styles(plan: Plan) -> pd.DataFrame:
    """A default style for each layer and, for the sections, one for each indicator."""
    return pd.DataFrame(
        {
            "f_table_catalog": "",
            "f_table_schema": "",
            "f_table_name": layer,
            "f_geometry_column": GEOMETRY_COLUMN,
            "styleName": name,
            "styleQML": _qml(plan, layer, rules),
            "styleSLD": "",
            "useAsDefault": is_default,
            "description": name,
            "owner": "",
            "ui": "",
            # QGIS sorts by this column, and finds no style in a table without it.
            "update_time": pd.Timestamp.now("UTC").floor("s"),
        }
        for layer, name, rules, is_default in _styles(plan)
        if layer in plan.tables
    )


def _styles(plan: Plan) -> Iterator[tuple[str, str, list[_Rule], bool]]:
    scales = {
        at: indicators(plan, None if shares_classes(plan) else at) for at in _intensities(plan)
    }
    opening, default = opening_intensity(plan), opening_indicator(plan)
    for name, indicator in scales[opening].items():
        rules = [_class_rules(each[name], at, opening) for at, each in scales.items()]
        yield "sections", indicator.column.label, rules, name == default

    band = {"line_color": _rgba("#ff7a45"), "line_width": "3.5", "capstyle": "round"}
    hair = {"line_color": _rgba(_INK), "line_width": "0.1"}
    rules = [
        _Rule(f"Rank 1 to {LEADERS}", f'"rank" <= {LEADERS}', strokes=[band]),
        _Rule("Lower ranks", f'"rank" > {LEADERS}', strokes=[hair]),
    ]
    yield "corridors", "Corridors", _by_intensity(plan, "Corridors", rules), True

    dashed = {"line_color": _rgba("#c8500f"), "line_width": "0.2", "line_style": "dash"}
    yield "links", "Links", _by_intensity(plan, "Links", [_Rule("Link", strokes=[dashed])]), True

    outline = {"style": "no", "outline_color": _rgba("#a39e90"), "outline_width": "0.2"}
    rules = [_Rule("Region", kind="fill", strokes=[outline])]
    yield "regions", "Regions", _by_intensity(plan, "Regions", rules), True

    rules = [
        _Rule("Substation", 'NOT "proposed"', "marker", [_marker("circle", _INK, "#ffffff", 2.2)]),
        _Rule("Proposed", '"proposed"', "marker", [_marker("circle", "#ffffff", _INK, 2)]),
    ]
    yield "substations", "Substations", rules, True

    core = {"line_color": _rgba(_INK), "line_width": "0.4", "capstyle": "flat"}
    dotted = core | {"line_color": _rgba("#ffffff"), "line_style": "dot"}
    rules = [_Rule("No PV", strokes=[core, dotted])]
    yield "excluded", "No PV", rules, True

    if "segments" in plan.tables:
        yield from _segment_styles(plan.tables["segments"])
    yield "sites", "Sites", _by_intensity(plan, "Sites", _site_rules()), True
    yield "plots", "Plots", _plot_rules(), True

    diamond = _marker("diamond", "#c0267a", "#ffffff", 4.5)
    yield "wayside", "Wayside storage", [_Rule("Storage", kind="marker", strokes=[diamond])], True


def _segment_styles(segments: pd.DataFrame) -> Iterator[tuple[str, str, list[_Rule], bool]]:
    for name, colours in _SEGMENT_COLOURS.items():
        column, values = declared("segments")[name], segments[name].dropna()
        if values.empty and name != "yield_kwh_kwp":
            continue
        scale, digits = (100, 1) if column.format == "share" else (1, 0)
        shares = np.linspace(0, 1, len(colours) + 1)[1:-1]
        edges = sorted({*(values * scale).quantile(shares).round(digits).dropna()})
        unit = "%" if column.format == "share" else f" {column.unit}"
        rules = [_Rule("None", f'"{name}" IS NULL', strokes=_cased(EMPTY_COLOUR))]
        for at, (low, high) in enumerate(itertools.pairwise([None, *edges, None])):
            ends = [
                (word, sign, edge)
                for word, sign, edge in (("from", ">=", low), ("below", "<", high))
                if edge is not None
            ]
            label = ", ".join(f"{word} {edge:,g}{unit}" for word, _, edge in ends) or column.label
            tests = (f'"{name}" {sign} {edge / scale!r}' for _, sign, edge in ends)
            where = " AND ".join([f'"{name}" IS NOT NULL', *tests])
            colour = colours[at * (len(colours) - 1) // max(len(edges), 1)]
            rules.insert(-1, _Rule(label, where, strokes=_cased(colour)))
        yield "segments", column.label, rules, name == "yield_kwh_kwp"


def _site_rules() -> list[_Rule]:
    """QGIS opens a layer of lines, areas and points as three, each with these rules."""
    point = "geometry_type($geometry) = 'Point'"
    rules = []
    for kind, colour in SITE_COLOURS.items():
        width_mm = _STRETCH_WIDTHS_MM.get(kind, "")
        where = f"\"kind\" = '{kind}' AND NOT {point}"
        line = {"line_color": _rgba(colour), "line_width": width_mm, "capstyle": "flat"}
        fill = {"color": _rgba(colour), "outline_color": _rgba(colour), "outline_width": "0.6"}
        shape, stroke = ("line", line) if width_mm else ("fill", fill)
        rules.append(_Rule(SITED_KINDS[kind], where, shape, [stroke]))
    square = _marker("square", SITE_COLOURS["land"], "#ffffff", 3.5)
    return [*rules, _Rule("PV at the substation", point, "marker", [square])]


def _plot_rules() -> list[_Rule]:
    """Faint, as the segments and the sites lie in the same places."""
    grey, shape = "#8a94a0", "geometry_type($geometry)"
    outline = {"style": "no", "outline_color": _rgba(grey), "outline_width": "0.2"}
    hair = {"line_color": _rgba(grey), "line_width": "0.1"}
    return [
        _Rule("Stretch", f"{shape} = 'Line'", strokes=[hair]),
        _Rule("Parcel or roof", f"{shape} = 'Polygon'", "fill", [outline]),
        _Rule("Land", f"{shape} = 'Point'", "marker", [_marker("square", "#ffffff", grey, 2)]),
    ]


def _intensities(plan: Plan) -> list[float]:
    return sorted(plan.sections["intensity"].unique().tolist())


def _by_intensity(plan: Plan, title: str, rules: list[_Rule]) -> list[_Rule]:
    return [_at(title, rules, at, opening_intensity(plan)) for at in _intensities(plan)]


def _at(title: str, rules: list[_Rule], intensity: float, opening: float) -> _Rule:
    """A feature is there once for each intensity, so only one intensity is switched on."""
    label, where = f"{title}, at {percent(intensity)}", f'"intensity" = {intensity!r}'
    return _Rule(label, where, children=rules, shown=intensity == opening)


def _class_rules(indicator: Indicator, intensity: float, opening: float) -> _Rule:
    column, classes = indicator.column, indicator.classes
    name = f'"{column.name}"' if column.format != "flag" else f'to_int("{column.name}")'
    lows = [f"{name} IS NOT NULL", *(f"{name} >= {edge!r}" for edge in classes.edges)]
    highs = [*(f" AND {name} < {edge!r}" for edge in classes.edges), ""]
    rules = [
        _Rule(label, low + high, strokes=_cased(colour))
        for label, colour, low, high in zip(
            classes.labels, classes.colours, lows, highs, strict=False
        )
    ]
    rules.append(_Rule(indicator.when_empty, f"{name} IS NULL", strokes=_cased(EMPTY_COLOUR)))
    title = f"{column.label} ({classes.unit})" if classes.unit else column.label
    return _at(title, rules, intensity, opening)


def _cased(colour: str) -> list[dict[str, str]]:
    return [
        {"line_color": _rgba(each), "line_width": width_mm, "joinstyle": "round"}
        for each, width_mm in ((_INK, "1.3"), (colour, "1"))
    ]


def _marker(shape: str, fill: str, outline: str, size_mm: float) -> dict[str, str]:
    colours = {"color": _rgba(fill), "outline_color": _rgba(outline)}
    # A size on the ground between two on paper, so that a country's marks do not hide its lines.
    size = {
        "size": "3000",
        "size_unit": "RenderMetersInMapUnits",
        "size_map_unit_scale": f"3x:0,0,1,{size_mm / 2.5:g},1,{size_mm}",
    }
    return {"name": shape, "outline_width": "0.15", **size, **colours}


def _rgba(colour: str) -> str:
    return ",".join(map(str, [*bytes.fromhex(colour[1:]), 255]))


def _qml(plan: Plan, layer: str, rules: Sequence[_Rule]) -> str:
    root = Element("qgis", version="3.22.0", styleCategories="Symbology|Fields")
    renderer = SubElement(root, "renderer-v2", type="RuleRenderer")
    keys = (f"{{{uuid.UUID(int=count)}}}" for count in itertools.count(1))
    tree, symbols = SubElement(renderer, "rules", key=next(keys)), SubElement(renderer, "symbols")
    _add_rules(tree, rules, symbols, keys)
    SubElement(root, "layerOpacity").text = str(_OPACITY.get(layer, 1))
    aliases = SubElement(root, "aliases")
    for name, column in declared(layer).items():
        if name in plan.tables[layer]:
            alias = heading(standing_alone(column), plan.summary["currency"])
            SubElement(aliases, "alias", field=name, name=alias)
    return tostring(root, encoding="unicode")


def _add_rules(
    parent: Element, rules: Sequence[_Rule], symbols: Element, keys: Iterator[str]
) -> None:
    for rule in rules:
        node = SubElement(parent, "rule", key=next(keys), label=rule.label, filter=rule.where)
        node.set("checkstate", str(int(rule.shown)))
        _add_rules(node, rule.children, symbols, keys)
        if not rule.strokes:
            continue
        node.set("symbol", str(len(symbols)))
        symbol = SubElement(symbols, "symbol", name=str(len(symbols)), type=rule.kind, alpha="1")
        for level, stroke in enumerate(rule.strokes):
            attributes = {"class": _SYMBOL_LAYERS[rule.kind], "pass": str(level), "enabled": "1"}
            options = SubElement(SubElement(symbol, "layer", attributes), "Option", type="Map")
            for name, value in stroke.items():
                SubElement(options, "Option", type="QString", name=name, value=value)
