"""Power along a contact line that runs through: a load flow between substations.

A train between two substations loads them as two loads at their busbars would, each in proportion
to its nearness. So the line is a network of resistances between substations. Each is a source of
its no-load voltage behind a resistance, and gives power only one way. PV raises the voltage as far
as the highest permanent voltage of EN 50163, and is curtailed there. Braking raises it further, and
is burnt or fed back at the highest voltage of all. Currents are reckoned at the no-load voltage.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from geoplan.core.arrays import FloatArray, IntArray, inlined, vectorised
from geoplan.core.lanes import LANES, Lanes, in_all, put, take
from geoplan.core.systems import System

_SWEEPS = 24
_OVER_RELAXATION = 1.35
# Sweeps end once no voltage moves by this share of the way from no-load to the limit for PV.
_SETTLED = 2e-3
# Substations at one spot are still two.
_SHORTEST_KM = 0.2
# Steps in which a train is taken to cross an arm and back; it divides an hour of 30 s steps.
_PASSAGE_STEPS = 24


class Supply(NamedTuple):
    """A supply system's electrical figures. `ohm_per_km` is of the route, all tracks together."""

    no_load_v: float
    pv_limit_v: float
    braking_limit_v: float
    source_ohm: float
    ohm_per_km: float


# By nominal voltage. The limits are U_max1 and U_max2 of EN 50163, but for braking at 750 V, where
# Wang et al. 2014 has it cut off at 950 V. The rest is typical of a double track, and is assumed.
_SUPPLIES = {
    600: Supply(670, 720, 800, 0.015, 0.03),
    750: Supply(836, 900, 950, 0.015, 0.015),
    1500: Supply(1750, 1800, 1950, 0.02, 0.02),
    3000: Supply(3400, 3600, 3900, 0.08, 0.035),
    15_000: Supply(16_500, 17_250, 18_000, 0.5, 0.08),
    25_000: Supply(26_500, 27_500, 29_000, 1.0, 0.15),
}


def supply_of(system: System) -> Supply:
    """The nearest standard system's figures, with its voltages scaled to this one."""
    nominal_v = min(_SUPPLIES, key=lambda volts: abs(np.log(volts / system.voltage_v)))
    usual, scale = _SUPPLIES[nominal_v], system.voltage_v / nominal_v
    return Supply(*(volts * scale for volts in usual[:3]), *usual[3:])  # type: ignore[call-arg]


class Line(NamedTuple):
    """Substations, by number, and the links between them: `ends` is shaped (link, 2)."""

    supply: Supply
    ends: IntArray
    length_km: FloatArray


class LineFlows(NamedTuple):
    """`net_kw`, shaped (substation, hour, step), is each one's import, or what it cannot place.

    The others are hourly means, shaped (link, hour): what is put in at each link's first end and at
    its second, what is lost on the way, and the net flow forward at its middle.
    """

    net_kw: FloatArray
    forward_kw: FloatArray
    backward_kw: FloatArray
    loss_kw: FloatArray
    middle_kw: FloatArray


def at_busbars(line: Line, arms_kw: Sequence[FloatArray], metered: Sequence[bool]) -> FloatArray:
    """Each section's trains, shaped (arm, hour, step), as loads at the substations.

    A section reaches halfway to its neighbours, so up to half of a train's power falls on the
    substation beyond its arm. Where the trains are is not kept; they are taken to pass to and fro
    evenly. A metered load is already that of the busbar.
    """
    load_kw = np.array([arms.sum(axis=0) for arms in arms_kw], np.float32)
    steps = np.arange(load_kw.shape[-1])
    beyond = np.abs((steps % _PASSAGE_STEPS + 0.5) / _PASSAGE_STEPS - 0.5).astype(np.float32)
    for node, arms in enumerate(arms_kw):
        neighbours = line.ends[:, ::-1][line.ends == node]
        for arm in () if metered[node] else (0, 1):
            if len(reached := neighbours[arm::2]):
                passed_kw = arms[arm] * (beyond / np.float32(len(reached)))
                for other in reached:
                    if not metered[other]:
                        load_kw[node] -= passed_kw
                        load_kw[other] += passed_kw
    return load_kw


def solve(line: Line, load_kw: FloatArray, pv_kw: FloatArray) -> LineFlows:
    """`load_kw` is shaped (substation, hour, step), and `pv_kw` on the line by hour."""
    supply, count = line.supply, len(load_kw)
    kw_per_a = supply.no_load_v / 1000
    kw_per_v = kw_per_a / (supply.ohm_per_km * np.maximum(line.length_km, _SHORTEST_KM))
    near, far = line.ends.T.ravel(), line.ends[:, ::-1].T.ravel()
    order = np.argsort(near, kind="stable")
    net_kw, link_kw = _solve(
        np.ascontiguousarray(load_kw, np.float32),
        np.ascontiguousarray(pv_kw, np.float32),
        np.searchsorted(near[order], np.arange(count + 1)),
        far[order].astype(np.int64),
        np.tile(kw_per_v, 2)[order].astype(np.float32),
        np.ascontiguousarray(line.ends, np.int64),
        kw_per_v.astype(np.float32),
        kw_per_a / supply.source_ohm,
        supply.no_load_v,
        supply.pv_limit_v - supply.no_load_v,
        supply.braking_limit_v - supply.no_load_v,
    )
    return LineFlows(net_kw, *link_kw)


