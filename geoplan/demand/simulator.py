"""The shortest run of a train over a path: full effort, the speed limit, then steady braking."""

import math

import numpy as np

from geoplan.core.arrays import FloatArray, compiled, uncompiled
from geoplan.core.errors import InputError
from geoplan.core.trains import GRAVITY_M_S2, Run, TrackPath, Train

_KMH_PER_M_S = 3.6


def simulate(train: Train, path: TrackPath, step_m: float = 5.0, *, of_many: bool = True) -> Run:
    """Integrate m·ρ·dv/dt = effort − resistance − m·g·gradient over distance.

    The acceleration is constant within each step of at most `step_m`. Only a run that is one
    `of_many` is worth compiling for.
    """
    stops_m = np.unique([stop for stop in path.stops_m if 0 < stop < path.length_m])
    place_m = _places_m(train, path, stops_m, step_m)
    length_m = np.diff(place_m)
    middle_m = place_m[:-1] + length_m / 2
    at_stop = np.isin(place_m, stops_m)
    slope_kn = train.mass_t * GRAVITY_M_S2 * _value_at(path.gradients_permille, middle_m, 0.0) / 1e3

    limit_m_s = _limit_kmh(train, path, middle_m) / _KMH_PER_M_S
    ceiling_m_s = np.concatenate([[0], np.minimum(limit_m_s[:-1], limit_m_s[1:]), [0]])
    ceiling_m_s[at_stop] = 0
    inertia_t = train.mass_t * train.rotating_mass_factor
    table_kmh = np.arange(math.ceil(train.max_speed_kmh) + 2.0)
    speed_m_s = (_speeds_m_s if of_many else uncompiled(_speeds_m_s))(
        length_m,
        ceiling_m_s,
        (effort_kn(train, table_kmh) - resistance_kn(train, table_kmh)) / inertia_t,
        slope_kn / inertia_t,
        train.max_acceleration_m_s2,
        train.braking_m_s2,
    )
    stalled = (speed_m_s == 0) & (ceiling_m_s > 0)
    if stalled.any():
        raise InputError(
            f"The train {train.name!r} stalls after {place_m[stalled][0]:,.0f} m: its tractive "
            "effort is below its resistance.\nCheck its mass, effort and resistance, and the "
            "gradients."
        )

    mean_m_s = (speed_m_s[:-1] + speed_m_s[1:]) / 2
    acceleration = np.diff(speed_m_s**2) / (2 * length_m)
    force_kn = inertia_t * acceleration + resistance_kn(train, mean_m_s * _KMH_PER_M_S) + slope_kn
    duration_s = length_m / mean_m_s
    end_s = np.cumsum(duration_s + path.dwell_s * at_stop[:-1])
    start_s = end_s - duration_s

    second = np.arange(math.ceil(end_s[-1]) + 1.0)
    step = np.searchsorted(start_s, second, side="right") - 1
    elapsed_s = np.minimum(second - start_s[step], duration_s[step])
    now_m_s = speed_m_s[step] + acceleration[step] * elapsed_s
    position_m = place_m[step] + (speed_m_s[step] + now_m_s) / 2 * elapsed_s
    drawn_kj = np.cumsum(electrical_kj(train, force_kn, mean_m_s, length_m))
    drawn_by_second_kj = np.interp(position_m, place_m, np.concatenate([[0], drawn_kj]))
    return Run(
        position_m=position_m[:-1],
        speed_m_s=np.maximum(now_m_s[:-1], 0),
        power_kw=np.diff(drawn_by_second_kj) + train.auxiliary_kw,
        time_s=float(end_s[-1]),
        traction_kwh=float(np.maximum(force_kn, 0) @ length_m) / 3600,
        braking_kwh=float(np.maximum(-force_kn, 0) @ length_m) / 3600,
    )


def effort_kn(train: Train, speed_kmh: FloatArray) -> FloatArray:
    """The most that the train can pull at each speed."""
    by_power_kn = train.max_power_kw * _KMH_PER_M_S / np.maximum(speed_kmh, 1e-6)
    most_kn: FloatArray = np.minimum(train.max_force_kn, by_power_kn)
    if train.tractive_effort:
        curve_kmh, curve_kn = np.transpose(sorted(train.tractive_effort))
        most_kn = np.minimum(most_kn, np.interp(speed_kmh, curve_kmh, curve_kn))
    return most_kn


