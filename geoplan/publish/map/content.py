"""A plan as the plain values that the map's scripts draw.

Each kind of feature has `names`, the `groups` of its card and, where it is made of sections, their
numbers in place of a geometry of its own. A list by intensity has one item where all are alike.
"""

from typing import Any

import numpy as np
import pandas as pd

from geoplan.columns import TABLES, declared
from geoplan.core.text import counted
from geoplan.plan import Plan
from geoplan.publish.formatting import number, percent, quantity
from geoplan.publish.indicators import indicators, opening_indicator, opening_intensity
from geoplan.publish.map import figures
from geoplan.publish.map.shapes import Sheet

_LEADERS = 5
# A link that nets less than this carries only the solver's dust.
_LEAST_FLOW_MWH = 1e-3


def map_content(plan: Plan) -> dict[str, Any]:
    features = _Features(plan)
    settings = plan.summary["provenance"]["study"].get("map", {})
    excluded = plan.tables["excluded"].geometry if "excluded" in plan.tables else []
    return {
        "intensities": [percent(intensity) for intensity in features.intensities],
        "opening": {
            "indicator": opening_indicator(plan),
            "intensity": features.intensities.index(opening_intensity(plan)),
        },
        "indicators": [figures.legend(each, features.frames) for each in indicators(plan).values()],
        "totals": [figures.totals(plan, intensity) for intensity in features.intensities],
        "bounds": features.sheet.bounds,
        "land": features.sheet.land(),
        "tiles": settings.get("tiles")
        and {"url": settings["tiles"], "credit": settings.get("tiles_credit", "")},
        "excluded": features.sheet.shapes(excluded),
        "sections": features.sections(),
        "lines": features.lines(),
        "links": features.links(),
        "corridors": features.corridors(),
        "regions": features.regions(),
        "wayside": features.wayside(),
    }


def _joined(*parts: Any) -> str:
    return " · ".join(dict.fromkeys(part for part in parts if isinstance(part, str) and part))


class _Features:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.currency = plan.summary["currency"]
        self.intensities = sorted(plan.sections["intensity"].unique().tolist())
        self.frames = self._by_intensity(plan.sections, "section_id")
        self.first = self.frames[0]
        self.ids = pd.Index(self.first["section_id"])
        self.names = self.first["substation"].fillna(self.first["section_id"]).tolist()
        self.sheet = Sheet(self.first.geometry)

    def _by_intensity(self, table: pd.DataFrame, key: str) -> list[pd.DataFrame]:
        """One frame for each intensity, with the same features in the same order."""
        order = pd.Index(table[key].unique(), name=key)
        parts = (table[table["intensity"] == intensity] for intensity in self.intensities)
        return [part.set_index(key).reindex(order).reset_index() for part in parts]

    def _card(self, table: str, frames: figures.Frames) -> list[Any]:
        keys = TABLES[table].keys
        columns = [column for column in declared(table).values() if column.name not in keys]
        return [figures.card_group("", columns, frames, self.currency)]

    def sections(self) -> dict[str, Any]:
        substations = self.plan.substations.set_index("section_id").loc[self.ids]
        places = self.first[["section_id", "line", "system", "region"]].to_numpy()
        return {
            "ids": self.ids.tolist(),
            "names": self.names,
            "about": [_joined(*place) for place in places],
            "shapes": self.sheet.shapes(self.first.geometry),
            "typical_km": float(self.first["length_km"].median()),
            "substations": self.sheet.places(substations.geometry),
            "proposed": substations["proposed"].tolist(),
            "groups": figures.section_groups(self.frames, self.currency),
            "monthly": {"pv": self._monthly("pv_mwh"), "load": self._monthly("load_mwh")},
            **figures.headlines(self.frames, self.currency),
        }

    def _monthly(self, name: str) -> list[Any]:
        keys = ["intensity", "section_id", "month"]
        order = pd.MultiIndex.from_product([self.intensities, self.ids, range(1, 13)])
        values = self.plan.tables["monthly"].set_index(keys)[name].reindex(order, fill_value=0)
        rounded = np.array([float(f"{value:.3g}") for value in values.tolist()])
        return figures.once_if_alike(rounded.reshape(-1, len(self.ids), 12).tolist())

    def lines(self) -> dict[str, Any]:
        """Named lines are only searched for: they have no figures but their sections'."""
        members = self.first.groupby("line").indices
        length_km = self.first["length_km"].to_numpy()
        return {
            "names": list(members),
            "about": [
                _joined(counted(len(numbers), "section"), f"{number(length_km[numbers].sum())} km")
                for numbers in members.values()
            ],
            "sections": [numbers.tolist() for numbers in members.values()],
            "groups": [],
        }

    def links(self) -> dict[str, Any]:
        """`flow` is the net energy sent forward as a share of the largest, or None for nothing."""
        if "forward_mwh" not in self.plan.links or self.plan.links.empty:
            return {"names": [], "flow": [[]]}
        frames = self._by_intensity(self.plan.links, "link_id")
        ends = [self.ids.get_indexer(frames[0][end]) for end in ("from_section", "to_section")]
        pairs = np.column_stack(ends).tolist()
        net_mwh = np.array([frame["forward_mwh"] - frame["backward_mwh"] for frame in frames])
        carries = np.abs(net_mwh) > _LEAST_FLOW_MWH
        share = net_mwh / np.abs(net_mwh[carries]).max(initial=_LEAST_FLOW_MWH)
        return {
            "names": [f"{self.names[first]} to {self.names[second]}" for first, second in pairs],
            "ends": pairs,
            "sections": pairs,
            "flow": np.where(carries, share.round(3).astype(object), np.array(None)).tolist(),
            "groups": self._card("links", frames),
        }

    def corridors(self) -> dict[str, Any]:
        """Each intensity has corridors of its own."""
        table = self.plan.corridors
        if table.empty:
            return {"names": [], "leaders": [[] for _ in self.intensities]}
        table = table.sort_values("rank", kind="stable", ignore_index=True)
        level = [self.intensities.index(intensity) for intensity in table["intensity"]]
        members = [frame.groupby("corridor").indices for frame in self.frames]
        builds = table["investment"] > 0 if "investment" in table else True
        return {
            "names": table["corridor"].tolist(),
            "about": [self._corridor_in_brief(row) for row in table.to_dict("records")],
            "ranks": table["rank"].tolist(),
            "intensity": level,
            "sections": [
                members[at][name].tolist()
                for at, name in zip(level, table["corridor"], strict=True)
            ],
            "leaders": [
                table.index[builds & (table["intensity"] == intensity)][:_LEADERS].tolist()
                for intensity in self.intensities
            ],
            "groups": self._card("corridors", [table]),
        }

    def _corridor_in_brief(self, row: dict[str, Any]) -> str:
        def said(name: str) -> str:
            return quantity(row[name], declared("corridors")[name], self.currency)

        if pd.isna(row.get("payback_years")):
            return _joined(said("length_km"), f"{said('pv_kwp')} fit")
        payback = f"pays back in {said('payback_years')}"
        return _joined(said("length_km"), said("build_pv_kwp"), payback)

    def regions(self) -> dict[str, Any]:
        table = self.plan.regions
        table = table[~(table.geometry.isna() | table.geometry.is_empty)]
        frames = self._by_intensity(table, "region")
        return {
            "names": frames[0]["region"].tolist(),
            "shapes": self.sheet.shapes(frames[0].geometry),
            "places": self.sheet.places(frames[0].geometry),
            "groups": self._card("regions", frames),
        }

    def wayside(self) -> dict[str, Any]:
        return {"names": [], "places": []}
