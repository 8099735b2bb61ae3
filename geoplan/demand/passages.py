"""Simulated runs as passages, and passages added up into days of 30 s steps."""

import math
from functools import lru_cache

import numpy as np

from geoplan.core.arrays import FloatArray, IntArray, compiled
from geoplan.core.load import DAY_STEP_S, DAY_STEPS
from geoplan.core.traffic import PASSAGE_STEP_S, Passages
from geoplan.core.trains import TrackPath, Train
from geoplan.demand.scaling import Scaling, scaling_to_stated
from geoplan.demand.simulator import simulate

# Where the stops lie is not known, so counted trains enter at many places between two stops: within
# these bounds, enough for every part of the run to pass twice through the section.
_PLACES = (7, 400)
_GOLDEN = (math.sqrt(5) - 1) / 2
_STEPS_IN_ONE = DAY_STEP_S // PASSAGE_STEP_S


def stepped(
    power_kw: FloatArray, position_m: FloatArray, train: Train, dwell_s: float
) -> tuple[FloatArray, FloatArray]:
    """From a run's seconds, the mean power and the middle position of each of its steps, and of
    the wait after it."""
    steps = math.ceil((len(power_kw) + dwell_s) / PASSAGE_STEP_S)
    all_kw = np.full(steps * PASSAGE_STEP_S, train.auxiliary_kw, dtype=np.float64)
    all_kw[: len(power_kw)] = power_kw
    middle_s = np.minimum(
        np.arange(steps) * PASSAGE_STEP_S + PASSAGE_STEP_S // 2, len(power_kw) - 1
    )
    return all_kw.reshape(steps, -1).mean(axis=1), position_m[middle_s]


def drawn_kwh(power_kw: FloatArray) -> FloatArray:
    """What each step of a passage draws."""
    return np.maximum(power_kw, 0.0) * (PASSAGE_STEP_S / 3600)


@lru_cache(maxsize=64)
def _usual_run(train: Train) -> tuple[FloatArray, FloatArray, Scaling]:
    limits = ((0.0, train.cruise_kmh),) if train.cruise_kmh else ()
    run = simulate(train, TrackPath(train.stop_spacing_km * 1000, limits_kmh=limits), of_many=False)
    power_kw, position_m = stepped(run.power_kw, run.position_m, train, train.dwell_s)
    hours = np.full(len(power_kw), PASSAGE_STEP_S / 3600)
    scaling = scaling_to_stated(power_kw, hours, train.stop_spacing_km, train)
    return scaling.apply(power_kw), position_m, scaling


def stop_to_stop(train: Train) -> tuple[FloatArray, FloatArray]:
    """The power and position of each step of a train's usual run from one stop to the next."""
    return _usual_run(train)[:2]


def usual_scaling(train: Train) -> Scaling:
    """What brings that run to the train's stated energy."""
    return _usual_run(train)[2]


def kwh_per_km(train: Train) -> float:
    """What the train states, or else what its usual run draws."""
    simulated = float(drawn_kwh(stop_to_stop(train)[0]).sum()) / train.stop_spacing_km
    return train.kwh_per_train_km or simulated


def regenerated_share(train: Train) -> float:
    """What the train's usual run gives back, as a share of what it draws."""
    power_kw, _ = stop_to_stop(train)
    return float(drawn_kwh(-power_kw).sum() / max(drawn_kwh(power_kw).sum(), 1e-12))


def crossings(train: Train, arm_km: tuple[float, float]) -> Passages:
    """Passages that enter on arm 0, then as many that enter on arm 1."""
    power_kw, position_m = stop_to_stop(train)
    spacing_m, steps = train.stop_spacing_km * 1000, len(power_kw)

    def step_at(place_m: FloatArray) -> IntArray:
        stops, rest_m = np.divmod(place_m, spacing_m)
        return np.asarray(stops * steps + np.searchsorted(position_m, rest_m), dtype=np.int64)

    places = math.ceil(np.clip(2 * train.stop_spacing_km / sum(arm_km), *_PLACES))
    # In this order, any few places in a row are spread over the whole run.
    scattered = np.argsort(np.argsort(np.arange(places) * _GOLDEN % 1))
    entry_m = (scattered + 0.5) / places * spacing_m
    enters = step_at(entry_m)
    leaves = np.maximum(step_at(entry_m + sum(arm_km) * 1000), enters + 1)
    parts, arms = [], []
    for first_arm in (0, 1):
        changes = step_at(entry_m + arm_km[first_arm] * 1000)
        for enter, change, leave in zip(enters, changes, leaves, strict=True):
            step = np.arange(enter, leave)
            parts.append(power_kw[step % steps])
            arms.append(np.where(step < change, first_arm, 1 - first_arm))
    first = np.cumsum([0, *map(len, parts)])
    return Passages(
        np.concatenate(parts, dtype=np.float32), np.concatenate(arms).astype(np.int8), first
    )


def added_up(
    passages: Passages, passage: IntArray, start_s: FloatArray, days: int, sampled: bool = False
) -> FloatArray:
    """Mean power, shaped (drawn or braking, arm, day, step). The last day runs into the first.

    A `sampled` step has the power of just one of its `PASSAGE_STEP_S`, each in turn.
    """
    start = np.round(start_s / PASSAGE_STEP_S).astype(np.int64)
    # Running sums by direction of the power and by arm give each 30 s in one subtraction.
    so_far_kw = np.zeros((len(passages.power_kw) + 1, 4))
    column = 2 * (passages.power_kw < 0) + passages.arm
    so_far_kw[np.arange(1, len(so_far_kw)), column] = np.abs(passages.power_kw) / _STEPS_IN_ONE
    trains = passages.first, passage.astype(np.int64), start
    total_kw = _added_up(so_far_kw.cumsum(axis=0), *trains, days * DAY_STEPS, sampled)
    return total_kw.reshape(2, 2, days, DAY_STEPS)


@compiled
def _added_up(
    so_far_kw: FloatArray,
    first: IntArray,
    passage: IntArray,
    start: IntArray,
    steps: int,
    sampled: bool,
) -> FloatArray:
    total_kw = np.zeros((4, steps), np.float32)
    for train in range(len(passage)):
        at, end = first[passage[train]], first[passage[train] + 1]
        step = (start[train] // _STEPS_IN_ONE) % steps
        until = at + _STEPS_IN_ONE - start[train] % _STEPS_IN_ONE
        while at < end:
            low, high, times = at, min(until, end), 1
            if sampled:
                moment = until - _STEPS_IN_ONE + step % _STEPS_IN_ONE
                low, high, times = max(low, moment), min(high, moment + 1), _STEPS_IN_ONE
            for column in range(4 if low < high else 0):
                total_kw[column, step] += times * (so_far_kw[high, column] - so_far_kw[low, column])
            at, until, step = until, until + _STEPS_IN_ONE, step + 1 if step + 1 < steps else 0
    return total_kw
