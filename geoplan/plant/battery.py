"""A battery, and its year under a given offer of surplus and deficit."""

from typing import NamedTuple

import numpy as np

from geoplan.core.arrays import FloatArray, compiled


class Battery(NamedTuple):
    """A battery of one size. `retention` is the share of its charge that outlasts an hour."""

    usable_kwh: float
    power_kw: float
    charge_efficiency: float
    discharge_efficiency: float
    retention: float


def cycle(
    in_kw: FloatArray,
    out_kw: FloatArray,
    ceiling_kwh: FloatArray,
    bursts: FloatArray,
    store: Battery,
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Charge, discharge, and the level at the end of each hour, over a year that ends as it began.

    The store takes what is offered up to its ceiling. Where an hour has both surplus and deficit,
    the lesser passes through the store, and the difference moves its level.
    """
    level_kwh = _levels_kwh(_net_kwh(in_kw, out_kw, store), ceiling_kwh, store.retention)
    charge_kw, discharge_kw = np.empty(len(in_kw)), np.empty(len(in_kw))
    _fill_flows(in_kw, out_kw, bursts, store, level_kwh, charge_kw, discharge_kw)
    return charge_kw, discharge_kw, level_kwh


def room_for_kwh(in_kw: FloatArray, out_kw: FloatArray, store: Battery) -> FloatArray:
    """The room that must be free at the end of each hour, to take all that it can of this offer."""
    # Room builds up backward in time just as charge does forward.
    backward_kwh = _net_kwh(in_kw, out_kw, store)[::-1].copy()
    at_start_kwh = _levels_kwh(backward_kwh, np.full(len(in_kw), store.usable_kwh), 1.0)[::-1]
    return np.concatenate((at_start_kwh[1:], at_start_kwh[:1]))


def _net_kwh(in_kw: FloatArray, out_kw: FloatArray, store: Battery) -> FloatArray:
    return in_kw * store.charge_efficiency - out_kw * (1 / store.discharge_efficiency)


def _levels_kwh(net_kwh: FloatArray, ceiling_kwh: FloatArray, retention: float) -> FloatArray:
    level_kwh = np.empty(len(net_kwh))
    _fill_levels(net_kwh, ceiling_kwh, retention, level_kwh)
    return level_kwh


@compiled
def _fill_flows(
    in_kw: FloatArray,
    out_kw: FloatArray,
    bursts: FloatArray,
    store: Battery,
    level_kwh: FloatArray,
    charge_kw: FloatArray,
    discharge_kw: FloatArray,
) -> None:
    usable_kwh, _, charge_efficiency, discharge_efficiency, retention = store
    before_kwh = level_kwh[-1]
    for hour in range(len(in_kw)):
        rise_kwh, before_kwh = level_kwh[hour] - before_kwh * retention, level_kwh[hour]
        out_kwh = out_kw[hour] * (1 / discharge_efficiency)
        offered_kwh = min(in_kw[hour] * charge_efficiency, max(out_kwh + min(rise_kwh, 0.0), 0.0))
        cycled_kwh = passing_kwh(offered_kwh, bursts[hour] * usable_kwh)
        charge_kw[hour] = (cycled_kwh + max(rise_kwh, 0.0)) * (1 / charge_efficiency)
        discharge_kw[hour] = (cycled_kwh + max(-rise_kwh, 0.0)) * discharge_efficiency


@compiled
def passing_kwh(offered_kwh: float, fillings_kwh: float) -> float:
    """How much of an hour's bursts passes through a store that takes one filling of each at most.

    Bursts differ in size about exponentially, so the share that passes is 1 − exp(−x), where x is
    the fillings over the offer. (1 − x/16)¹⁶ stands for exp(−x): it is quick, and it reaches 0.
    """
    lost = max(1 - fillings_kwh / (16 * offered_kwh + 1e-300), 0.0)
    lost *= lost
    lost *= lost
    lost *= lost
    return offered_kwh * (1 - lost * lost)


@compiled
def _fill_levels(
    net_kwh: FloatArray, ceiling_kwh: FloatArray, retention: float, level_kwh: FloatArray
) -> None:
    hours = len(net_kwh)
    first_hour, level = _known_level(net_kwh, ceiling_kwh, retention)
    for start, end in ((first_hour, hours), (0, first_hour)):
        for hour in range(np.uint64(start), np.uint64(end)):
            level = min(max(level * retention + net_kwh[hour], 0.0), ceiling_kwh[hour])
            level_kwh[hour] = level


@compiled
def _known_level(
    net_kwh: FloatArray, ceiling_kwh: FloatArray, retention: float
) -> tuple[int, float]:
    """An hour, and the level at its start in the year that ends as it began.

    A store that starts empty and one that starts full mostly meet within days, and the start no
    longer matters. If they never meet, the year maps a level s to clip(kept × s + gained, low,
    high), whose fixed point has a closed form.
    """
    low, high, kept, gained = 0.0, ceiling_kwh[-1], 1.0, 0.0
    for hour in range(len(net_kwh)):
        if low == high:
            return hour, low
        low = min(max(low * retention + net_kwh[hour], 0.0), ceiling_kwh[hour])
        high = min(max(high * retention + net_kwh[hour], 0.0), ceiling_kwh[hour])
        kept, gained = kept * retention, gained * retention + net_kwh[hour]
    if kept < 1:
        return 0, min(max(gained / (1 - kept), low), high)
    return 0, high if gained > 0 else low
