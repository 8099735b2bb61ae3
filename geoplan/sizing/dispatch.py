"""The dispatch that the annual models share: PV first, then storage, then the grid.

Each hour of load is a duration curve, so one hour can hold both surplus and deficit. Steps are one
hour long, so a mean power in kW is also that hour's energy in kWh.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geoplan.core.arrays import FloatArray, compiled
from geoplan.sizing.curves import Curves, below_and_above
from geoplan.study.annual import StorageSettings


class Residual(NamedTuple):
    """What is short or left over in each hour once trains have taken braking energy and PV."""

    curves: Curves
    pv_kw: FloatArray
    deficit_kw: FloatArray
    spare_pv_kw: FloatArray
    spare_braking_kw: FloatArray


class Store(NamedTuple):
    """A battery of one size. `retention` is the share of its charge that outlasts an hour."""

    usable_kwh: float
    power_kw: float
    charge_efficiency: float
    discharge_efficiency: float
    retention: float


class Shares(NamedTuple):
    """1 − import ÷ load; PV exported or curtailed ÷ PV produced; and PV used ÷ load."""

    self_sufficiency: float
    export_share: float
    green_share: float


class Flows(NamedTuple):
    """What crosses a section's bus in each hour. `storage_kw` is discharge less charge."""

    import_kw: FloatArray
    export_kw: FloatArray
    curtailed_kw: FloatArray
    unused_braking_kw: FloatArray
    storage_kw: FloatArray
    stored_kwh: FloatArray


@dataclass(frozen=True)
class Dispatch:
    """A cyclic year. `stored_kwh` is the usable charge at the end of each hour."""

    residual: Residual
    store: Store
    shares: Shares
    import_kw: FloatArray
    unused_pv_kw: FloatArray
    unused_braking_kw: FloatArray
    storage_kw: FloatArray
    stored_kwh: FloatArray

    def flows(self, max_export_kw: float | None = None) -> Flows:
        """The year as the grid sees it. PV above the export cap is curtailed."""
        export_kw = self.unused_pv_kw
        if max_export_kw is not None:
            export_kw = _under_cap(self.residual, export_kw, self.store.power_kw, max_export_kw)
        return Flows(
            self.import_kw,
            export_kw,
            self.unused_pv_kw - export_kw,
            self.unused_braking_kw,
            self.storage_kw,
            self.stored_kwh,
        )

    def converter_kw(self) -> float:
        """The power limit, or the highest power that the store meets if that is lower."""
        curves, pv_kw, deficit_kw, _, _ = self.residual
        discharge_kw = deficit_kw - self.import_kw
        charging, discharging = discharge_kw - self.storage_kw > 1e-6, discharge_kw > 1e-6
        in_kw = (pv_kw - curves.level_kw[:, 0].take(curves.pattern)) * charging
        out_kw = (curves.level_kw[:, -1].take(curves.pattern) - pv_kw) * discharging
        return min(self.store.power_kw, float(max(in_kw.max(), out_kw.max(), 0.0)))


def residual_of(curves: Curves, pv_kw: FloatArray) -> Residual:
    """Trains take one another's braking energy first, as they do today, and then PV."""
    pv_kw = np.maximum(pv_kw, 0.0, dtype=np.float64)
    return Residual(curves, pv_kw, *_against_pv(curves, pv_kw))


def store_of(settings: StorageSettings, capacity_kwh: float) -> Store:
    """The battery with this nameplate capacity."""
    return Store(
        float(capacity_kwh * settings.depth_of_discharge),
        float(capacity_kwh * settings.c_rate) if capacity_kwh else 0.0,
        settings.charge_efficiency,
        settings.discharge_efficiency,
        (1 - settings.self_discharge_per_day) ** (1 / 24),
    )


def dispatch(residual: Residual, store: Store) -> Dispatch:
    """Charge from every surplus and discharge into every deficit, as far as the store allows."""
    hourly = np.empty((5, len(residual.pv_kw)))
    return Dispatch(residual, store, Shares(*_run(residual, store, hourly)), *hourly)


