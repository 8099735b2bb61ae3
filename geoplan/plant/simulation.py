"""A design's year, step by step: what storage does, and what the meter then sees.

The year is cut into stretches that run side by side, one in each lane. A stretch needs the charge
and the peak that those before it leave, so hours are run again until they agree. Few have to be:
storage forgets its charge whenever it meets a threshold, and heeds the peak only in its reserve.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from geoplan.core.arrays import FloatArray, IntArray, inlined, vectorised
from geoplan.core.lanes import LANES, Lanes, in_all, into_lanes, put, take
from geoplan.plant.bus import Bus, net_load
from geoplan.plant.controller import UNBOUNDED, Storage, Thresholds, Tuning
from geoplan.plant.metering import STORAGE, WINDOW, meter
from geoplan.plant.steering import Rules, steer

# The rows of an hour's results after the meter's, and of what is known before it.
_STORED, _WEAR, _RESERVE_GONE, _RESULTS = range(STORAGE + 1, STORAGE + 5)
_PV, _BEFORE, _PEAK, _KNOWN = range(len(Thresholds._fields), len(Thresholds._fields) + 4)
# An hour is not run again for a change under these shares of the usable charge and of the level.
_SAME_CHARGE, _SAME_LEVEL = 1e-6, 1e-4


class Metering(NamedTuple):
    """The grid connection: its cap on PV export, and the times that its meter averages over."""

    max_export_kw: float
    demand_window_s: int | None
    netting_s: int | None


class Operation(NamedTuple):
    """Storage and its orders. `wear` is the life used per kWh moved, by band of its charge."""

    storage: Storage
    schedule: FloatArray
    tuning: Tuning
    pv_first: bool
    wear: FloatArray


class Year(NamedTuple):
    """Hourly means at the meter, and the usable charge at the end of each hour.

    The meter sets `netted_pv_kw` of the export and `netted_braking_kw` of the braking fed back
    against import within the hour. `window_kw` is the hour's highest import over a demand window,
    and `wear` the share of the storage's life that the year used. `net_kw`, where asked for, is
    what is short or left over in each step.
    """

    import_kw: FloatArray
    export_kw: FloatArray
    curtailed_kw: FloatArray
    unused_braking_kw: FloatArray
    netted_pv_kw: FloatArray
    netted_braking_kw: FloatArray
    window_kw: FloatArray
    storage_kw: FloatArray
    stored_kwh: FloatArray
    wear: float
    net_kw: FloatArray

    @property
    def peak_kw(self) -> float:
        return float(self.window_kw.max())


_IDLE = Operation(
    Storage(0.0, 0.0, 1.0, 1.0, 1.0), np.zeros((6, 0), np.float32), Tuning(), False, np.zeros(1)
)


def run_year(
    bus: Bus,
    pv_kw: FloatArray,
    metering: Metering,
    operation: Operation | None = None,
    keep_steps: bool = False,
) -> Year:
    """Trains take one another's braking first, then PV, then storage, then the grid."""
    storage, schedule, tuning, pv_first, wear_per_kwh = operation or _IDLE
    rules = Rules(
        float(bus.efficiency),
        min(float(bus.max_draw_kw), UNBOUNDED),
        min(float(metering.max_export_kw), UNBOUNDED),
        steps_in(metering.demand_window_s, bus.steps),
        steps_in(metering.netting_s, bus.steps),
        bus.feeds_back,
        pv_first,
    )
    net_kw = np.empty((len(pv_kw) if keep_steps else 0, bus.steps), np.float32)
    hourly = np.empty((_RESULTS, len(pv_kw)))
    _run(
        np.ascontiguousarray(bus.pattern_of_hour, np.int64),
        bus.rows_kw,
        bus.level_pv_kw,
        np.ascontiguousarray(bus.apart_import_kw, np.float32),
        np.ascontiguousarray(bus.apart_braking_kw, np.float32),
        np.ascontiguousarray(pv_kw, np.float64),
        rules,
        storage,
        schedule,
        tuning._replace(shave_kw=min(tuning.shave_kw, UNBOUNDED)),
        wear_per_kwh,
        hourly,
        net_kw,
    )
    wear = float(hourly[_WEAR].sum()) if operation else 0.0
    return Year._make([*map(hourly.__getitem__, range(_WEAR)), wear, net_kw])


