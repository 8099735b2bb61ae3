"""Two compiled sweeps over the year, which move spare energy to where it saves a purchase.

A forward sweep knows each battery's level. A backward sweep knows its reserve: the charge that its
section will still use before the sun refills it. Each leaves its figure for the other. Energy above
the reserve is free to give, and energy that is lacking would otherwise be bought.

Surplus is placed going backward, as late as it can be, so that no battery is full longer than it
must be. Stored energy is handed out going forward. The year is cut open at `first_hour`, where
each battery must end with the charge that it began with.
"""

from typing import NamedTuple

import numpy as np

from geoplan.core.arrays import BoolArray, FloatArray, IntArray, compiled, inlined
from geoplan.models.exchange.moves import (
    DIRECT,
    FROM_BATTERY,
    LEAST_KW,
    STEADY,
    TO_BATTERY,
    Grid,
    MoveTerms,
    move,
    need_kw,
    net_kwh,
    spare_kw,
)


class Pass(NamedTuple):
    """A backward and a forward sweep, with the moves whose efficiency is at least `least`.

    Earlier passes went down to `before`. In a pass that `lends`, a battery counts on neighbours'
    unused surplus to refill it, so another pass must follow and bring that surplus.
    """

    first_hour: int
    least: float
    before: float
    lends: bool


@compiled
def place_surplus(grid: Grid, terms: MoveTerms, this: Pass) -> None:
    """Sweep back, and move surplus to neighbours' loads and batteries."""
    cells, nodes = grid.cells, grid.nodes
    hours, sections = cells.shape
    stored_least = this.least / (terms.charge_efficiency * terms.discharge_efficiency)
    waiting, free = np.empty(sections, np.int64), np.empty(sections, np.bool_)
    asked_kw, room_kw = np.empty(sections), np.empty(sections)
    for section in range(sections):
        node = nodes[section]
        node.first_kwh = node.carried_kwh = cells[this.first_hour, section].swept_kwh
        node.booked_kwh = 0.0
    for step in range(hours - 1, -1, -1):
        hour = (this.first_hour + step) % hours
        any_surplus = False
        for section in range(sections):
            cell, node = cells[hour, section], nodes[section]
            level_kwh = cell.swept_kwh * terms.retention + net_kwh(cell, terms)
            node.slack_kwh = level_kwh - node.carried_kwh - node.booked_kwh
            cell.swept_kwh = node.carried_kwh
            any_surplus |= cell.surplus_kw > LEAST_KW
        if any_surplus:
            _match(grid, terms, hour, DIRECT, this.least, this.before, waiting, free)
        if any_surplus and stored_least <= 1:
            _match(grid, terms, hour, TO_BATTERY, stored_least, this.before, waiting, free)
        if any_surplus and this.lends:
            _count_on_spills(grid, terms, hour, stored_least, waiting, asked_kw, room_kw)
        for section in range(sections):
            cell, node = cells[hour, section], nodes[section]
            own_kwh = (node.carried_kwh - net_kwh(cell, terms)) * (1 / terms.retention)
            all_kwh = own_kwh + node.booked_kwh * (1 / terms.retention)
            node.carried_kwh = min(max(own_kwh, 0.0), node.usable_kwh)
            node.booked_kwh = min(max(all_kwh, 0.0), node.usable_kwh) - node.carried_kwh
            # Load that a section's own battery is too small for asks for room in a neighbour's.
            beyond_kw = (all_kwh - node.usable_kwh) * terms.discharge_efficiency
            served_kw = max(cell.dischargeable_kw - max(beyond_kw, 0.0), 0.0)
            asked_kw[section] = cell.deficit_kw - served_kw
            empty_kwh = node.usable_kwh - node.carried_kwh - node.booked_kwh
            room_kw[section] = min(
                empty_kwh * terms.discharge_efficiency,
                node.discharge_limit_kw - cell.dischargeable_kw,
            )
        if stored_least <= 1:
            _promise(grid, terms, hour, FROM_BATTERY, stored_least, waiting, asked_kw, room_kw)


@compiled
def share_batteries(grid: Grid, terms: MoveTerms, this: Pass) -> None:
    """Sweep forward, and move stored energy to neighbours' loads."""
    cells, nodes = grid.cells, grid.nodes
    hours, sections = cells.shape
    least = this.least / (terms.charge_efficiency * terms.discharge_efficiency)
    waiting, free = np.empty(sections, np.int64), np.empty(sections, np.bool_)
    for node in nodes:
        node.carried_kwh = node.first_kwh
    for step in range(hours):
        hour = (this.first_hour + step) % hours
        for section in range(sections):
            cell, node = cells[hour, section], nodes[section]
            level_kwh = node.carried_kwh * terms.retention + net_kwh(cell, terms)
            node.slack_kwh = level_kwh - cell.swept_kwh
            cell.swept_kwh = node.carried_kwh
        if least <= 1:
            _match(grid, terms, hour, FROM_BATTERY, least, this.before, waiting, free)
        for section in range(sections):
            node = nodes[section]
            level_kwh = node.carried_kwh * terms.retention + net_kwh(cells[hour, section], terms)
            node.carried_kwh = min(max(level_kwh, 0.0), node.usable_kwh)