def without_store(residual: Residual, max_export_kw: float | None) -> Flows:
    """The flows of PV alone, which need no run through the year."""
    _, _, deficit_kw, spare_pv_kw, spare_braking_kw = residual
    export_kw, nothing = spare_pv_kw, np.zeros_like(deficit_kw)
    if max_export_kw is not None:
        export_kw = _under_cap(residual, spare_pv_kw, 0.0, max_export_kw)
    return Flows(deficit_kw, export_kw, spare_pv_kw - export_kw, spare_braking_kw, nothing, nothing)


def shares(residual: Residual, store: Store) -> Shares:
    """The same dispatch for a search, which has no use for the hours."""
    return Shares(*_run(residual, store, np.empty((5, 0))))


@compiled
def _against_pv(curves: Curves, pv_kw: FloatArray) -> FloatArray:
    pattern, _, level_kw, _, sums, braking_kw, _ = curves
    hourly = np.empty((3, len(pv_kw)))
    for hour in range(len(pv_kw)):
        row = pattern[hour]
        surplus_kw, hourly[0, hour] = below_and_above(level_kw, sums, row, pv_kw[hour])
        hourly[1, hour] = min(max(surplus_kw - braking_kw[row], 0.0), pv_kw[hour])
        hourly[2, hour] = braking_kw[row]
    return hourly


