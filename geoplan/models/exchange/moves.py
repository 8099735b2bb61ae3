"""One move of energy between two sections in one hour, and the records that it changes."""

from typing import NamedTuple

import numpy as np

from geoplan.core.arrays import inlined
from geoplan.models.exchange.routes import Records


def _record(kind: str, *names: str) -> np.dtype[np.void]:
    return np.dtype([(name, kind) for name in names])


# A section in one hour. A duty is the share of the hour in which the surplus or deficit stands.
# `swept_kwh` is from the latest sweep: the level at the hour's start, or the reserve at its end.
CELL = _record(
    "f4",
    *("surplus_kw", "chargeable_kw", "surplus_duty"),
    *("deficit_kw", "dischargeable_kw", "deficit_duty"),
    "swept_kwh",
)
# A section. The limits on its battery's power are hourly means. `carried_kwh` is the level or the
# reserve as a sweep goes, and `booked_kwh` is room held for neighbours. `slack_kwh` is the level
# at the end of the hour less the reserve and that room.
NODE = _record(
    "f8",
    *("usable_kwh", "charge_limit_kw", "discharge_limit_kw"),
    *("first_kwh", "carried_kwh", "booked_kwh", "slack_kwh"),
    *("sent_kwh", "received_kwh"),
)
# One direction of a link in one hour: its mean and highest power, and what that earns.
TRAFFIC = _record("f4", "sent_kw", "peak_kw", "value")
ARC = _record("f8", "efficiency", "rating_kw")

# From surplus to load, from surplus to a battery, and from a battery to load.
DIRECT, TO_BATTERY, FROM_BATTERY = range(3)
LEAST_KW = 1e-3
STEADY = 0.999


class MoveTerms(NamedTuple):
    """What all the batteries share, and what a kWh is worth."""

    charge_efficiency: float
    discharge_efficiency: float
    retention: float
    price_per_kwh: float
    feed_in_per_kwh: float


class Grid(NamedTuple):
    """`cells` is shaped (hour, section), `traffic` (hour, arc) and `routes` (section, rank)."""

    cells: Records
    nodes: Records
    traffic: Records
    arcs: Records
    routes: Records


@inlined
def net_kwh(cell: Records, terms: MoveTerms) -> float:
    """What the hour would add to a battery that is neither full nor empty."""
    in_kwh: float = cell.chargeable_kw * terms.charge_efficiency
    out_kwh: float = cell.dischargeable_kw * (1 / terms.discharge_efficiency)
    return in_kwh - out_kwh


@inlined
def spare_kw(cell: Records, node: Records, terms: MoveTerms, way: int) -> float:
    """What a section can give without ever buying more."""
    if way == FROM_BATTERY:
        room_kw = node.discharge_limit_kw - cell.dischargeable_kw
        return float(min(node.slack_kwh * terms.discharge_efficiency, room_kw))
    unneeded_kw = min(cell.chargeable_kw, max(node.slack_kwh, 0.0) * (1 / terms.charge_efficiency))
    return float(cell.surplus_kw - cell.chargeable_kw + unneeded_kw)


@inlined
def need_kw(cell: Records, node: Records, terms: MoveTerms, way: int) -> float:
    """What a section can take in place of a purchase, now or later."""
    lacking_kwh = max(-node.slack_kwh, 0.0)
    if way == TO_BATTERY:
        room_kw = node.charge_limit_kw - cell.chargeable_kw
        return float(min(lacking_kwh * (1 / terms.charge_efficiency), room_kw))
    unmet_kw = min(cell.dischargeable_kw, lacking_kwh * terms.discharge_efficiency)
    return float(cell.deficit_kw - cell.dischargeable_kw + unmet_kw)


