"""A section's traffic to its load: weeks of 30 s steps, which repeat through the year."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial, reduce
from typing import NamedTuple

import numpy as np
import pandas as pd

from geoplan.core.arrays import FloatArray, IntArray
from geoplan.core.clock import Clock
from geoplan.core.load import DAY_STEP_S, DAY_STEPS, HOUR_STEPS, Load, Steps
from geoplan.core.seeds import generator
from geoplan.core.traffic import Count, Passages, Timetable, Traffic
from geoplan.demand.counts import counted_days
from geoplan.demand.passages import added_up, crossings, drawn_kwh, kwh_per_km, regenerated_share
from geoplan.demand.patterns import bursts, duration_curves

WEEKS = 4
TYPICAL_DAYS = 4
# Days that happen to hold little braking get no made-up peaks.
_MOST_BRAKING_SCALE = 2.0


@dataclass(frozen=True)
class Hours:
    """Drawn and braking power, shaped (pattern, step), and the pattern of each hour of the year."""

    drawn_kw: FloatArray
    braking_kw: FloatArray
    pattern_of_hour: IntArray

    def year_mean(self, power_kw: FloatArray) -> float:
        return float(power_kw.mean(axis=1, dtype=np.float64)[self.pattern_of_hour].mean())

    def load(self, arm_days_kw: FloatArray, train_km_per_day: float, source: str) -> Load:
        net_kw = self.drawn_kw - self.braking_kw
        level_kw, level_share = duration_curves(net_kw)
        return Load(
            pattern_of_hour=self.pattern_of_hour.astype(np.int16),
            level_kw=level_kw,
            level_share=level_share,
            pattern_drawn_kw=self.drawn_kw.mean(axis=1, dtype=np.float64),
            pattern_braking_kw=self.braking_kw.mean(axis=1, dtype=np.float64),
            pattern_bursts=bursts(net_kw),
            arm_days_kw=arm_days_kw.astype(np.float32),
            train_km_per_day=train_km_per_day,
            source=source,
        )


def section_load(traffic: Traffic, seed: int, weeks: int = WEEKS) -> Load:
    """The load that a section's traffic gives. Like traffic of one stream gives a like load."""
    if traffic.given:
        return traffic.given
    hours, arm_days_kw = simulated(traffic, seed, weeks)
    source = "timetable" if traffic.timetable else "train count"
    return hours.load(arm_days_kw, traffic.km_per_day, source)


def constant_load(power_kw: float, clock: Clock) -> Load:
    hours = Hours(np.full((1, 1), power_kw), np.zeros((1, 1)), np.zeros(clock.hours, np.int16))
    return hours.load(np.full((1, 2, DAY_STEPS), power_kw / 2), np.nan, "constant")


def mean_kw(traffic: Traffic) -> float:
    """The year's mean of the drawn power, with no simulation."""
    if traffic.given:
        return float(traffic.given.drawn_kw.mean())
    timetabled_kw = _timetabled_kw(traffic.timetable) if traffic.timetable else 0.0
    return traffic.scale * (timetabled_kw + sum(map(_counted_kw, traffic.counts)))


class _Service(NamedTuple):
    """The trains of a timetable or of a count, shaped (drawn or braking, arm, pattern, step).

    The drawn and the braking power are each to be taken so many `times`.
    """

    hourly_kw: FloatArray
    times: FloatArray
    typical_days_kw: Callable[[], FloatArray]


def simulated(traffic: Traffic, seed: int, weeks: int = WEEKS) -> tuple[Hours, FloatArray]:
    """Every step of the repeating days, and typical days shaped (day, arm, step)."""
    pattern_of_hour, patterns, services = _services(traffic, seed, weeks, sampled=False)
    total_kw = np.zeros((2, patterns, HOUR_STEPS), np.float32)
    typical_kw = np.zeros((2, 2, TYPICAL_DAYS, DAY_STEPS))
    for service in services:
        total_kw += service.hourly_kw.sum(axis=1) * service.times[:, None, None]
        typical_kw += service.typical_days_kw()
    hours = Hours(total_kw[0], total_kw[1], pattern_of_hour)
    return hours, as_mean_days(typical_kw, hours)


def simulated_arms(traffic: Traffic, seed: int, weeks: int, sampled: bool = False) -> Steps:
    """The same steps as the net power of each feeder arm."""
    pattern_of_hour, patterns, services = _services(traffic, seed, weeks, sampled)
    shape, signs = (2, patterns, HOUR_STEPS), np.array([1, -1], np.float32)
    parts_kw = [(own.times * signs) @ own.hourly_kw.reshape(2, -1) for own in services]
    arms_kw = reduce(np.add, parts_kw).reshape(shape) if parts_kw else np.zeros(shape, np.float32)
    return Steps(pattern_of_hour.astype(np.int64), arms_kw)


