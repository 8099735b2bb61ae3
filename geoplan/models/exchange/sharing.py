"""A year of exchange among connected sections: the fast twin of `reference`.

It starts from each section standing alone, and moves spare energy in several passes, the moves
with the least loss first. That is how a minimum-cost flow is built up, without its search.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from geoplan.core.arrays import FloatArray, compiled
from geoplan.models.exchange.moves import ARC, CELL, NODE, TRAFFIC, Grid, MoveTerms
from geoplan.models.exchange.routes import Links, Records, find_routes
from geoplan.models.exchange.sweeps import Pass, place_surplus, share_batteries
from geoplan.plant.battery import Battery, passing_kwh
from geoplan.plant.dispatch import Dispatch, Flows, Residual, dispatch, within_power

# Each pass admits the losses of so many typical links, without and then with a battery on the way.
FINE, COARSE = (1.5, 2.5, 4.5), (2.5,)


@dataclass(frozen=True)
class Shared:
    """The records of `moves` after the last pass. `traffic` is shaped (hour, link, direction)."""

    cells: Records
    nodes: Records
    traffic: Records

    def flows(self, section: int, alone: Dispatch, max_export_kw: float | None = None) -> Flows:
        """A section's year with its exchanges. It sends curtailed PV first, and braking last."""
        before = alone.flows(max_export_kw)
        if not (self.nodes[section]["sent_kwh"] or self.nodes[section]["received_kwh"]):
            return before
        cells = self.cells[:, section].copy()
        surplus_kw, in_kw, deficit_kw, out_kw = (
            cells[name].astype(np.float64)
            for name in ("surplus_kw", "chargeable_kw", "deficit_kw", "dischargeable_kw")
        )
        curves, _, _, own_pv_kw, own_braking_kw = alone.residual
        braking_kw = np.minimum(own_braking_kw, surplus_kw)
        # What the battery is sent counts as PV.
        pv_kw = surplus_kw - braking_kw
        pv_in_kw = within_power(alone.residual, alone.store.power_kw)[0]
        pv_in_kw = (pv_in_kw + np.maximum(pv_kw - own_pv_kw, 0.0)).clip(
            in_kw - braking_kw, np.minimum(in_kw, pv_kw)
        )
        # The cells already lie within the battery's power, and within what it can cycle.
        smooth = curves._replace(bursts=np.full_like(curves.bursts, 1e9))
        offer = Residual(smooth, pv_in_kw, out_kw, pv_in_kw, in_kw - pv_in_kw)
        year = dispatch(offer, alone.store._replace(power_kw=np.inf))
        unused_kw = pv_kw - pv_in_kw + year.unused_pv_kw
        export_kw = np.minimum(
            np.where(before.curtailed_kw > 0, before.export_kw, np.inf), unused_kw
        )
        export_kw = export_kw.clip(0.0, max_export_kw)
        return Flows(
            np.maximum(deficit_kw - out_kw + year.import_kw, 0.0),
            export_kw,
            np.maximum(unused_kw - export_kw, 0.0),
            np.maximum(braking_kw - offer.spare_braking_kw + year.unused_braking_kw, 0.0),
            year.storage_kw,
            year.stored_kwh,
        )


def share(
    alone: Iterable[Dispatch],
    links: Links,
    rating_kw: FloatArray,
    price_per_kwh: float = 1.0,
    feed_in_per_kwh: float = 0.0,
    hops: tuple[float, ...] = FINE,
) -> Shared:
    """Exchange over links that connect all these sections. The prices only value the moves."""
    sections = int(links.ends.max()) + 1
    nodes = np.zeros(sections, NODE)
    for section, year in enumerate(alone):
        if section == 0:
            hours = len(year.stored_kwh)
            cells = np.empty((hours, sections), CELL)
            terms = MoveTerms(*year.store[2:], float(price_per_kwh), float(feed_in_per_kwh))
        _, in_kw, out_kw = within_power(year.residual, year.store.power_kw)
        _fill(cells, section, year.residual, year.store, in_kw, out_kw, year.stored_kwh)
        usable_kwh, power_kw = year.store.usable_kwh, year.store.power_kw
        nodes["usable_kwh"][section] = usable_kwh
        nodes["charge_limit_kw"][section] = min(power_kw, usable_kwh / terms.charge_efficiency)
        nodes["discharge_limit_kw"][section] = min(
            power_kw, usable_kwh * terms.discharge_efficiency
        )

    arcs = np.zeros(2 * len(rating_kw), ARC)
    arcs["efficiency"], arcs["rating_kw"] = links.efficiency.repeat(2), rating_kw.repeat(2)
    traffic = np.zeros((hours, len(arcs)), TRAFFIC)
    routes = find_routes(sections, links)
    grid = Grid(cells, nodes, traffic, arcs, routes)
    for this in _passes(_thresholds(links, routes, terms, hops), hours):
        place_surplus(grid, terms, this)
        share_batteries(grid, terms, this)
    return Shared(cells, nodes, traffic.reshape(hours, -1, 2))


def _thresholds(
    links: Links, routes: Records, terms: MoveTerms, hops: tuple[float, ...]
) -> list[float]:
    """The least efficiency of a move in each pass, falling. Each pass admits some new move."""
    round_trip = terms.charge_efficiency * terms.discharge_efficiency
    typical = np.median(links.efficiency) ** np.array(hops)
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


@compiled
def _fill(
    cells: Records,
    section: int,
    residual: Residual,
    battery: Battery,
    in_kw: FloatArray,
    out_kw: FloatArray,
    stored_kwh: FloatArray,
) -> None:
    """Enter a section's year standing alone."""
    pattern, _, bursts, level_kw, share, _, _, _ = residual.curves
    _, pv_kw, deficit_kw, spare_pv_kw, braking_kw = residual
    for hour in range(len(pattern)):
        cell, row = cells[hour, section], pattern[hour]
        surplus_kw = spare_pv_kw[hour] + braking_kw[hour]
        cell.surplus_kw, cell.deficit_kw = surplus_kw, deficit_kw[hour]
        cell.swept_kwh = stored_kwh[hour - 1]

        # What a small battery cannot cycle within the hour is beyond it, as if above its power.
        in_kwh = in_kw[hour] * battery.charge_efficiency
        out_kwh = out_kw[hour] / battery.discharge_efficiency
        beyond_kwh = min(in_kwh, out_kwh)
        beyond_kwh -= passing_kwh(beyond_kwh, bursts[hour] * battery.usable_kwh)
        cell.chargeable_kw = max(in_kw[hour] - beyond_kwh / battery.charge_efficiency, 0.0)
        cell.dischargeable_kw = max(out_kw[hour] - beyond_kwh * battery.discharge_efficiency, 0.0)

        # A duty is the share of the hour that an even flow of the same mean and spread would last.
        surplus_squared = deficit_squared = 0.0
        for rank in range(level_kw.shape[1]):
            net_kw = level_kw[row, rank] - pv_kw[hour]
            surplus_squared += share[row, rank] * min(net_kw, 0.0) ** 2
            deficit_squared += share[row, rank] * max(net_kw, 0.0) ** 2
        cell.surplus_duty = _duty(surplus_kw, surplus_squared)
        cell.deficit_duty = _duty(deficit_kw[hour], deficit_squared)


@compiled
def _duty(mean_kw: float, mean_square: float) -> float:
    return min(mean_kw**2 / mean_square, 1.0) if mean_kw > 1e-6 else 1.0