@inlined
def move(grid: Grid, terms: MoveTerms, hour: int, taker: int, rank: int, way: int) -> bool:
    """Move what one route can. True if it stopped at the end of a flow that it was cancelling."""
    cells, nodes, traffic, arcs, routes = grid
    route = routes[taker, rank]
    source, giver = cells[hour, route.source], nodes[route.source]
    sink, receiver = cells[hour, taker], nodes[taker]
    round_trip = terms.charge_efficiency * terms.discharge_efficiency
    source_duty = 1.0 if way == FROM_BATTERY else source.surplus_duty
    sink_duty = 1.0 if way == TO_BATTERY else sink.deficit_duty
    duty = source_duty * sink_duty

    free_kw, wanted_kw = spare_kw(source, giver, terms, way), need_kw(sink, receiver, terms, way)
    offer_kw = free_kw
    if way == DIRECT and duty <= STEADY:
        # Bursts at the two ends meet only by chance.
        offer_kw, wanted_kw = free_kw * sink_duty, wanted_kw * source_duty
    elif way == DIRECT and route.efficiency > round_trip:
        # A route that loses less than the giver's own battery may take what that battery would.
        offer_kw = source.surplus_kw

    at, through, room_kw, cancels_kw = rank, 1.0, np.inf, np.inf
    while at:
        arc, at = routes[taker, at].arc, routes[taker, at].onward
        against, efficiency = traffic[hour, arc ^ 1], arcs[arc].efficiency
        if _is_steady(against):
            cancels_kw = min(cancels_kw, against.sent_kw * efficiency / through)
            through /= efficiency
        else:
            headroom_kw = arcs[arc].rating_kw - traffic[hour, arc].peak_kw
            room_kw = min(room_kw, headroom_kw * duty / through)
            through *= efficiency
    sent_kw = min(offer_kw, wanted_kw / through, room_kw, cancels_kw)
    if sent_kw < LEAST_KW / 2:
        return False

    free_kw = min(free_kw, sent_kw)
    saved_kwh = sent_kw * through - (sent_kw - free_kw) * round_trip
    unsold_kwh = free_kw / round_trip if way == FROM_BATTERY else free_kw
    if way == TO_BATTERY:
        # What fills booked room earns when it is handed on, and not twice.
        lacking_kwh = max(-receiver.slack_kwh - receiver.booked_kwh, 0.0)
        own = min(lacking_kwh / (saved_kwh * terms.charge_efficiency), 1.0)
        saved_kwh, unsold_kwh = own * saved_kwh * round_trip, own * unsold_kwh
    value = terms.price_per_kwh * saved_kwh - terms.feed_in_per_kwh * unsold_kwh

    at, carried_kw = rank, sent_kw
    while at:
        arc, at = routes[taker, at].arc, routes[taker, at].onward
        along, against = traffic[hour, arc], traffic[hour, arc ^ 1]
        if _is_steady(against):
            carried_kw /= arcs[arc].efficiency
            against.sent_kw = against.peak_kw = max(against.sent_kw - carried_kw, 0.0)
            against.value += value / route.hops
        else:
            along.sent_kw += carried_kw
            along.peak_kw += carried_kw / duty
            along.value += value / route.hops
            carried_kw *= arcs[arc].efficiency
    _give(source, giver, terms, way, sent_kw)
    _receive(sink, receiver, terms, way, carried_kw)
    return bool(sent_kw == cancels_kw and duty > STEADY)


@inlined
def _is_steady(flow: Records) -> bool:
    """Bursts can take turns on a link, but a steady flow is cancelled by one that opposes it."""
    return bool(flow.sent_kw > max(STEADY * flow.peak_kw, LEAST_KW))


@inlined
def _give(cell: Records, node: Records, terms: MoveTerms, way: int, power_kw: float) -> None:
    """What leaves a battery becomes load that the battery must serve."""
    node.slack_kwh -= net_kwh(cell, terms)
    if way == FROM_BATTERY:
        cell.deficit_kw += power_kw
        cell.dischargeable_kw += power_kw
    else:
        cell.surplus_kw = max(cell.surplus_kw - power_kw, 0.0)
        cell.chargeable_kw = min(cell.chargeable_kw, cell.surplus_kw)
    node.slack_kwh += net_kwh(cell, terms)
    node.sent_kwh += power_kw


@inlined
def _receive(cell: Records, node: Records, terms: MoveTerms, way: int, power_kw: float) -> None:
    """What is bound for a battery becomes surplus that the battery will take."""
    node.slack_kwh -= net_kwh(cell, terms)
    if way == TO_BATTERY:
        cell.surplus_kw += power_kw
        cell.chargeable_kw += power_kw
    else:
        cell.deficit_kw = max(cell.deficit_kw - power_kw, 0.0)
        cell.dischargeable_kw = min(cell.dischargeable_kw, cell.deficit_kw)
    node.slack_kwh += net_kwh(cell, terms)
    node.received_kwh += power_kw
