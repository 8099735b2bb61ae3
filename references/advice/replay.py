"""A design's year at 30 s, metered and billed by code that shares nothing with geoplan.

The controller is written from its documented rule. It has its own forecast, with other errors. Time
is UTC, and arrays of power are shaped (hour, step).
"""

from typing import NamedTuple

import numba
import numpy as np
import pandas as pd

STEPS = 120


class Store(NamedTuple):
    usable_kwh: float
    power_kw: float
    efficiency: float
    leak_per_day: float
    wear_per_kwh: float = 0.0
    shave_kw: float = np.inf
    reserve_share: float = 0.0


class Meter(NamedTuple):
    """Behind a rectifier no braking is fed back, so it is not charged or netted."""

    buy_per_kwh: np.ndarray
    feed_in_per_kwh: float
    feed_back_charge_per_kwh: float = 0.0
    demand_charge_per_kw_year: float = 0.0
    demand_window_s: int = 900
    netting_s: int | None = None
    max_export_kw: float = np.inf


def bill(meter, load_kw, pv_kw, charge_kw=0.0):
    """Trains and storage take braking before PV, so what is left over is PV first."""
    net_kw = load_kw - pv_kw[:, None] + charge_kw
    bought_kw, left_kw = np.maximum(net_kw, 0), np.maximum(-net_kw, 0)
    sold_kw = np.minimum(left_kw, np.minimum(pv_kw, meter.max_export_kw)[:, None])
    fed_kw = np.maximum(left_kw - pv_kw[:, None], 0)
    peak_kw = bought_kw.reshape(-1, meter.demand_window_s // 30).mean(axis=1).max()
    period = (meter.netting_s or 30) // 30
    bought, sold, fed = (
        kw.reshape(-1, period).sum(axis=1) / STEPS for kw in (bought_kw, sold_kw, fed_kw)
    )
    cost = (meter.buy_per_kwh[:, None] * bought_kw).reshape(-1, period).sum(axis=1) / STEPS
    by_braking = np.minimum(fed, bought)
    by_pv = np.minimum(sold, bought - by_braking)
    return (
        cost @ (1 - (by_braking + by_pv) / np.maximum(bought, 1e-12))
        - meter.feed_in_per_kwh * (sold - by_pv).sum()
        + meter.feed_back_charge_per_kwh * (fed - by_braking).sum()
        + meter.demand_charge_per_kw_year * peak_kw
    )


def saving(meter, load_kw, pv_kw, store=None, usual_kw=None, year=2025):
    """`usual_kw` is other traffic of the same kind, from which the controller knows the load."""
    charge_kw = 0.0
    if store:
        stamps = pd.date_range(str(year), periods=len(pv_kw), freq="h")
        levels = _levels(meter, _timetable(usual_kw, stamps), _forecast(pv_kw, stamps), store)
        window = meter.demand_window_s // 30
        charge_kw = steered(load_kw, pv_kw, *levels, meter.max_export_kw, window, *store)
    return bill(meter, load_kw, 0 * pv_kw) - bill(meter, load_kw, pv_kw, charge_kw)


def _timetable(usual_kw, stamps):
    """For each hour, a duration curve of that hour on weekdays, or on weekends."""
    kind = np.asarray(stamps.hour + 24 * (stamps.day_of_week >= 5))
    curves = [np.sort(usual_kw[kind == k], None).reshape(40, -1).mean(axis=1) for k in range(48)]
    return np.array(curves)[kind]


def _forecast(pv_kw, stamps):
    """The month's mean day, scaled to the day's energy with an error of a fifth of the mean."""
    mean_kw = pd.Series(pv_kw).groupby([stamps.month, stamps.hour]).transform("mean").to_numpy()
    day_kwh, mean_kwh = (kw.reshape(-1, 24).sum(axis=1) for kw in (pv_kw, mean_kw))
    share = day_kwh / np.maximum(mean_kwh, 1e-9)
    share = np.maximum(share + np.random.default_rng(1).normal(0, 0.2, len(share)), 0)
    return np.minimum(mean_kw * share.repeat(24), pv_kw.max())


def _levels(meter, usual_kw, forecast_kw, store):
    """By hour: the charge to keep, and to fill up to from unsold surplus, saleable PV and the grid.

    A stored kWh is worth more than a price while the charge is below what the next 24 hours can use
    at a higher price, less what they can store at a lower one.
    """
    net_kw, power_kw, way = usual_kw - forecast_kw[:, None], store.power_kw, store.efficiency
    left_kw, short_kw = np.maximum(-net_kw, 0), np.maximum(net_kw, 0)
    saleable_kw = np.minimum(left_kw, np.minimum(forecast_kw, meter.max_export_kw)[:, None])
    unsold_kw = np.minimum(left_kw - saleable_kw, power_kw)
    saleable_kw = np.minimum(saleable_kw, power_kw - unsold_kw)
    grid_kw = np.clip(store.shave_kw - short_kw, 0, power_kw - unsold_kw - saleable_kw)
    used_kwh = np.minimum(short_kw, power_kw).mean(axis=1) / way
    worth = meter.buy_per_kwh * way - store.wear_per_kwh
    sources = [
        (kw.mean(axis=1) * way, price / way + 0 * worth)
        for kw, price in (
            (unsold_kw, -meter.feed_back_charge_per_kwh),
            (saleable_kw, meter.feed_in_per_kwh),
            (grid_kw, meter.buy_per_kwh),
        )
    ]
    free_kwh = (1 - store.reserve_share) * store.usable_kwh
    least_worth = np.maximum(np.min([np.roll(worth, -lead) for lead in range(25)], axis=0), 0)

    def level(price):
        kwh = np.where(least_worth > price, free_kwh, 0.0)
        for lead in range(24, 0, -1):
            kwh = kwh + np.roll(used_kwh, -lead) * (np.roll(worth, -lead) > price)
            for stored_kwh, cost in sources:
                cheaper = np.less_equal if cost is sources[2][1] else np.less
                kwh -= np.roll(stored_kwh, -lead) * cheaper(np.roll(cost, -lead), price)
            kwh = np.clip(kwh, 0, free_kwh)
        return kwh + store.usable_kwh - free_kwh

    keep, (unsold, saleable, grid) = level(worth), (level(cost) for _, cost in sources)
    coming_kwh = sum(kwh * (cost < worth) for kwh, cost in sources[:2])
    return keep, coming_kwh, unsold, saleable, np.minimum(grid, keep)


@numba.njit
def steered(
    load_kw, pv_kw, keep, coming, unsold, saleable, grid, max_export_kw, window,
    usable_kwh, power_kw, way, leak_per_day, _wear, shave_kw, reserve_share,
):  # fmt: skip
    """The power into storage. It starts the year with its reserve."""
    charge_kw, reserve_kwh = np.zeros(load_kw.shape), reserve_share * usable_kwh
    stored_kwh, peak_kw, window_kw = reserve_kwh, 0.0, 0.0
    for hour in range(len(pv_kw)):
        for step in range(STEPS):
            net_kw, done = load_kw[hour, step] - pv_kw[hour], step % window
            stored_kwh *= 1 - leak_per_day / 24 / STEPS
            limit_kw = shave_kw
            if max(stored_kwh, 0.0) < reserve_kwh and peak_kw > shave_kw:
                limit_kw += (peak_kw - shave_kw) * (1 - stored_kwh / reserve_kwh)
            limit_kw = limit_kw * (done + 1) - window_kw

            per_kwh = STEPS / way
            kw = min((grid[hour] - stored_kwh) * per_kwh, limit_kw - net_kw)
            if net_kw < 0:
                unsold_kw = -net_kw - min(-net_kw, pv_kw[hour], max_export_kw)
                kw = max(kw, min((unsold[hour] - stored_kwh) * per_kwh, unsold_kw), 0.0)
                kw = max(kw, min((saleable[hour] - stored_kwh) * per_kwh, -net_kw))
            elif kw <= 0:
                floor_kwh = keep[hour] - coming[hour] * (1 - (step + 1) / STEPS)
                spare_kwh = stored_kwh - max(floor_kwh, grid[hour], reserve_kwh)
                wanted_kw = max(spare_kwh * way * STEPS, net_kw - limit_kw, 0.0)
                kw = -min(wanted_kw, net_kw, stored_kwh * way * STEPS)
            kw = min(max(kw, -power_kw), power_kw)
            stored_kwh += (kw * way if kw > 0 else kw / way) / STEPS
            assert -1e-6 <= stored_kwh <= usable_kwh + 1e-6

            charge_kw[hour, step] = kw
            window_kw += max(net_kw + kw, 0.0)
            if done == window - 1:
                peak_kw, window_kw = max(peak_kw, window_kw / window), 0.0
    return charge_kw
