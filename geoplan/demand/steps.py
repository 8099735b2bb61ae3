"""A section's load in every step of the year. It is large, so it is made where it is wanted."""

from dataclasses import replace

import numpy as np

from geoplan.core.load import HOUR_STEPS, Steps
from geoplan.core.traffic import Traffic
from geoplan.demand.bursts import in_steps
from geoplan.demand.loads import WEEKS, mean_kw, simulated_arms
from geoplan.demand.meters import metered_hours

_WEEK_H = 168
_BLOCK_STEPS = 10


def section_steps(traffic: Traffic, seed: int, trial: bool = False, dc: bool = False) -> Steps:
    """The load that the models see or, on `trial`, other traffic of its kind.

    That is another draw of counted trains, and a meter's readings of the week before. A timetable
    is known ahead, and stays as it is.
    """
    if traffic.given is None:
        drawn = replace(traffic, stream=f"{traffic.stream} trial") if trial else traffic
        return _trains(drawn, seed, WEEKS, dc)
    if traffic.meter is None:
        pattern_of_hour = np.zeros(traffic.clock.hours, np.int64)
        net_kw = np.full((1, 1), mean_kw(traffic))
    else:
        hours = metered_hours(traffic.meter, seed + trial)
        pattern_of_hour = np.roll(hours.pattern_of_hour, _WEEK_H * trial).astype(np.int64)
        net_kw = np.asarray(hours.drawn_kw - hours.braking_kw)
        net_kw = in_steps(net_kw) if HOUR_STEPS % net_kw.shape[1] else net_kw
    half_kw = (net_kw / 2).astype(np.float32)
    return Steps(pattern_of_hour, np.broadcast_to(half_kw, (2, *half_kw.shape)))


def distinct_weeks(traffic: Traffic, seed: int, number: int, dc: bool) -> Steps | None:
    """One of many years in which no week of counted trains repeats. None if none are counted."""
    if traffic.given or not any(count.km_per_day for count in traffic.counts):
        return None
    return _trains(replace(traffic, stream=f"{traffic.stream} year {number}"), seed, 52, dc)


def _trains(traffic: Traffic, seed: int, weeks: int, dc: bool) -> Steps:
    """A mean over 30 s hides the swings of trains that stop often, and a rectifier evens out none.

    So on DC each step is a sample of 5 s, moved so that every five minutes keep their energy.
    """
    means = simulated_arms(traffic, seed, weeks)
    if not dc:
        return means
    means_kw, samples_kw = (
        own.arms_kw.reshape(-1, _BLOCK_STEPS)
        for own in (means, simulated_arms(traffic, seed, weeks, sampled=True))
    )
    each = np.ones((_BLOCK_STEPS, 1), np.float32)
    weights = np.abs(means_kw) / np.maximum(np.abs(means_kw) @ each, np.float32(1e-9))
    arms_kw = samples_kw + (means_kw - samples_kw) @ each * weights
    return means._replace(arms_kw=arms_kw.reshape(means.arms_kw.shape))