@inlined
def _match(
    grid: Grid,
    terms: MoveTerms,
    hour: int,
    way: int,
    least: float,
    before: float,
    waiting: IntArray,
    free: BoolArray,
) -> None:
    """Serve every section in need from its nearest neighbour, then from its next, and so on."""
    cells, nodes, routes = grid.cells, grid.nodes, grid.routes
    round_trip = terms.charge_efficiency * terms.discharge_efficiency
    takers, givers, diverts = 0, 0, way == DIRECT and before > round_trip
    for section in range(len(nodes)):
        cell, node = cells[hour, section], nodes[section]
        free[section] = spare_kw(cell, node, terms, way) > LEAST_KW
        givers += free[section] | (
            diverts & (cell.surplus_kw > LEAST_KW) & (cell.surplus_duty > STEADY)
        )
        waiting[takers] = section
        takers += need_kw(cell, node, terms, way) > LEAST_KW
    for rank in range(1, routes.shape[1]):
        if not (takers and givers):
            return
        still = 0
        for at in range(takers):
            taker = waiting[at]
            route = routes[taker, rank]
            if route.efficiency < least:
                continue
            source, sink = cells[hour, route.source], cells[hour, taker]
            gives = free[route.source]
            if way == DIRECT and source.surplus_duty * sink.deficit_duty <= STEADY:
                # Bursts meet by chance: only next neighbours try, and in one pass only.
                gives &= route.hops == 1 and route.efficiency < before
            elif diverts and route.efficiency > round_trip:
                gives = source.surplus_kw > LEAST_KW
            if gives:
                while move(grid, terms, hour, taker, rank, way):
                    pass
                free[route.source] = spare_kw(source, nodes[route.source], terms, way) > LEAST_KW
                if need_kw(sink, nodes[taker], terms, way) <= LEAST_KW:
                    continue
            waiting[still] = taker
            still += 1
        takers = still


@inlined
def _count_on_spills(
    grid: Grid,
    terms: MoveTerms,
    hour: int,
    least: float,
    waiting: IntArray,
    asked_kw: FloatArray,
    room_kw: FloatArray,
) -> None:
    """Lower the reserves that this hour's unused surplus could refill."""
    for section in range(len(grid.nodes)):
        cell, node = grid.cells[hour, section], grid.nodes[section]
        asked_kw[section] = spare_kw(cell, node, terms, TO_BATTERY)
        room_kw[section] = min(
            node.carried_kwh / terms.charge_efficiency - cell.chargeable_kw,
            node.charge_limit_kw - cell.chargeable_kw,
        )
    _promise(grid, terms, hour, TO_BATTERY, least, waiting, asked_kw, room_kw)


@inlined
def _promise(
    grid: Grid,
    terms: MoveTerms,
    hour: int,
    way: int,
    least: float,
    waiting: IntArray,
    asked_kw: FloatArray,
    room_kw: FloatArray,
) -> None:
    """Let the nearest batteries with room plan for flows that a later sweep may make."""
    _, nodes, traffic, arcs, routes = grid
    askers, hosts = 0, 0
    for section in range(len(nodes)):
        waiting[askers] = section
        askers += asked_kw[section] > LEAST_KW
        hosts += room_kw[section] > LEAST_KW
    for rank in range(1, routes.shape[1]):
        if not (askers and hosts):
            return
        still = 0
        for at in range(askers):
            asker = waiting[at]
            route = routes[asker, rank]
            if route.efficiency < least:
                continue
            if room_kw[route.source] > LEAST_KW:
                host = nodes[route.source]
                arc = route.arc if way == FROM_BATTERY else route.arc ^ 1
                gain = 1 / route.efficiency if way == FROM_BATTERY else route.efficiency
                link_kw = arcs[arc].rating_kw - traffic[hour, arc].peak_kw
                power_kw = max(min(room_kw[route.source], asked_kw[asker] * gain, link_kw), 0.0)
                room_kw[route.source] -= power_kw
                asked_kw[asker] -= power_kw / gain
                if way == FROM_BATTERY:
                    host.booked_kwh += power_kw / terms.discharge_efficiency
                else:
                    host.carried_kwh -= power_kw * terms.charge_efficiency
            waiting[still] = asker
            still += asked_kw[asker] > LEAST_KW
        askers = still