def resistance_kn(train: Train, speed_kmh: FloatArray) -> FloatArray:
    """The running resistance on level, straight track (Davis's form)."""
    linear = train.resistance_b_kn_per_kmh + train.resistance_c_kn_per_kmh2 * speed_kmh
    return train.resistance_a_kn + linear * speed_kmh


def electrical_kj(
    train: Train, force_kn: FloatArray, speed_m_s: FloatArray, length_m: FloatArray
) -> FloatArray:
    """What a force at the wheel takes from the line over each length, without auxiliaries."""
    most_kn = train.max_force_kn if train.braking_force_kn is None else train.braking_force_kn
    most_kw = train.max_power_kw if train.braking_power_kw is None else train.braking_power_kw
    electric_kn = np.maximum(force_kn, -np.minimum(most_kn, most_kw / speed_m_s))
    at_line_kn = np.where(force_kn > 0, force_kn / train.efficiency, electric_kn * train.efficiency)
    return at_line_kn * length_m


def _places_m(train: Train, path: TrackPath, stops_m: FloatArray, step_m: float) -> FloatArray:
    """The ends of the steps. Each change of the path is one, with two steps or more between."""
    changes_m = [start + rear for start, _ in path.limits_kmh for rear in (0, train.length_m)]
    changes_m += [start for start, _ in path.gradients_permille]
    inner_m = [change for change in changes_m if 0 < change < path.length_m]
    knots_m = np.unique([0, *stops_m, *np.round(inner_m, 3), path.length_m])
    steps = np.maximum(np.ceil(np.diff(knots_m) / step_m), 2)
    knot_steps = np.concatenate([[0], np.cumsum(steps)])
    return np.asarray(np.interp(np.arange(knot_steps[-1] + 1), knot_steps, knots_m))


def _value_at(
    pairs: tuple[tuple[float, float], ...], place_m: FloatArray, before: float
) -> FloatArray:
    starts_m, values = np.transpose([(-np.inf, before), *sorted(pairs)])
    return np.asarray(values[np.searchsorted(starts_m, place_m, side="right") - 1])


def _limit_kmh(train: Train, path: TrackPath, place_m: FloatArray) -> FloatArray:
    """A limit holds until the train's rear has left it."""
    limit_kmh = np.full(len(place_m), float(train.max_speed_kmh))
    limits = sorted(path.limits_kmh)
    ends_m = [start for start, _ in limits[1:]] + [path.length_m]
    for (start_m, kmh), end_m in zip(limits, ends_m, strict=False):
        under = slice(*np.searchsorted(place_m, [start_m, end_m + train.length_m]))
        limit_kmh[under] = np.minimum(limit_kmh[under], kmh)
    return limit_kmh


@compiled
def _speeds_m_s(
    length_m: FloatArray,
    ceiling_m_s: FloatArray,
    level_m_s2: FloatArray,
    slope_m_s2: FloatArray,
    most_m_s2: float,
    braking_m_s2: float,
) -> FloatArray:
    """A backward pass for the braking curves, then a forward pass by the midpoint rule in v².

    `level_m_s2` is the acceleration on level track at each whole km/h.
    """
    squared = ceiling_m_s**2
    for i in range(len(length_m) - 1, -1, -1):
        squared[i] = min(squared[i], squared[i + 1] + 2 * braking_m_s2 * length_m[i])
    for i in range(len(length_m)):
        reached = squared[i]
        for _ in range(2):
            kmh = min(math.sqrt((squared[i] + reached) / 2) * _KMH_PER_M_S, len(level_m_s2) - 2)
            below = int(kmh)
            level = level_m_s2[below] + (kmh - below) * (level_m_s2[below + 1] - level_m_s2[below])
            acceleration = min(level - slope_m_s2[i], most_m_s2)
            reached = max(squared[i] + 2 * acceleration * length_m[i], 0.0)
        squared[i + 1] = min(squared[i + 1], reached)
    return np.sqrt(squared)