@compiled
def within_power(residual: Residual, power_kw: float) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The spare PV, the whole surplus and the deficit that lie within a power limit.

    At each level, PV goes in before braking.
    """
    pattern, _, level_kw, _, sums, _, _ = residual.curves
    _, pv_kw, deficit_kw, spare_pv_kw, braking_kw = residual
    pv_in_kw, in_kw, out_kw = spare_pv_kw.copy(), spare_pv_kw + braking_kw, deficit_kw.copy()
    for hour in range(len(pattern) if power_kw else 0):
        row, lowest_kw, highest_kw = pattern[hour], pv_kw[hour] - power_kw, pv_kw[hour] + power_kw
        if level_kw[row, 0] < lowest_kw:
            beyond_kw = below_and_above(level_kw, sums, row, lowest_kw)[0]
            in_kw[hour] = max(in_kw[hour] - beyond_kw, 0.0)
            pv_beyond_kw = max(beyond_kw - braking_kw[hour], 0.0)
            pv_in_kw[hour] = min(max(pv_in_kw[hour] - pv_beyond_kw, 0.0), in_kw[hour])
        if level_kw[row, -1] > highest_kw:
            beyond_kw = below_and_above(level_kw, sums, row, highest_kw)[1]
            out_kw[hour] = max(out_kw[hour] - beyond_kw, 0.0)
    if not power_kw:
        pv_in_kw[:] = in_kw[:] = out_kw[:] = 0.0
    return pv_in_kw, in_kw, out_kw


@compiled
def _run(residual: Residual, store: Store, hourly: FloatArray) -> tuple[float, float, float]:
    """The year's `Shares`. Fills `hourly` with the series of a `Dispatch`, if it has room.

    Where an hour offers both surplus and deficit, the lesser passes through the store, and the
    difference moves its level.
    """
    curves, pv_kw, deficit_kw, spare_pv_kw, braking_kw = residual
    pattern, drawn_kw, bursts, hours = curves.pattern, curves.drawn_kw, curves.bursts, len(pv_kw)
    usable_kwh, power_kw, charge_efficiency, discharge_efficiency, retention = store
    pv_in_kw, in_kw, out_kw = within_power(residual, power_kw)
    first_hour, level_kwh = _known_level(in_kw, out_kw, store)
    load = pv = bought = spare_pv = charged = pv_charged = discharged = 0.0
    for start, end in ((first_hour, hours), (0, first_hour)):
        for hour in range(np.uint64(start), np.uint64(end)):
            in_kwh = in_kw[hour] * charge_efficiency
            out_kwh = out_kw[hour] * (1 / discharge_efficiency)
            kept_kwh = level_kwh * retention
            level_kwh = min(max(kept_kwh + (in_kwh - out_kwh), 0.0), usable_kwh)
            cycled_kwh = passing_kwh(min(in_kwh, out_kwh), bursts[pattern[hour]] * usable_kwh)
            charge_kw = (cycled_kwh + max(level_kwh - kept_kwh, 0.0)) * (1 / charge_efficiency)
            discharge_kw = (cycled_kwh + max(kept_kwh - level_kwh, 0.0)) * discharge_efficiency
            pv_charge_kw = charge_kw * (pv_in_kw[hour] / (in_kw[hour] + 1e-300))
            import_kw = max(deficit_kw[hour] - discharge_kw, 0.0)
            load, pv, bought = load + drawn_kw[hour], pv + pv_kw[hour], bought + import_kw
            spare_pv, discharged = spare_pv + spare_pv_kw[hour], discharged + discharge_kw
            charged, pv_charged = charged + charge_kw, pv_charged + pv_charge_kw
            if hourly.shape[1]:
                hourly[0, hour] = import_kw
                hourly[1, hour] = max(spare_pv_kw[hour] - pv_charge_kw, 0.0)
                hourly[2, hour] = max(braking_kw[hour] - (charge_kw - pv_charge_kw), 0.0)
                hourly[3, hour], hourly[4, hour] = discharge_kw - charge_kw, level_kwh
    # The store gives back PV in the proportion in which it took it.
    green = pv - spare_pv + discharged * ratio(pv_charged, charged)
    return 1 - ratio(bought, load), ratio(spare_pv - pv_charged, pv), ratio(green, load)


@compiled
def passing_kwh(offered_kwh: float, fillings_kwh: float) -> float:
    """How much of an hour's bursts passes through a store that takes one filling of each at most.

    Bursts differ in size about exponentially, so the share that passes is 1 − exp(−x), where x is
    the fillings over the offer. (1 − x/16)¹⁶ stands for exp(−x): it is quick, and it reaches 0.
    """
    if fillings_kwh >= 16 * offered_kwh:
        return offered_kwh
    return offered_kwh * (1 - (1 - fillings_kwh / (16 * offered_kwh)) ** 16)


@compiled
def ratio(part: float, whole: float) -> float:
    """The share that one energy is of another, and 0 of nothing."""
    return min(max(part / whole, 0.0), 1.0) if whole > 0 else 0.0


@compiled
def _known_level(in_kw: FloatArray, out_kw: FloatArray, store: Store) -> tuple[int, float]:
    """An hour, and the level at its start in the year that ends as it began.

    A store that starts empty and one that starts full mostly meet within days, and the start no
    longer matters. If they never meet, the year maps a level s to clip(kept × s + gained, low,
    high), whose fixed point has a closed form.
    """
    usable_kwh, _, charge_efficiency, discharge_efficiency, retention = store
    low, high, kept, gained = 0.0, usable_kwh, 1.0, 0.0
    for hour in range(len(in_kw)):
        if low == high:
            return hour, low
        net_kwh = in_kw[hour] * charge_efficiency - out_kw[hour] * (1 / discharge_efficiency)
        low = min(max(low * retention + net_kwh, 0.0), usable_kwh)
        high = min(max(high * retention + net_kwh, 0.0), usable_kwh)
        kept, gained = kept * retention, gained * retention + net_kwh
    if kept < 1:
        return 0, min(max(gained / (1 - kept), low), high)
    return 0, high if gained > 0 else low


@compiled
def _under_cap(
    residual: Residual, unused_kw: FloatArray, power_kw: float, cap_kw: float
) -> FloatArray:
    """The unused PV that stays under a cap at every level of the load."""
    pattern, _, level_kw, share, _, _, _ = residual.curves
    export_kw, offered_kw = unused_kw.copy(), within_power(residual, power_kw)[0]
    for hour in range(len(pattern)):
        row, pv_kw = pattern[hour], residual.pv_kw[hour]
        if pv_kw <= cap_kw or unused_kw[hour] == 0:
            continue
        taken = ratio(residual.spare_pv_kw[hour] - unused_kw[hour], offered_kw[hour])
        under_kw = 0.0
        for rank in range(level_kw.shape[1]):
            spare_kw = max(pv_kw - max(level_kw[row, rank], 0.0), 0.0)
            under_kw += share[row, rank] * min(spare_kw - taken * min(spare_kw, power_kw), cap_kw)
        export_kw[hour] = min(under_kw, unused_kw[hour], cap_kw)
    return export_kw
