"""A year of exchange among connected sections: the fast twin of `reference`.

It starts from each section standing alone, and moves spare energy in several passes, the moves
with the least loss first. That is how a minimum-cost flow is built up, without its search.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from geoplan.core.arrays import FloatArray, compiled
from geoplan.sizing.dispatch import Dispatch, Flows, Residual, run_store
from geoplan.sizing.exchange.moves import CELL, LANE, NODE, TRAFFIC, Grid, Terms
from geoplan.sizing.exchange.routes import Links, Records, find_routes
from geoplan.sizing.exchange.sweeps import Pass, place_surplus, share_stores

# Each pass admits the losses of this many typical links, without and then with a store on the way.
_HOPS = (1.5, 2.5, 4.5)


@dataclass(frozen=True)
class Shared:
    """The records of `moves` after the last pass. `traffic` is shaped (hour, link, direction)."""

    cells: Records
    nodes: Records
    traffic: Records

    def flows(self, section: int, alone: Dispatch, max_export_kw: float | None = None) -> Flows:
        """A section's year with its exchanges. What it sends is first taken from curtailment."""
        before = alone.flows(max_export_kw)
        if not (self.nodes[section]["sent_kwh"] or self.nodes[section]["received_kwh"]):
            return before
        cells = self.cells[:, section].copy()
        charge_kw, discharge_kw, stored_kwh = run_store(
            cells["chargeable_kw"].astype(np.float64),
            cells["dischargeable_kw"].astype(np.float64),
            alone.residual.curves.bursts,
            alone.store,
        )
        unused_kw = np.maximum(cells["surplus_kw"] - charge_kw, 0.0)
        pv_kw = unused_kw * _pv_share(alone, before)
        export_kw = np.minimum(
            np.where(before.curtailed_kw > 0, before.export_kw, pv_kw), pv_kw
        ).clip(max=max_export_kw)
        return Flows(
            np.maximum(cells["deficit_kw"] - discharge_kw, 0.0),
            export_kw,
            pv_kw - export_kw,
            unused_kw - pv_kw,
            discharge_kw - charge_kw,
            stored_kwh,
        )


def _pv_share(alone: Dispatch, before: Flows) -> FloatArray:
    """The share of PV in what the section could not use standing alone, else in its surplus."""
    spills = alone.unused_pv_kw + before.unused_braking_kw > 1e-6
    pv_kw = np.where(spills, alone.unused_pv_kw, alone.residual.spare_pv_kw)
    all_kw = pv_kw + np.where(spills, before.unused_braking_kw, alone.residual.spare_braking_kw)
    return np.asarray(np.divide(pv_kw, all_kw, out=np.ones_like(pv_kw), where=all_kw > 0))


def share(
    alone: Iterable[Dispatch],
    links: Links,
    rating_kw: FloatArray,
    price_per_kwh: float = 1.0,
    feed_in_per_kwh: float = 0.0,
) -> Shared:
    """Exchange over links that connect all these sections. The prices only value the moves."""
    sections = int(links.ends.max()) + 1
    nodes = np.zeros(sections, NODE)
    for section, year in enumerate(alone):
        if section == 0:
            hours = len(year.stored_kwh)
            cells = np.empty((hours, sections), CELL)
            terms = Terms(*year.store[2:], float(price_per_kwh), float(feed_in_per_kwh))
        cells[:, section] = _cells(year)
        usable_kwh, power_kw = year.store.usable_kwh, year.store.power_kw
        nodes["usable_kwh"][section] = usable_kwh
        nodes["charge_limit_kw"][section] = min(power_kw, usable_kwh / terms.charge_efficiency)
        nodes["discharge_limit_kw"][section] = min(
            power_kw, usable_kwh * terms.discharge_efficiency
        )

    lanes = np.zeros(2 * len(rating_kw), LANE)
    lanes["efficiency"], lanes["rating_kw"] = links.efficiency.repeat(2), rating_kw.repeat(2)
    traffic = np.zeros((hours, len(lanes)), TRAFFIC)
    routes = find_routes(sections, links)
    grid = Grid(cells, nodes, traffic, lanes, routes)
    for this in _passes(_thresholds(links, routes, terms), hours):
        place_surplus(grid, terms, this)
        share_stores(grid, terms, this)
    return Shared(cells, nodes, traffic.reshape(hours, -1, 2))


def _thresholds(links: Links, routes: Records, terms: Terms) -> list[float]:
    """The least efficiency of a move in each pass, falling. Each pass admits some new move."""
    round_trip = terms.charge_efficiency * terms.discharge_efficiency
    typical = np.median(links.efficiency) ** np.array(_HOPS)
    edges = np.unique([*typical, *(typical * round_trip), 1e-6])
    moves = np.outer(routes["efficiency"][:, 1:], [1, round_trip, round_trip**2])
    admitted = np.unique(np.searchsorted(edges, moves, side="right"))
    return [float(edges[at - 1]) for at in admitted[::-1] if at]


def _passes(thresholds: list[float], hours: int) -> list[Pass]:
    """The last two passes are alike. Each cuts the year elsewhere, and mends the cut before."""
    bands = list(pairwise([np.inf, *thresholds, thresholds[-1]]))
    return [
        Pass(at * hours // len(bands), least, before, lends=at == len(bands) - 2)
        for at, (before, least) in enumerate(bands)
    ]


def _cells(year: Dispatch) -> Records:
    residual, store = year.residual, year.store
    cells = np.zeros(len(year.stored_kwh), CELL)
    cells["surplus_kw"] = residual.spare_pv_kw + residual.spare_braking_kw
    cells["deficit_kw"] = residual.deficit_kw
    cells["swept_kwh"] = np.roll(year.stored_kwh, 1)
    cells["surplus_duty"], cells["deficit_duty"] = _duties(residual)
    # What a small store cannot cycle within the hour is beyond it, as if above its power.
    in_kwh = year.chargeable_kw * store.charge_efficiency
    out_kwh = year.dischargeable_kw / store.discharge_efficiency
    beyond_kwh = np.minimum(in_kwh, out_kwh) - residual.curves.bursts * store.usable_kwh
    beyond_kwh = np.maximum(beyond_kwh, 0.0)
    cells["chargeable_kw"] = (in_kwh - beyond_kwh) / store.charge_efficiency
    cells["dischargeable_kw"] = (out_kwh - beyond_kwh) * store.discharge_efficiency
    return cells


@compiled
def _duties(residual: Residual) -> tuple[FloatArray, FloatArray]:
    """The share of each hour that an even surplus or deficit of the same spread would last."""
    pattern, level_kw, share, _, _ = residual.curves
    surplus_duty, deficit_duty = np.ones(len(pattern)), np.ones(len(pattern))
    for hour in range(len(pattern)):
        row, surplus_squared, deficit_squared = pattern[hour], 0.0, 0.0
        for rank in range(level_kw.shape[1]):
            net_kw = level_kw[row, rank] - residual.pv_kw[hour]
            surplus_squared += share[row, rank] * min(net_kw, 0.0) ** 2
            deficit_squared += share[row, rank] * max(net_kw, 0.0) ** 2
        surplus_kw = residual.spare_pv_kw[hour] + residual.spare_braking_kw[hour]
        if surplus_squared > 1e-12:
            surplus_duty[hour] = min(surplus_kw**2 / surplus_squared, 1.0)
        if deficit_squared > 1e-12:
            deficit_duty[hour] = min(residual.deficit_kw[hour] ** 2 / deficit_squared, 1.0)
    return surplus_duty, deficit_duty
