"""The dispatch that the annual models share: PV first, then storage, then the grid.

Each hour of load is a duration curve, so one hour can hold both surplus and deficit. Steps are one
hour long, so a mean power in kW is also that hour's energy in kWh.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geoplan.core.arrays import FloatArray, IntArray, compiled
from geoplan.core.load import Load
from geoplan.study.annual import StorageSettings


class Curves(NamedTuple):
    """A year of net load: `Load` with its levels rising, and its hourly means laid out."""

    pattern: IntArray
    level_kw: FloatArray
    share: FloatArray
    bursts: FloatArray
    drawn_kw: FloatArray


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
    """A cyclic year. `stored_kwh` is the usable charge at the end of each hour.

    `chargeable_kw` and `dischargeable_kw` are the surplus and deficit within the store's power.
    """

    residual: Residual
    store: Store
    chargeable_kw: FloatArray
    dischargeable_kw: FloatArray
    charge_kw: FloatArray
    pv_charge_kw: FloatArray
    discharge_kw: FloatArray
    stored_kwh: FloatArray

    @property
    def import_kw(self) -> FloatArray:
        return np.maximum(self.residual.deficit_kw - self.discharge_kw, 0.0)

    @property
    def unused_pv_kw(self) -> FloatArray:
        """PV that is exported or curtailed."""
        return np.maximum(self.residual.spare_pv_kw - self.pv_charge_kw, 0.0)

    @property
    def self_sufficiency(self) -> float:
        return 1 - ratio(self.import_kw, self.residual.curves.drawn_kw)

    @property
    def export_share(self) -> float:
        return ratio(self.unused_pv_kw, self.residual.pv_kw)

    @property
    def green_share(self) -> float:
        """PV used ÷ load. The store gives back PV in the proportion in which it took it."""
        direct_kw = self.residual.pv_kw - self.residual.spare_pv_kw
        from_store_kw = self.discharge_kw * ratio(self.pv_charge_kw, self.charge_kw)
        return ratio(direct_kw + from_store_kw, self.residual.curves.drawn_kw)

    def flows(self, max_export_kw: float | None = None) -> Flows:
        """The year as the grid sees it. PV above the export cap is curtailed."""
        curtailed_kw = np.zeros_like(self.charge_kw)
        if max_export_kw is not None:
            curtailed_kw = _above_cap(
                self.residual, self.pv_charge_kw, self.store.power_kw, max_export_kw
            )
        braking_charge_kw = self.charge_kw - self.pv_charge_kw
        return Flows(
            self.import_kw,
            np.clip(self.unused_pv_kw - curtailed_kw, 0.0, max_export_kw),
            curtailed_kw,
            np.maximum(self.residual.spare_braking_kw - braking_charge_kw, 0.0),
            self.discharge_kw - self.charge_kw,
            self.stored_kwh,
        )

    def converter_kw(self) -> float:
        """The power limit, or the highest power that the store meets if that is lower."""
        curves, pv_kw = self.residual.curves, self.residual.pv_kw
        lowest_kw, highest_kw = (
            curves.level_kw[curves.pattern, 0],
            curves.level_kw[curves.pattern, -1],
        )
        in_kw = np.max(pv_kw - lowest_kw, where=self.charge_kw > 0, initial=0)
        out_kw = np.max(highest_kw - pv_kw, where=self.discharge_kw > 0, initial=0)
        return min(self.store.power_kw, float(max(in_kw, out_kw)))


def ratio(part_kw: FloatArray, whole_kw: FloatArray) -> float:
    """The share that one energy is of another, and 0 of nothing."""
    whole_kwh = whole_kw.sum()
    return min(max(float(part_kw.sum() / whole_kwh), 0.0), 1.0) if whole_kwh > 0 else 0.0


def curves_of(load: Load, traffic: float = 1.0) -> Curves:
    """The load, times `traffic`, in the form that the dispatch reads."""
    share = load.level_share.astype(np.float64)
    share /= share.sum(axis=1, keepdims=True)
    level_kw = load.level_kw.astype(np.float64) * traffic
    # A level that never occurs must not stand as the lowest or the highest.
    level_kw = np.where(share > 0, level_kw, (level_kw * share).sum(axis=1, keepdims=True))
    rising = np.argsort(level_kw, axis=1)
    pattern = load.pattern_of_hour.astype(np.int64)
    return Curves(
        pattern,
        np.take_along_axis(level_kw, rising, axis=1),
        np.take_along_axis(share, rising, axis=1),
        np.maximum(load.pattern_bursts.astype(np.float64), 1.0)[pattern],
        load.drawn_kw * traffic,
    )


def residual_of(curves: Curves, pv_kw: FloatArray) -> Residual:
    """Trains take one another's braking energy first, as they do today, and then PV."""
    pv_kw = np.maximum(pv_kw, 0.0, dtype=np.float64)
    braking_kw = (np.maximum(-curves.level_kw, 0.0) * curves.share).sum(axis=1)
    return Residual(curves, pv_kw, *_against_pv(curves, pv_kw), braking_kw[curves.pattern])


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
    chargeable_kw, pv_share, dischargeable_kw = _within_power(residual, store.power_kw)
    charge_kw, discharge_kw, stored_kwh = run_store(
        chargeable_kw, dischargeable_kw, residual.curves.bursts, store
    )
    pv_charge_kw = charge_kw * pv_share
    return Dispatch(
        residual,
        store,
        chargeable_kw,
        dischargeable_kw,
        charge_kw,
        pv_charge_kw,
        discharge_kw,
        stored_kwh,
    )


