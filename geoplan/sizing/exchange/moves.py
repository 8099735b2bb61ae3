"""One compiled pass over the year, which moves spare energy to where it saves a purchase.

A backward sweep finds each store's reserve: the charge that its own section will still use before
the sun refills it. Energy above the reserve is free to give, and energy that is lacking would
otherwise be bought. A forward sweep then moves energy from the one to the other, nearest first.
A move never takes what its giver needs, unless it arrives with less loss than the giver's own
store would cause. So no move raises the total purchase.
"""

from typing import NamedTuple

import numpy as np

from geoplan.core.arrays import compiled
from geoplan.sizing.exchange.routes import Records


def _record(kind: str, *names: str) -> np.dtype[np.void]:
    return np.dtype([(name, kind) for name in names])


# A section in one hour. A duty is the share of the hour in which the surplus or deficit stands.
CELL = _record(
    "f4",
    *("surplus_kw", "chargeable_kw", "surplus_duty"),
    *("deficit_kw", "dischargeable_kw", "deficit_duty"),
    "reserve_kwh",
)
# A section. `slack_kwh` is its charge at the end of the current hour less its reserve. The
# limits on the store's power are hourly means.
NODE = _record(
    "f8",
    *("usable_kwh", "charge_limit_kw", "discharge_limit_kw", "first_kwh"),
    *("level_kwh", "slack_kwh", "sent_kwh", "received_kwh"),
)
# One direction of a link in one hour: its mean and highest power, and what that earns.
TRAFFIC = _record("f4", "sent_kw", "peak_kw", "value")
LANE = _record("f8", "efficiency", "rating_kw")

_LEAST_KW = 1e-3
_STEADY = 0.999


class Terms(NamedTuple):
    """What all the stores share, and what a kWh is worth."""

    charge_efficiency: float
    discharge_efficiency: float
    retention: float
    price_per_kwh: float
    feed_in_per_kwh: float


@compiled
def find_reserves(cells: Records, nodes: Records, terms: Terms, first_hour: int) -> None:
    """Sweep back over a year that ends with `first_kwh`. Leaves in `level_kwh` what it needs."""
    hours = len(cells)
    for node in nodes:
        node.level_kwh = node.first_kwh
    for step in range(hours - 1, -1, -1):
        hour = (first_hour + step) % hours
        for section in range(len(nodes)):
            cell, node = cells[hour, section], nodes[section]
            cell.reserve_kwh = node.level_kwh
            needed_kwh = (node.level_kwh - _net_kwh(cell, terms)) * (1 / terms.retention)
            node.level_kwh = min(max(needed_kwh, 0.0), node.usable_kwh)


@compiled
def share_pass(
    cells: Records,
    nodes: Records,
    traffic: Records,
    lanes: Records,
    routes: Records,
    terms: Terms,
    first_hour: int,
    band: tuple[float, float],
) -> None:
    """Make the moves whose efficiency is at least `band[0]`; earlier passes went to `band[1]`."""
    find_reserves(cells, nodes, terms, first_hour)
    for node in nodes:
        node.level_kwh = node.first_kwh
    round_trip = terms.charge_efficiency * terms.discharge_efficiency
    takers = np.empty(len(nodes), np.int64)
    free, storing = np.empty(len(nodes), np.bool_), np.empty(len(nodes), np.bool_)
    for step in range(len(cells)):
        hour = (first_hour + step) % len(cells)
        waiting, any_gives = 0, False
        for section in range(len(nodes)):
            cell, node = cells[hour, section], nodes[section]
            level_kwh = node.level_kwh * terms.retention + _net_kwh(cell, terms)
            node.slack_kwh = level_kwh - cell.reserve_kwh
            free[section] = _has_spare(cell, node)
            storing[section] = band[1] > round_trip and cell.chargeable_kw > _LEAST_KW
            any_gives |= free[section] | storing[section]
            takers[waiting] = section
            waiting += _has_need(cell, node)
        for rank in range(1, routes.shape[1] if any_gives else 0):
            still_waiting = 0
            for at in range(waiting):
                taker = takers[at]
                route = routes[taker, rank]
                if route.efficiency < band[0]:
                    continue
                giver = route.source
                if free[giver] or (storing[giver] and route.efficiency > round_trip):
                    _serve(cells, nodes, traffic, lanes, routes, terms, band, hour, taker, rank)
                    free[giver] = _has_spare(cells[hour, giver], nodes[giver])
                    if not _has_need(cells[hour, taker], nodes[taker]):
                        continue
                takers[still_waiting] = taker
                still_waiting += 1
            waiting = still_waiting
        for section in range(len(nodes)):
            node = nodes[section]
            level_kwh = node.slack_kwh + cells[hour, section].reserve_kwh
            node.level_kwh = min(max(level_kwh, 0.0), node.usable_kwh)


@compiled
def _net_kwh(cell: Records, terms: Terms) -> float:
    in_kwh: float = cell.chargeable_kw * terms.charge_efficiency
    out_kwh: float = cell.dischargeable_kw * (1 / terms.discharge_efficiency)
    return in_kwh - out_kwh


@compiled
def _has_spare(cell: Records, node: Records) -> bool:
    return bool(max(node.slack_kwh, cell.surplus_kw - cell.chargeable_kw) > _LEAST_KW)


@compiled
def _has_need(cell: Records, node: Records) -> bool:
    return bool(max(-node.slack_kwh, cell.deficit_kw - cell.dischargeable_kw) > _LEAST_KW)


