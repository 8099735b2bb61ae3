"""Sets a controller's price of wear, its shaving level and its reserve, by trial."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from geoplan.advice.terms import Terms
from geoplan.core.arrays import FloatArray, IntArray
from geoplan.core.design import Design
from geoplan.core.prices import Prices
from geoplan.plant.bus import Bus
from geoplan.plant.controller import Tuning

_WEEK_H = 168
# One in each season, and together each of the four weeks in which counted trains repeat.
_WEEKS = (1, 14, 27, 40)
# The cuts of the peak that are tried, as shares of the most that the storage's power could give.
_CUTS = (0.9 ** np.arange(22)).tolist()
_RESERVES = (0.15, 0.3, 0.5, 0.75, 1.0)
# The prices of wear that are tried, as multiples of the battery's price over its cycles.
_WEAR = (0.0, 0.6, 1.2)


def sample_weeks(bus: Bus) -> IntArray:
    """The hours of a few weeks. They include the busiest hour's, where that does not repeat."""
    hourly_kw = bus.load_kw[0].mean(axis=-1)[bus.pattern_of_hour]
    weeks, busiest = list(_WEEKS), min(int(hourly_kw.argmax()) // _WEEK_H, 51)

    def hours() -> IntArray:
        return np.concatenate([week * _WEEK_H + np.arange(_WEEK_H) for week in weeks])

    if hourly_kw[hours()].max() < hourly_kw.max():
        weeks[int(np.abs(np.array(weeks) - busiest).argmin())] = busiest
    return hours()


def every_third_week() -> IntArray:
    """The hours of weeks that meet each season, and each week of counted trains, alike."""
    return np.concatenate([week * _WEEK_H + np.arange(_WEEK_H) for week in range(1, 52, 3)])


def weeks_by_season(count: int) -> IntArray:
    """The hours of so many of each season's 13 weeks."""
    sets = np.linspace(0, 13, count, endpoint=False).astype(np.int64)
    weeks = np.sort(sets + 13 * np.arange(4)[:, None], axis=None)
    return np.concatenate([week * _WEEK_H + np.arange(_WEEK_H) for week in weeks])


def usual_peak_kw(window_kw: FloatArray) -> float:
    """The mean peak of four weeks, one from each season, over every such choice among these weeks.

    A plan's many years each have their own peak, so it is the mean that counts.
    """
    weekly_kw = window_kw.reshape(4, -1, _WEEK_H).max(axis=2)
    peaks_kw = np.unique(weekly_kw)
    no_higher = (weekly_kw[..., None] <= peaks_kw).mean(axis=1).prod(axis=0)
    return float(peaks_kw @ np.diff(no_higher, prepend=0.0))


class _Setting(NamedTuple):
    """A tuning by its place among those that are tried, which holds for storage of any size."""

    cut: int
    reserve: int
    wear: int


class Tuner:
    """Climbs to the tuning of highest NPV on trial, from where it ended for the last design."""

    def __init__(self, terms: Terms, prices: Prices) -> None:
        self._terms, self._last = terms, dict[tuple[object, ...], _Setting]()
        self._wear_per_kwh = 2 * terms.costs.battery_per_kwh * float(np.mean(terms.battery.wear))
        battery, buy_per_kwh = terms.battery, prices.buy_per_kwh
        surplus_per_kwh = max(prices.feed_in_per_kwh, -prices.feed_back_charge_per_kwh, 0.0)
        margin = buy_per_kwh.min() * battery.discharge_efficiency
        margin -= surplus_per_kwh / battery.charge_efficiency
        # At one price that pays for the wear, a price on wear would change nothing.
        self._weighs_wear = np.ptp(buy_per_kwh) > 0 or margin < _WEAR[-1] * self._wear_per_kwh

    def tuned(
        self, design: Design, peak_kw: float | None, trial: Callable[[Tuning], Mapping[str, Any]]
    ) -> Tuning:
        """`peak_kw` is the peak with no storage, where there is a demand charge."""
        trial = cache(trial)

        def tuning(setting: _Setting) -> Tuning:
            wear_per_kwh = _WEAR[setting.wear] * self._wear_per_kwh
            if peak_kw is None:
                return Tuning(wear_per_kwh)
            cut_kw = min(design.battery_kw + design.supercap_kw, peak_kw) * _CUTS[setting.cut]
            return Tuning(wear_per_kwh, peak_kw - cut_kw, _RESERVES[setting.reserve])

        def npv(setting: _Setting) -> float:
            return float(trial(tuning(setting))["npv"])

        def along(setting: _Setting, name: str, count: int, stride: int = 1) -> _Setting:
            for by in (stride, -stride):
                start = setting
                while 0 <= (at := getattr(setting, name) + by) < count:
                    if npv(other := setting._replace(**{name: at})) <= npv(setting):
                        break
                    setting = other
                if setting != start:
                    break
            return setting

        kind = (design.control, design.connection, bool(design.battery_kwh))
        best = self._last.get(kind, _Setting(0, 2, 0))
        if peak_kw is not None:
            if kind not in self._last:
                best = max((best._replace(cut=at) for at in range(0, len(_CUTS), 3)), key=npv)
            best = along(along(best, "cut", len(_CUTS), 3), "reserve", len(_RESERVES))
            best = along(best, "cut", len(_CUTS))
        if self._weighs_wear and design.control == "price" and design.battery_kwh:
            # Wear is free until cycling, and not age, ends the battery's life.
            life_years = trial(tuning(best))["battery_life_years"]
            if best.wear or life_years < 0.99 * self._terms.costs.battery_life_years:
                best = along(best, "wear", len(_WEAR))
        self._last[kind] = best
        return tuning(best)
