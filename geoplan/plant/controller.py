"""A storage controller that could be built.

It knows the next day's prices, the timetable's usual load and a day-ahead forecast of PV. It knows
no single train and no cloud. Each hour it plans a day ahead, and finds the state of charge at which
a stored kWh is worth just what each action would earn or cost now. Within the hour it compares its
charge with those thresholds, and acts on the power that it measures.

A stored kWh is worth more than a price p as long as the charge is below the energy that the coming
hours can sell dearer than p, less what they can buy cheaper. Going backward through the day, with
the charge held between empty and full, that gives each threshold (a storage's "water value").
"""

from typing import NamedTuple

import numpy as np

from geoplan.core.arrays import FloatArray, IntArray, inlined, vectorised
from geoplan.core.clock import Clock
from geoplan.core.lanes import LANES, Lanes, in_all, put, take
from geoplan.plant.bus import Bus, net_load

HORIZON_H = 24
# The error of a day-ahead forecast of the day's PV energy, as a share of the month's mean day.
FORECAST_ERROR = 0.2
# Stands for no limit in compiled code, where infinity would make NaN.
UNBOUNDED = 1e30
# What an hour ahead offers: the kWh that it can use and their worth; those that it can store from
# each source, and the grid's price; its net load; and what it adds to the charge that is worth more
# than the first source costs, and than the second does.
_USED, _WORTH, _FIRST, _SECOND, _GRID, _COST, _NET, _OVER_FIRST, _OVER_SECOND, _AHEAD = range(10)


class StorageKind(NamedTuple):
    """A battery or a supercapacitor of any size.

    `wear` is the share of its life that a change of 1 in the state of charge uses, in equal bands
    of the usable charge.
    """

    depth_of_discharge: float
    charge_efficiency: float
    discharge_efficiency: float
    self_discharge_per_day: float
    c_rate: float
    wear: tuple[float, ...] = (0.0,)


class Storage(NamedTuple):
    """Storage of one size. `retention` is the share of its charge that outlasts an hour."""

    usable_kwh: float
    power_kw: float
    charge_efficiency: float
    discharge_efficiency: float
    retention: float


class Signals(NamedTuple):
    """The prices that the controller acts on. A limit of the study adds to the tariff's.

    Surplus comes in two parts, and the first is stored first. With `pv_first` that is all spare PV
    and the second is braking. Otherwise it is braking and the PV that would be curtailed, and the
    second is the PV that could be sold.
    """

    import_per_kwh: FloatArray
    first_per_kwh: float
    second_per_kwh: float
    pv_first: bool


class Tuning(NamedTuple):
    """What is set by trial on other traffic.

    Each kWh taken out is charged `wear_per_kwh`. Import above `shave_kw` is shaved, and
    `reserve_share` of the charge is held for that alone.
    """

    wear_per_kwh: float = 0.0
    shave_kw: float = np.inf
    reserve_share: float = 0.0


class Thresholds(NamedTuple):
    """One hour's thresholds, in kWh at its end.

    Storage discharges down to `discharge`, less the `coming` surplus of the rest of the hour. It
    charges up to `first`, `second` and `grid` from those sources. `net_kw` is the expected load
    less PV.
    """

    discharge: Lanes
    coming: Lanes
    first: Lanes
    second: Lanes
    grid: Lanes
    net_kw: Lanes


def pv_forecast(kw_per_kwp: FloatArray, clock: Clock, random: np.random.Generator) -> FloatArray:
    """Each asset's day-ahead forecast: the month's mean shape, at the day's energy, roughly."""
    slot = clock.month * 24 + np.arange(clock.hours) % 24
    error = random.normal(0, FORECAST_ERROR, clock.days)
    forecasts = []
    for output_kw in kw_per_kwp:
        usual_kw = (np.bincount(slot, output_kw) / np.maximum(np.bincount(slot), 1))[slot]
        usual_kwh = np.maximum(np.bincount(clock.day, usual_kw), 1e-9)
        share = np.maximum(np.bincount(clock.day, output_kw) / usual_kwh + error, 0.0)
        forecasts.append(np.minimum(usual_kw * share[clock.day], output_kw.max()))
    return np.array(forecasts)


