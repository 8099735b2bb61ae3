"""The map's page: folium's Leaflet map, with everything that it needs inlined."""

import base64
import gzip
import json
import re
from pathlib import Path

import folium
import jinja2
from xstatic.pkg import leaflet

from geoplan.core.formatting import number
from geoplan.core.text import counted
from geoplan.plan import Plan
from geoplan.publish.advice import notes_by_kind
from geoplan.publish.map.content import map_content

_ASSETS = Path(__file__).parent / "assets"
_LEAFLET = Path(leaflet.BASE_DIR)
_SCRIPTS = (
    *("elements", "numbers", "backdrop", "railway", "details", "names", "symbols"),
    *("money", "budget", "outcome", "sliders", "card", "search", "panel", "table", "address"),
    "start",
)


def write_map(plan: Plan, path: Path) -> None:
    """Write the page.

    folium renders what it is given as a Jinja template, and a line named "{{ 7*7 }}" would show
    as 49. So folium makes only the empty map, and the plan joins it in the page as JSON,
    which is compressed, since a country has 100,000 designs.
    """
    summary = plan.summary
    doubts, assumed = notes_by_kind(summary)
    base = _empty_map()
    content = json.dumps(
        map_content(plan), ensure_ascii=False, allow_nan=False, separators=(",", ":")
    )
    template = jinja2.Template(
        _read(_ASSETS / "page.html"), autoescape=True, undefined=jinja2.StrictUndefined
    )
    page = template.render(
        name=summary["name"],
        extent=f"{counted(summary['sections'], 'section')} · "
        f"{number(summary['route_km'])} km of route · {summary['year']}",
        notes={"Check in your data": doubts, "Assumed": assumed, "Sources": summary["credits"]},
        folium=_parts(base),
        map_name=base.get_name(),
        leaflet=re.sub(r"//# sourceMappingURL=\S+", "", _read(_LEAFLET / "leaflet.js")),
        styles=_read(_LEAFLET / "leaflet.css") + _read(_ASSETS / "map.css"),
        scripts="\n".join(_read(_ASSETS / f"{name}.js") for name in _SCRIPTS),
        content=base64.b64encode(gzip.compress(content.encode(), 5, mtime=0)).decode(),
    )
    path.write_text(page, encoding="utf-8")


def _empty_map() -> folium.Map:
    base = folium.Map(tiles=None, zoom_snap=0.25, minZoom=1, maxZoom=18)
    # Else folium links to several CDNs, and draws a name by lot that makes every file differ.
    base.default_js, base.default_css, base.glyphicons_css = [], [], ""
    base._id = "plan"
    return base


def _parts(base: folium.Map) -> dict[str, str]:
    figure = base.get_root()
    figure.render()
    return {part: getattr(figure, part).render() for part in ("header", "html", "script")}


def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8")