def _services(
    traffic: Traffic, seed: int, weeks: int, sampled: bool
) -> tuple[IntArray, int, list[_Service]]:
    """The pattern of each hour, the number of patterns, and the trains that draw any power."""
    table, counts = traffic.timetable, [count for count in traffic.counts if count.km_per_day]
    days = 7 * weeks if counts else table.days if table else 1
    clock = Clock(traffic.clock.year, table.timezone) if table else traffic.clock
    pattern_of_hour, services = _pattern_of_hour(clock, days), []
    weights = np.bincount(pattern_of_hour, minlength=24 * days) / (clock.hours * HOUR_STEPS)
    # Where local hours are not whole hours of UTC, the patterns start at the half hour.
    late_steps = round(clock.hour_of_day[0] % 1 * HOUR_STEPS)

    def add(
        days_kw: FloatArray,
        typical_days_kw: Callable[[], FloatArray],
        year_kw: float,
        share: float | None = None,
    ) -> None:
        """Scaled to draw `year_kw`, and to give back the `share` of it if there is one."""
        if late_steps:
            days_kw = np.roll(days_kw.reshape(2, 2, -1), -late_steps, axis=2)
        hourly_kw = days_kw.reshape(2, 2, -1, HOUR_STEPS)
        drawn_kw, braking_kw = (hourly_kw @ np.ones(HOUR_STEPS, np.float32) @ weights).sum(axis=1)
        braking = 1.0
        if share is not None and braking_kw > 0:
            braking = min(share * drawn_kw / braking_kw, _MOST_BRAKING_SCALE)
        if drawn_kw > 0:
            times = np.array([1, braking]) * (traffic.scale * year_kw / drawn_kw)
            services.append(_Service(hourly_kw, times.astype(np.float32), typical_days_kw))

    if table:
        days_kw = added_up(table.passages, table.passage, table.start_s, table.days, sampled)
        nearest = np.resize(nearest_days(days_kw[0].sum(axis=(0, 2))), TYPICAL_DAYS)
        add(
            np.tile(days_kw, (days // table.days, 1)),
            lambda: np.roll(days_kw[:, :, nearest], _steps_ahead(traffic.clock, clock), axis=-1),
            _timetabled_kw(table),
        )
    for number, count in enumerate(counts):
        random = generator(seed, "trains", number, *traffic.stream.split())
        passages = crossings(count.train, count.arm_km)
        add(
            counted_days(count, passages, np.tile(count.per_weekday, weeks), random, sampled),
            partial(_typical_days_kw, count, passages, random),
            _counted_kw(count),
            regenerated_share(count.train),
        )
    return pattern_of_hour, 24 * days, services


def _typical_days_kw(count: Count, passages: Passages, random: np.random.Generator) -> FloatArray:
    """A typical day has one train at least, which is lighter where less than one runs."""
    per_day = np.full(TYPICAL_DAYS, max(count.per_day, 1.0))
    return counted_days(count, passages, per_day, random) * min(count.per_day, 1.0)


def nearest_days(energy: FloatArray) -> IntArray:
    """The `TYPICAL_DAYS` days nearest to the mean in energy, without idle ones if others exist."""
    order = np.argsort(np.abs(energy - energy.mean()), kind="stable")
    return (order[energy[order] > 0] if energy.any() else order)[:TYPICAL_DAYS]


def as_mean_days(days_kw: FloatArray, hours: Hours) -> FloatArray:
    """Days shaped as by `added_up`, each scaled to the year's mean day, as net power by arm."""
    year_drawn_kw, year_braking_kw = map(hours.year_mean, (hours.drawn_kw, hours.braking_kw))
    day_drawn_kw, day_braking_kw = np.maximum(days_kw.sum(axis=1).mean(axis=-1), 1e-12)
    # The braking that a day still lacks is taken off what it draws.
    braking = np.minimum(year_braking_kw / day_braking_kw, _MOST_BRAKING_SCALE)
    drawing = (year_drawn_kw - year_braking_kw + braking * day_braking_kw) / day_drawn_kw
    drawn_kw, braking_kw = days_kw * np.array([drawing, braking])[:, None, :, None]
    return np.asarray((drawn_kw - braking_kw).transpose(1, 0, 2))


def _counted_kw(count: Count) -> float:
    return count.km_per_day * kwh_per_km(count.train) / 24


def _timetabled_kw(table: Timetable) -> float:
    so_far_kwh = np.append(0.0, np.cumsum(drawn_kwh(table.passages.power_kw), dtype=np.float64))
    return float(np.diff(so_far_kwh[table.passages.first])[table.passage].sum()) / table.days / 24


def _pattern_of_hour(clock: Clock, days: int) -> IntArray:
    """Hours in turn from a Monday's local midnight."""
    monday = pd.Timestamp(1900, 1, 1).to_datetime64()
    elapsed_h = (clock.local.to_numpy() - monday) // np.timedelta64(1, "h")
    return np.asarray(elapsed_h % (24 * days))


def _steps_ahead(clock: Clock, other: Clock) -> int:
    """How far one clock is mostly ahead of another."""
    if clock == other:
        return 0
    return int((clock.local - other.local).median().total_seconds() // DAY_STEP_S)