def schedule(
    expected: Bus,
    forecast_kw: FloatArray,
    max_export_kw: float,
    storage: Storage,
    signals: Signals,
    tuning: Tuning,
) -> FloatArray:
    """The `Thresholds` of every hour as rows, each planned with the next `HORIZON_H` in sight."""
    return _planned(
        np.ascontiguousarray(expected.pattern_of_hour, np.int64),
        expected.rows_kw,
        expected.level_pv_kw,
        np.ascontiguousarray(forecast_kw, np.float64),
        min(max_export_kw, UNBOUNDED),
        storage,
        signals,
        tuning._replace(shave_kw=min(tuning.shave_kw, UNBOUNDED)),
    )


@inlined
def surplus_parts(
    surplus_kw: Lanes, pv_kw: Lanes, max_export_kw: float, pv_first: bool
) -> tuple[Lanes, Lanes]:
    """The two parts of a surplus, as `Signals` has them. Trains take braking before PV."""
    spare_pv_kw = min(surplus_kw, pv_kw)
    first_kw = spare_pv_kw if pv_first else surplus_kw - min(spare_pv_kw, max_export_kw)
    return first_kw, surplus_kw - first_kw


@vectorised
def _planned(
    pattern: IntArray,
    load_kw: FloatArray,
    level_pv_kw: FloatArray,
    forecast_kw: FloatArray,
    max_export_kw: float,
    storage: Storage,
    signals: Signals,
    tuning: Tuning,
) -> FloatArray:
    """Each lane is an hour. The rows run on past the last hour, into the first again."""
    hours, steps = len(pattern), load_kw.shape[1]
    planned = np.zeros((6, -(-hours // LANES) * LANES), np.float32)
    ahead = np.zeros((_AHEAD, planned.shape[1] + HORIZON_H + LANES), np.float32)
    net_kw, scratch = np.zeros((steps, LANES), np.float32), np.zeros((steps, LANES), np.float32)
    rows, known, hour = np.zeros(LANES, np.int64), np.zeros((2, LANES), np.float32), 0
    for at in range(0, planned.shape[1] + HORIZON_H, LANES):
        for lane in range(LANES):
            rows[lane], known[0, lane] = pattern[hour], forecast_kw[hour]
            known[1, lane] = signals.import_per_kwh[hour]
            hour = hour + 1 if hour + 1 < hours else 0
        pv_kw, price = take(known, 0, 0), take(known, 1, 0)
        net_load(load_kw, level_pv_kw, rows, pv_kw, scratch, net_kw)
        _expect(net_kw, pv_kw, price, max_export_kw, storage, signals, tuning, ahead, at)
    for at in range(0, planned.shape[1], LANES):
        _thresholds(ahead, at, storage, signals, tuning, planned)
    return planned


@inlined
def _expect(
    net_kw: FloatArray,
    pv_kw: Lanes,
    price: Lanes,
    max_export_kw: float,
    storage: Storage,
    signals: Signals,
    tuning: Tuning,
    ahead: FloatArray,
    at: int,
) -> None:
    power_kw, into, share = storage.power_kw, storage.charge_efficiency, 1 / len(net_kw)
    used = first = second = grid = net = in_all(0)
    for step in range(len(net_kw)):
        now_kw = take(net_kw, step, 0)
        short_kw = max(now_kw, 0)
        first_kw, second_kw = surplus_parts(
            short_kw - now_kw, pv_kw, max_export_kw, signals.pv_first
        )
        first_kw = min(first_kw, power_kw)
        second_kw = min(second_kw, power_kw - first_kw)
        used += min(short_kw, power_kw)
        first, second, net = first + first_kw, second + second_kw, net + now_kw
        grid += min(power_kw - first_kw - second_kw, max(tuning.shave_kw - short_kw, 0))
    put(ahead, _USED, at, used * (share / storage.discharge_efficiency))
    put(ahead, _WORTH, at, price * storage.discharge_efficiency - tuning.wear_per_kwh)
    put(ahead, _FIRST, at, first * (share * into))
    put(ahead, _SECOND, at, second * (share * into))
    put(ahead, _GRID, at, grid * (share * into))
    put(ahead, _COST, at, price * (1 / into))
    put(ahead, _NET, at, net * share)
    costs = _surplus_costs(storage, signals)
    put(ahead, _OVER_FIRST, at, _over(ahead, at, costs[0], costs))
    put(ahead, _OVER_SECOND, at, _over(ahead, at, costs[1], costs))


@inlined
def _surplus_costs(storage: Storage, signals: Signals) -> tuple[Lanes, Lanes]:
    per_stored = 1 / storage.charge_efficiency
    first, second = in_all(signals.first_per_kwh), in_all(signals.second_per_kwh)
    return first * per_stored, second * per_stored


@inlined
def _over(ahead: FloatArray, at: int, price: Lanes, costs: tuple[Lanes, Lanes]) -> Lanes:
    """The kWh that an hour can use at over this price, less what it can store at under it."""
    stored_kwh = take(ahead, _FIRST, at) * (costs[0] < price)
    stored_kwh += take(ahead, _SECOND, at) * (costs[1] < price)
    # At an equal price it buys as late as it can, which leaves room for surplus.
    stored_kwh += take(ahead, _GRID, at) * (take(ahead, _COST, at) <= price)
    return take(ahead, _USED, at) * (price < take(ahead, _WORTH, at)) - stored_kwh


@inlined
def _thresholds(
    ahead: FloatArray,
    at: int,
    storage: Storage,
    signals: Signals,
    tuning: Tuning,
    planned: FloatArray,
) -> None:
    """For each action, the charge at the hour's end below which a stored kWh is worth more."""
    reserve_kwh = tuning.reserve_share * storage.usable_kwh
    free_kwh, costs = storage.usable_kwh - reserve_kwh, _surplus_costs(storage, signals)
    worth, cost = take(ahead, _WORTH, at), take(ahead, _COST, at)
    # What is left at the end will displace the cheapest import, at the least.
    last_worth = worth
    for lead in range(1, HORIZON_H + 1):
        last_worth = min(last_worth, take(ahead, _WORTH, at + lead))
    last_worth = max(last_worth, 0)
    kept, grid = (worth < last_worth) * free_kwh, (cost < last_worth) * free_kwh
    first, second = (costs[0] < last_worth) * free_kwh, (costs[1] < last_worth) * free_kwh
    for later in range(at + HORIZON_H, at, -1):
        kept = min(max(kept + _over(ahead, later, worth, costs), 0), free_kwh)
        grid = min(max(grid + _over(ahead, later, cost, costs), 0), free_kwh)
        first = min(max(first + take(ahead, _OVER_FIRST, later), 0), free_kwh)
        second = min(max(second + take(ahead, _OVER_SECOND, later), 0), free_kwh)
    coming = take(ahead, _FIRST, at) * (costs[0] < worth)
    put(planned, 0, at, min(kept + reserve_kwh, storage.usable_kwh))
    put(planned, 1, at, coming + take(ahead, _SECOND, at) * (costs[1] < worth))
    put(planned, 2, at, min(first + reserve_kwh, storage.usable_kwh))
    put(planned, 3, at, min(second + reserve_kwh, storage.usable_kwh))
    put(planned, 4, at, min(min(grid, kept) + reserve_kwh, storage.usable_kwh))
    put(planned, 5, at, take(ahead, _NET, at))