def outflow_kw(line: Line, middle_kw: FloatArray) -> FloatArray:
    """What leaves each substation, net, by hour. It is taken at mid-link, so it adds up to 0."""
    left_kw = np.zeros((line.ends.max() + 1, middle_kw.shape[1]))
    np.add.at(left_kw, line.ends[:, 0], middle_kw)
    np.add.at(left_kw, line.ends[:, 1], -middle_kw)
    return left_kw


@vectorised
def _solve(
    load_kw: FloatArray,
    pv_kw: FloatArray,
    first: IntArray,
    neighbour: IntArray,
    kw_per_v: FloatArray,
    ends: IntArray,
    link_kw_per_v: FloatArray,
    source_kw_per_v: float,
    no_load_v: float,
    pv_rise_v: float,
    braking_rise_v: float,
) -> tuple[FloatArray, FloatArray]:
    """Projected over-relaxation, on all the steps of an hour at once. Voltages are above no-load.

    The flows follow from the voltages, and each substation's import from the flows. So energy is
    kept exactly, however far the sweeps have come.
    """
    count, hours, steps = load_kw.shape
    net_kw, link_kw = np.empty_like(load_kw), np.zeros((4, len(ends), hours), np.float32)
    width = -(-steps // LANES) * LANES
    rise_v, drawn_kw = np.zeros((count, width), np.float32), np.zeros((count, width), np.float32)
    moved_v = np.zeros((1, LANES), np.float32)
    zero, per_v = np.float32(0), np.float32(0.5 / no_load_v)
    for hour in range(hours):
        for node in range(count):
            for step in range(steps):
                drawn_kw[node, step], rise_v[node, step] = load_kw[node, hour, step], 0
            for step in range(steps, width):
                drawn_kw[node, step], rise_v[node, step] = load_kw[node, hour, 0], 0
        for _ in range(_SWEEPS):
            moved = in_all(0)
            for node in range(count):
                links = first[node], first[node + 1]
                moved = max(moved, _relax(
                    rise_v, drawn_kw, node, pv_kw[node, hour], links, neighbour, kw_per_v,
                    source_kw_per_v, pv_rise_v, braking_rise_v,
                ))  # fmt: skip
            put(moved_v, 0, 0, moved)
            settled = True
            for lane in range(LANES):
                settled &= moved_v[0, lane] < _SETTLED * pv_rise_v
            if settled:
                break
        for node in range(count):
            own_kw, left_kw, pv = load_kw[node, hour], net_kw[node, hour], pv_kw[node, hour]
            for step in range(steps):
                left_kw[step] = own_kw[step] - pv
        for link in range(len(ends)):
            one_v, other_v = rise_v[ends[link, 0]], rise_v[ends[link, 1]]
            one_kw, other_kw = net_kw[ends[link, 0], hour], net_kw[ends[link, 1], hour]
            forward = backward = lost = middle = zero
            for step in range(steps):
                drop_v = one_v[step] - other_v[step]
                flow_kw = link_kw_per_v[link] * drop_v
                half_loss_kw = flow_kw * drop_v * per_v
                one_kw[step] += flow_kw + half_loss_kw
                other_kw[step] += half_loss_kw - flow_kw
                forward += max(flow_kw + half_loss_kw, zero)
                backward += max(half_loss_kw - flow_kw, zero)
                lost += half_loss_kw + half_loss_kw
                middle += flow_kw
            link_kw[0, link, hour], link_kw[1, link, hour] = forward / steps, backward / steps
            link_kw[2, link, hour], link_kw[3, link, hour] = lost / steps, middle / steps
    return net_kw, link_kw


@inlined
def _relax(
    rise_v: FloatArray,
    drawn_kw: FloatArray,
    node: int,
    pv_kw: float,
    links: tuple[int, int],
    neighbour: IntArray,
    kw_per_v: FloatArray,
    source_kw_per_v: float,
    pv_rise_v: float,
    braking_rise_v: float,
) -> Lanes:
    """Sets one substation's voltages from its neighbours'. Gives how far they moved."""
    line_kw_per_v, moved_v = 1e-6, in_all(0)
    for at in range(*links):
        line_kw_per_v += kw_per_v[at]
    blocked, conducting = 1 / line_kw_per_v, 1 / (line_kw_per_v + source_kw_per_v)
    for step in range(0, rise_v.shape[1], LANES):
        pull_kw = 0 - take(drawn_kw, node, step)
        for at in range(*links):
            pull_kw += take(rise_v, neighbour[np.uint64(at)], step) * kw_per_v[np.uint64(at)]
        with_pv = pull_kw + pv_kw
        volts = min(max(with_pv * blocked, with_pv * conducting), pv_rise_v)
        volts = min(max(volts, pull_kw * blocked), braking_rise_v)
        old_v = take(rise_v, node, step)
        # Only a voltage that floats between its limits is slow to settle.
        floats = in_all(0) < min(volts, pv_rise_v - volts)
        further_v = min(max(old_v + (volts - old_v) * _OVER_RELAXATION, 0), pv_rise_v)
        volts += floats * (further_v - volts)
        moved_v = max(moved_v, max(volts - old_v, old_v - volts))
        put(rise_v, node, step, volts)
    return moved_v