@cache
def steps_in(time_s: int | None, per_hour: int) -> int:
    """The nearest number of steps that divides an hour, or 0 for no time."""
    if time_s is None:
        return 0
    fitting = [steps for steps in range(1, per_hour + 1) if per_hour % steps == 0]
    return min(fitting, key=lambda steps: abs(steps * 3600 / per_hour - time_s))


@vectorised
def _run(
    pattern: IntArray,
    load_kw: FloatArray,
    level_pv_kw: FloatArray,
    apart_import_kw: FloatArray,
    apart_braking_kw: FloatArray,
    pv_kw: FloatArray,
    rules: Rules,
    storage: Storage,
    schedule: FloatArray,
    tuning: Tuning,
    wear_per_kwh: FloatArray,
    hourly: FloatArray,
    kept_kw: FloatArray,
) -> None:
    hours, steps, patterns = len(pattern), load_kw.shape[1], len(load_kw) // len(level_pv_kw)
    stores, behind_hub = storage.usable_kwh > 0, len(apart_import_kw) > 0
    run, like = np.zeros(hours, np.int64), np.zeros(hours, np.int64)
    dark = np.zeros(0 if stores or len(kept_kw) else patterns, np.int64)
    count = _distinct_hours(pattern, pv_kw, dark, run, like)
    turns = -(-count // LANES)
    own, rows = np.zeros(LANES, np.int64), np.zeros(LANES, np.int64)
    known, results = np.zeros((_KNOWN, LANES), np.float32), np.zeros((_RESULTS, LANES), np.float32)
    net_kw, charge_kw = np.zeros((steps, LANES), np.float32), np.zeros((steps, LANES), np.float32)
    apart_kw, fed_kw = np.zeros((steps, LANES), np.float32), np.zeros((steps, LANES), np.float32)
    flows_kw = net_kw, charge_kw, apart_kw, fed_kw
    scratch = np.zeros((steps, LANES), np.float32)
    began = np.zeros((2, turns * LANES), np.float32)
    for sweep in range(LANES + 2 if stores else 1):
        settled = True
        for turn in range(turns):
            # The last lane may run out of hours, and then repeats the last.
            for lane in range(LANES):
                own[lane] = run[min(lane * turns + turn, count - 1)]
            if stores and not _carry_over(
                hourly, own, sweep, turn, schedule, storage, tuning, known, began
            ):
                continue
            settled = False
            for lane in range(LANES):
                hour = own[lane]
                known[_PV, lane], rows[lane] = pv_kw[hour], pattern[hour]
                for row in range(len(schedule) if stores else 0):
                    known[row, lane] = schedule[row, hour]
            if behind_hub:
                into_lanes(apart_import_kw, rows, apart_kw)
                into_lanes(apart_braking_kw, rows, fed_kw)
            net_load(load_kw, level_pv_kw, rows, take(known, _PV, 0), scratch, net_kw)
            run_with = flows_kw, known, storage, tuning, wear_per_kwh, results
            # The same three times: what is constant in a call leaves its inner loops.
            if behind_hub or rules.netting:
                _hour(rules, behind_hub, *run_with)
            elif rules.window:
                _hour(_of_one_meter(rules, max(rules.window, 1)), False, *run_with)
            else:
                _hour(_of_one_meter(rules, 0), False, *run_with)
            for lane in range(min(LANES, -((turn - count) // turns))):
                hour = own[lane]
                for row in range(_RESULTS):
                    hourly[row, hour] = results[row, lane]
                for step in range(steps if len(kept_kw) else 0):
                    kept_kw[hour, step] = net_kw[step, lane] + charge_kw[step, lane]
        if settled:
            break
    for row in range(_RESULTS if count < hours else 0):
        for hour in range(hours):
            hourly[row, hour] = hourly[row, np.uint64(like[hour])]


@inlined
def _distinct_hours(
    pattern: IntArray, pv_kw: FloatArray, dark: IntArray, run: IntArray, like: IntArray
) -> int:
    """Lists the hours to `run`, and gives their count. Each hour is `like` one of them.

    With no sun and no storage the hours of a pattern are alike. `dark` then has room for each.
    """
    count = 0
    for hour in range(len(pattern)):
        like[hour] = hour
        if len(dark) and not pv_kw[hour]:
            dark[pattern[hour]] = dark[pattern[hour]] or hour + 1
            like[hour] = dark[pattern[hour]] - 1
        if like[hour] == hour:
            run[count], count = hour, count + 1
    return count


@inlined
def _of_one_meter(rules: Rules, window: int) -> Rules:
    return Rules(1.0, rules.max_draw_kw, rules.max_export_kw, window, 0, False, rules.pv_first)


@inlined
def _hour(
    rules: Rules,
    behind_hub: bool,
    flows_kw: tuple[FloatArray, FloatArray, FloatArray, FloatArray],
    known: FloatArray,
    storage: Storage,
    tuning: Tuning,
    wear_per_kwh: FloatArray,
    results: FloatArray,
) -> None:
    (net_kw, charge_kw, apart_kw, fed_kw), pv_kw = flows_kw, take(known, _PV, 0)
    if not storage.usable_kwh:
        meter(net_kw, charge_kw, apart_kw, fed_kw, pv_kw, rules, behind_hub, False, results)
    else:
        limits = Thresholds(
            take(known, 0, 0), take(known, 1, 0), take(known, 2, 0),
            take(known, 3, 0), take(known, 4, 0), take(known, 5, 0),
        )  # fmt: skip
        before_kwh = take(known, _BEFORE, 0)
        before_kwh = before_kwh - before_kwh * (1 - storage.retention)
        stored_kwh, gone = steer(
            net_kw, apart_kw, pv_kw, before_kwh, take(known, _PEAK, 0),
            rules, storage, limits, tuning, charge_kw,
        )  # fmt: skip
        put(results, _STORED, 0, stored_kwh)
        put(results, _RESERVE_GONE, 0, gone)
        put(results, _WEAR, 0, _wear(charge_kw, before_kwh, storage, wear_per_kwh))
        meter(net_kw, charge_kw, apart_kw, fed_kw, pv_kw, rules, behind_hub, True, results)


@inlined
def _carry_over(
    hourly: FloatArray,
    own: IntArray,
    sweep: int,
    turn: int,
    schedule: FloatArray,
    storage: Storage,
    tuning: Tuning,
    known: FloatArray,
    began: FloatArray,
) -> bool:
    """Sets the charge and the peak that each lane's hour begins with, and says if they are new.

    The year begins with the charge that its last stretch first left.
    """
    is_new, peak_kw = sweep == 0, np.float32(tuning.shave_kw)
    for lane in range(LANES):
        hour, at = own[lane], turn * LANES + lane
        if turn:
            # At first, the peaks that the lanes before have met so far stand in for all of theirs.
            peak_kw = max(peak_kw, known[_PEAK, lane]) if sweep == 0 else known[_PEAK, lane]
            peak_kw = max(peak_kw, np.float32(hourly[WINDOW, hour - 1]))
        elif sweep and lane and tuning.reserve_share:
            for earlier in range(own[lane - 1], hour):
                peak_kw = max(peak_kw, np.float32(hourly[WINDOW, earlier]))
        if sweep == 0 and turn == 0:
            before_kwh = schedule[0, hour]
        elif hour == 0 and sweep > 1:
            before_kwh = began[0, at]
        else:
            before_kwh = np.float32(hourly[_STORED, hour - 1])
        known[_BEFORE, lane], known[_PEAK, lane] = before_kwh, peak_kw
        if sweep:
            level_change_kw = abs(peak_kw - began[1, at]) * hourly[_RESERVE_GONE, hour]
            is_new |= level_change_kw > _SAME_LEVEL * peak_kw
            is_new |= abs(before_kwh - began[0, at]) > _SAME_CHARGE * storage.usable_kwh
    if is_new:
        put(began, 0, turn * LANES, take(known, _BEFORE, 0))
        put(began, 1, turn * LANES, take(known, _PEAK, 0))
    return is_new


@inlined
def _wear(charge_kw: FloatArray, stored_kwh: Lanes, storage: Storage, per_kwh: FloatArray) -> Lanes:
    steps, bands, wear = len(charge_kw), len(per_kwh), in_all(0)
    in_h, out_h = storage.charge_efficiency / steps, 1 / (storage.discharge_efficiency * steps)
    for step in range(steps):
        charge = take(charge_kw, step, 0)
        moved_kwh, rate = min(charge * in_h, charge * out_h), in_all(per_kwh[0])
        for band in range(1, bands):
            is_reached = storage.usable_kwh * band / bands <= stored_kwh + moved_kwh * 0.5
            rate += is_reached * (per_kwh[band] - per_kwh[band - 1])
        wear += max(moved_kwh, 0 - moved_kwh) * rate
        stored_kwh += moved_kwh
    return wear