@compiled
def _against_pv(curves: Curves, pv_kw: FloatArray) -> tuple[FloatArray, FloatArray]:
    deficit_kw, spare_kw = np.empty_like(pv_kw), np.empty_like(pv_kw)
    pattern, level_kw, share = curves.pattern, curves.level_kw, curves.share
    for hour in range(len(pv_kw)):
        row, short, spare = pattern[hour], 0.0, 0.0
        for rank in range(level_kw.shape[1]):
            net_kw = max(level_kw[row, rank], 0.0) - pv_kw[hour]
            short += share[row, rank] * max(net_kw, 0.0)
            spare += share[row, rank] * max(-net_kw, 0.0)
        deficit_kw[hour], spare_kw[hour] = short, spare
    return deficit_kw, spare_kw


@compiled
def _within_power(residual: Residual, power_kw: float) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The surplus within a power limit, the share of it that is PV, and the deficit within it.

    At each level PV goes in before braking. Only the levels beyond the limit are visited.
    """
    hours = len(residual.pv_kw)
    chargeable_kw, pv_share, dischargeable_kw = np.zeros(hours), np.zeros(hours), np.zeros(hours)
    pattern, level_kw, share, _, _ = residual.curves
    levels = level_kw.shape[1]
    for hour in range(hours if power_kw > 0 else 0):
        row, pv_kw = pattern[hour], residual.pv_kw[hour]
        spare_pv, deficit = residual.spare_pv_kw[hour], residual.deficit_kw[hour]
        spare = spare_pv + residual.spare_braking_kw[hour]
        for rank in range(levels):
            beyond_kw = pv_kw - level_kw[row, rank] - power_kw
            if beyond_kw <= 0:
                break
            spare -= share[row, rank] * beyond_kw
            spare_pv -= share[row, rank] * max(min(beyond_kw, pv_kw - power_kw), 0.0)
        for rank in range(levels - 1, -1, -1):
            beyond_kw = level_kw[row, rank] - pv_kw - power_kw
            if beyond_kw <= 0:
                break
            deficit -= share[row, rank] * beyond_kw
        if spare > 0:
            chargeable_kw[hour], pv_share[hour] = spare, min(max(spare_pv / spare, 0.0), 1.0)
        dischargeable_kw[hour] = max(deficit, 0.0)
    return chargeable_kw, pv_share, dischargeable_kw


@compiled
def run_store(
    chargeable_kw: FloatArray, dischargeable_kw: FloatArray, bursts: FloatArray, store: Store
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Charge, discharge and the stored energy over a cyclic year.

    Where an hour offers both, the lesser passes through the store, at most one filling a burst,
    and the difference moves its level.
    """
    hours = len(chargeable_kw)
    in_kwh = chargeable_kw * store.charge_efficiency
    out_kwh = dischargeable_kw / store.discharge_efficiency
    hour, level_kwh = _known_level(in_kwh - out_kwh, store)
    charge_kw, discharge_kw, stored_kwh = np.empty(hours), np.empty(hours), np.empty(hours)
    for _ in range(hours):
        kept_kwh = level_kwh * store.retention
        level_kwh = min(max(kept_kwh + (in_kwh[hour] - out_kwh[hour]), 0.0), store.usable_kwh)
        cycled_kwh = min(in_kwh[hour], out_kwh[hour], bursts[hour] * store.usable_kwh)
        charge_kw[hour] = (cycled_kwh + max(level_kwh - kept_kwh, 0.0)) / store.charge_efficiency
        discharge_kw[hour] = (
            cycled_kwh + max(kept_kwh - level_kwh, 0.0)
        ) * store.discharge_efficiency
        stored_kwh[hour] = level_kwh
        hour = hour + 1 if hour + 1 < hours else 0
    return charge_kw, discharge_kw, stored_kwh


@compiled
def _known_level(net_kwh: FloatArray, store: Store) -> tuple[int, float]:
    """An hour, and the level at its start in the year that ends as it began.

    A store that starts empty and one that starts full mostly meet within days, and the start no
    longer matters. If they never meet, the year maps a level s to clip(kept × s + gained, low,
    high), whose fixed point has a closed form.
    """
    low, high, kept, gained = 0.0, store.usable_kwh, 1.0, 0.0
    for hour in range(len(net_kwh)):
        if low == high:
            return hour, low
        low = min(max(low * store.retention + net_kwh[hour], 0.0), store.usable_kwh)
        high = min(max(high * store.retention + net_kwh[hour], 0.0), store.usable_kwh)
        kept, gained = kept * store.retention, gained * store.retention + net_kwh[hour]
    if kept < 1:
        return 0, min(max(gained / (1 - kept), low), high)
    return 0, high if gained > 0 else low


@compiled
def _above_cap(
    residual: Residual, pv_charge_kw: FloatArray, power_kw: float, cap_kw: float
) -> FloatArray:
    pattern, level_kw, share, _, _ = residual.curves
    curtailed_kw = np.zeros_like(pv_charge_kw)
    for hour in np.flatnonzero(residual.pv_kw > cap_kw):
        row, pv_kw, offered_kw = pattern[hour], residual.pv_kw[hour], 0.0
        for rank in range(level_kw.shape[1]):
            spare_kw = max(pv_kw - max(level_kw[row, rank], 0.0), 0.0)
            offered_kw += share[row, rank] * min(spare_kw, power_kw)
        taken = pv_charge_kw[hour] / offered_kw if offered_kw > 0 else 0.0
        for rank in range(level_kw.shape[1]):
            spare_kw = max(pv_kw - max(level_kw[row, rank], 0.0), 0.0)
            left_kw = spare_kw - taken * min(spare_kw, power_kw)
            curtailed_kw[hour] += share[row, rank] * max(left_kw - cap_kw, 0.0)
    return curtailed_kw