@compiled
def _serve(
    cells: Records,
    nodes: Records,
    traffic: Records,
    lanes: Records,
    routes: Records,
    terms: Terms,
    band: tuple[float, float],
    hour: int,
    taker: int,
    rank: int,
) -> None:
    """Move what one route can: from surplus or store, to load or store, least loss first."""
    route = routes[taker, rank]
    source, giver = cells[hour, route.source], nodes[route.source]
    sink, receiver = cells[hour, taker], nodes[taker]
    round_trip = terms.charge_efficiency * terms.discharge_efficiency
    for way in range(4):
        from_store, to_store = way % 2 == 1, way >= 2
        before, after = round_trip if from_store else 1.0, round_trip if to_store else 1.0
        if before * route.efficiency * after < band[0]:
            break
        source_duty = 1.0 if from_store else source.surplus_duty
        sink_duty = 1.0 if to_store else sink.deficit_duty
        duty = source_duty * sink_duty
        free_kw = _spare_kw(source, giver, terms, from_store)
        offer_kw = source.surplus_kw if way == 0 and route.efficiency > round_trip else free_kw
        need_kw = _need_kw(sink, receiver, terms, to_store) / route.efficiency
        if way == 0 and duty < _STEADY:
            # Bursts meet only by chance, and a pair that has met in one pass has had its chance.
            chance = 1.0 if route.efficiency < band[1] else 0.0
            offer_kw, need_kw = offer_kw * sink_duty * chance, need_kw * source_duty
        sent_kw = min(offer_kw, need_kw)
        if sent_kw < _LEAST_KW:
            continue

        at, through = rank, 1.0
        while at:
            lane = routes[taker, at].lane
            room_kw = lanes[lane].rating_kw - traffic[hour, lane].peak_kw
            against = traffic[hour, lane ^ 1]
            # Bursts can take turns on a link, but a steady flow cannot run both ways.
            blocked = against.sent_kw > _STEADY * against.peak_kw
            sent_kw = 0.0 if blocked else min(sent_kw, room_kw * duty / through)
            at, through = routes[taker, at].onward, through * lanes[lane].efficiency
        if sent_kw < _LEAST_KW:
            continue

        free_kw = min(free_kw, sent_kw)
        saved_kwh = sent_kw * route.efficiency * after - (sent_kw - free_kw) * round_trip
        value = terms.price_per_kwh * saved_kwh - terms.feed_in_per_kwh * free_kw / before
        at, carried_kw = rank, sent_kw
        while at:
            lane = routes[taker, at].lane
            traffic[hour, lane].sent_kw += carried_kw
            traffic[hour, lane].peak_kw += carried_kw / duty
            traffic[hour, lane].value += value / route.hops
            at, carried_kw = routes[taker, at].onward, carried_kw * lanes[lane].efficiency
        _give(source, giver, terms, from_store, sent_kw)
        _receive(sink, receiver, terms, to_store, carried_kw)


@compiled
def _spare_kw(cell: Records, node: Records, terms: Terms, from_store: bool) -> float:
    """What a section can give without ever buying more."""
    spare_kwh = max(node.slack_kwh, 0.0)
    if from_store:
        room_kw = node.discharge_limit_kw - cell.dischargeable_kw
        return float(max(min(spare_kwh * terms.discharge_efficiency, room_kw), 0.0))
    unneeded_kw = min(cell.chargeable_kw, spare_kwh / terms.charge_efficiency)
    return float(cell.surplus_kw - cell.chargeable_kw + unneeded_kw)


@compiled
def _need_kw(cell: Records, node: Records, terms: Terms, to_store: bool) -> float:
    """What a section can take in place of a purchase, now or later."""
    lacking_kwh = max(-node.slack_kwh, 0.0)
    if to_store:
        room_kw = node.charge_limit_kw - cell.chargeable_kw
        return float(min(lacking_kwh / terms.charge_efficiency, room_kw))
    unmet_kw = min(cell.dischargeable_kw, lacking_kwh * terms.discharge_efficiency)
    return float(cell.deficit_kw - cell.dischargeable_kw + unmet_kw)


@compiled
def _give(cell: Records, node: Records, terms: Terms, from_store: bool, power_kw: float) -> None:
    """What leaves a store becomes load that the store must serve."""
    node.slack_kwh -= _net_kwh(cell, terms)
    if from_store:
        cell.deficit_kw += power_kw
        cell.dischargeable_kw += power_kw
    else:
        cell.surplus_kw = max(cell.surplus_kw - power_kw, 0.0)
        cell.chargeable_kw = min(cell.chargeable_kw, cell.surplus_kw)
    node.slack_kwh += _net_kwh(cell, terms)
    node.sent_kwh += power_kw


@compiled
def _receive(cell: Records, node: Records, terms: Terms, to_store: bool, power_kw: float) -> None:
    """What is bound for a store becomes surplus that the store will take."""
    node.slack_kwh -= _net_kwh(cell, terms)
    if to_store:
        cell.surplus_kw += power_kw
        cell.chargeable_kw += power_kw
    else:
        cell.deficit_kw = max(cell.deficit_kw - power_kw, 0.0)
        cell.dischargeable_kw = min(cell.dischargeable_kw, cell.deficit_kw)
    node.slack_kwh += _net_kwh(cell, terms)
    node.received_kwh += power_kw
