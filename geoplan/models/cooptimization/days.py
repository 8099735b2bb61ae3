"""A section's year, reduced to a few typical days with their probabilities (section 2.1.3)."""

import numpy as np
from scipy.cluster.hierarchy import linkage

from geoplan.core.arrays import FloatArray, IntArray
from geoplan.core.case import SectionCase
from geoplan.core.clock import Clock
from geoplan.core.load import DAY_STEP_S, DAY_STEPS
from geoplan.models.cooptimization.problem import Days

# Local time is a whole number of quarter hours from UTC.
_QUARTERS = 96


def typical_days(case: SectionCase, count: int, step_s: int, two_arms: bool) -> Days:
    """Group the days by their sun and prices (Ward's method), darkest group first.

    A group's PV is that of its most central real day, as a mean day is smoother than any real one.
    It is scaled to the group's energy. Its prices are the group's means.
    """
    pv = np.array([_by_day(asset.kw_per_kwp, case.clock) for asset in case.pv.assets])
    price = _by_day(case.prices.buy_per_kwh, case.clock)
    sun = pv.mean(axis=0)
    # Both in units of their means, so that they count as they do in the bill.
    hourly = sun[:, ::4], price[:, ::4]
    features = np.hstack([values / (np.abs(values).mean() or 1.0) for values in hourly])
    groups = _ward_groups(features, count)
    groups.sort(key=lambda group: sun[group].mean())

    load_kw = _load_days(case.load.arm_days_kw, count)
    return Days(
        probability=np.array([len(group) / len(features) for group in groups]),
        load_kw=_in_steps(load_kw if two_arms else load_kw.sum(axis=0, keepdims=True), step_s),
        pv_kw_per_kwp=_in_steps(np.stack([_central_day(pv, g) for g in groups], axis=1), step_s),
        price_per_kwh=_in_steps(np.array([price[group].mean(axis=0) for group in groups]), step_s),
        days_per_year=case.clock.days,
    )


def _ward_groups(features: FloatArray, count: int) -> list[IntArray]:
    """The groups that are left when Ward's method stops at `count`, by their first members."""
    groups = {day: [day] for day in range(len(features))}
    merges = linkage(features, "ward")[: len(features) - count, :2].astype(int).tolist()
    for label, (first, second) in enumerate(merges, start=len(features)):
        groups[label] = groups.pop(first) + groups.pop(second)
    return [np.array(group) for group in sorted(map(sorted, groups.values()))]


def _by_day(hourly: FloatArray, clock: Clock) -> FloatArray:
    """Shaped (local day, quarter hour). An hour that the clocks skip takes its usual value."""
    first = clock.day * _QUARTERS + np.rint(clock.hour_of_day * 4).astype(int)
    quarters = np.full(clock.days * _QUARTERS, np.nan)
    quarters[(first[:, None] + np.arange(4)) % len(quarters)] = hourly[:, None]
    by_day = quarters.reshape(-1, _QUARTERS)
    return np.where(np.isnan(by_day), np.nanmean(by_day, axis=0), by_day)


def _central_day(pv: FloatArray, group: IntArray) -> FloatArray:
    members = np.maximum(pv[:, group], 0.0)
    mean = members.mean(axis=1)
    central = members[:, np.square(members - mean[:, None]).sum(axis=(0, 2)).argmin()]
    energy = central.sum(axis=1, keepdims=True)
    scale = mean.sum(axis=1, keepdims=True) / np.where(energy > 0, energy, 1.0)
    # In a polar winter the central day may have next to no sun to scale.
    return np.asarray(np.where((energy > 0) & (scale < 2), central * scale, mean))


def _load_days(arm_days_kw: FloatArray, count: int) -> FloatArray:
    """A day of trains for each typical day. The darkest meets the highest peak."""
    highest = arm_days_kw.sum(axis=1).max(axis=1).argmax()
    chosen = (highest + np.arange(count)) % len(arm_days_kw)
    return np.asarray(arm_days_kw[chosen].swapaxes(0, 1), dtype=np.float64)


def _in_steps(day: FloatArray, step_s: int) -> FloatArray:
    fine = day.repeat(DAY_STEPS // day.shape[-1], axis=-1)
    return np.asarray(fine.reshape(*day.shape[:-1], -1, step_s // DAY_STEP_S).mean(axis=-1))
