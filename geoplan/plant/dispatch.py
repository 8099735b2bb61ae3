"""The dispatch that the annual models share: PV first, then storage, then the grid.

Each hour of load is a duration curve, so one hour can hold both surplus and deficit. Steps are one
hour long, so a mean power in kW is also that hour's energy in kWh.

In the store, too, PV comes first: braking energy takes only room that PV will not need. So export
never rises with capacity, and the least store for an export limit is the true least.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geoplan.core.arrays import FloatArray, compiled
from geoplan.plant.battery import Battery, cycle, room_for_kwh
from geoplan.plant.curves import Curves, below_and_above
from geoplan.plant.settings import StorageSettings


class Residual(NamedTuple):
    """What is short or left over in each hour once trains have taken braking energy and PV."""

    curves: Curves
    pv_kw: FloatArray
    deficit_kw: FloatArray
    spare_pv_kw: FloatArray
    spare_braking_kw: FloatArray


class PvUse(NamedTuple):
    """PV exported or curtailed ÷ PV produced, and PV used ÷ load."""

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
    store: Battery
    pv_use: PvUse
    import_kw: FloatArray
    unused_pv_kw: FloatArray
    unused_braking_kw: FloatArray
    storage_kw: FloatArray
    stored_kwh: FloatArray

    @property
    def self_sufficiency(self) -> float:
        return 1 - ratio(self.import_kw.sum(), self.residual.curves.drawn_kw.sum())

    def flows(self, max_export_kw: float | None = None) -> Flows:
        """The year as the grid sees it. PV above the export cap is curtailed."""
        export_kw = self.unused_pv_kw
        if max_export_kw is not None:
            export_kw, power_kw = export_kw.copy(), self.store.power_kw
            offered_kw = within_power(self.residual, power_kw)[0]
            _cut_to_cap(self.residual, offered_kw, power_kw, max_export_kw, export_kw)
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
    hourly = np.empty((3, len(pv_kw)))
    _against_pv(curves, pv_kw, hourly)
    return Residual(curves, pv_kw, *hourly)


def battery_of(settings: StorageSettings, capacity_kwh: float) -> Battery:
    """The battery with this nameplate capacity."""
    return Battery(
        float(capacity_kwh * settings.depth_of_discharge),
        float(capacity_kwh * settings.c_rate) if capacity_kwh else 0.0,
        settings.charge_efficiency,
        settings.discharge_efficiency,
        (1 - settings.self_discharge_per_day) ** (1 / 24),
    )


def dispatch(residual: Residual, store: Battery) -> Dispatch:
    """Charge from every surplus and discharge into every deficit, as far as the store allows."""
    pv_in_kw, in_kw, out_kw = within_power(residual, store.power_kw)
    ceiling_kwh = np.full(len(in_kw), store.usable_kwh)
    charge_kw, discharge_kw, stored_kwh = cycle(
        pv_in_kw, out_kw, ceiling_kwh, residual.curves.bursts, store
    )
    pv_charge_kw, use = charge_kw, _pv_use(residual, charge_kw, discharge_kw)
    if store.usable_kwh and residual.curves.braking_kw.any():
        ceiling_kwh = np.maximum(ceiling_kwh - room_for_kwh(pv_in_kw, out_kw, store), stored_kwh)
        charge_kw, discharge_kw, stored_kwh = cycle(
            in_kw, out_kw, ceiling_kwh, residual.curves.bursts, store
        )
    return Dispatch(
        residual,
        store,
        use,
        np.maximum(residual.deficit_kw - discharge_kw, 0.0),
        np.maximum(residual.spare_pv_kw - pv_charge_kw, 0.0),
        np.maximum(residual.spare_braking_kw - (charge_kw - pv_charge_kw), 0.0),
        discharge_kw - charge_kw,
        stored_kwh,
    )


def pv_use(residual: Residual, store: Battery) -> PvUse:
    """What the dispatch makes of the PV. Braking has no say in it, so this is the quicker half."""
    pv_in_kw, _, out_kw = within_power(residual, store.power_kw)
    whole_kwh = np.full(len(out_kw), store.usable_kwh)
    return _pv_use(residual, *cycle(pv_in_kw, out_kw, whole_kwh, residual.curves.bursts, store)[:2])


def _pv_use(residual: Residual, charge_kw: FloatArray, discharge_kw: FloatArray) -> PvUse:
    pv_kwh, spare_kwh = residual.pv_kw.sum(), residual.spare_pv_kw.sum()
    return PvUse(
        ratio(spare_kwh - charge_kw.sum(), pv_kwh),
        ratio(pv_kwh - spare_kwh + discharge_kw.sum(), residual.curves.drawn_kw.sum()),
    )


@compiled
def _against_pv(curves: Curves, pv_kw: FloatArray, hourly: FloatArray) -> None:
    pattern, _, _, level_kw, _, sums, braking_kw, baseline_import_kw = curves
    for hour in range(len(pv_kw)):
        row = pattern[hour]
        if pv_kw[hour] == 0:
            surplus_kw, hourly[0, hour] = 0.0, baseline_import_kw[row]
        else:
            surplus_kw, hourly[0, hour] = below_and_above(level_kw, sums, row, pv_kw[hour])
        hourly[1, hour] = min(max(surplus_kw - braking_kw[row], 0.0), pv_kw[hour])
        hourly[2, hour] = braking_kw[row]


def within_power(residual: Residual, power_kw: float) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The spare PV, the whole surplus and the deficit that lie within a power limit.

    At each level, PV goes in before braking.
    """
    curves, pv_kw, deficit_kw, spare_pv_kw, braking_kw = residual
    if not power_kw:
        return np.zeros_like(pv_kw), np.zeros_like(pv_kw), np.zeros_like(pv_kw)
    within = spare_pv_kw.copy(), spare_pv_kw + braking_kw, deficit_kw.copy()
    _cut_to_power(curves, pv_kw, braking_kw, power_kw, *within)
    return within


@compiled
def _cut_to_power(
    curves: Curves,
    pv_kw: FloatArray,
    braking_kw: FloatArray,
    power_kw: float,
    pv_in_kw: FloatArray,
    in_kw: FloatArray,
    out_kw: FloatArray,
) -> None:
    pattern, _, _, level_kw, _, sums, _, _ = curves
    for hour in range(len(pattern)):
        row, lowest_kw, highest_kw = pattern[hour], pv_kw[hour] - power_kw, pv_kw[hour] + power_kw
        if level_kw[row, 0] < lowest_kw:
            beyond_kw = below_and_above(level_kw, sums, row, lowest_kw)[0]
            in_kw[hour] = max(in_kw[hour] - beyond_kw, 0.0)
            pv_beyond_kw = max(beyond_kw - braking_kw[hour], 0.0)
            pv_in_kw[hour] = min(max(pv_in_kw[hour] - pv_beyond_kw, 0.0), in_kw[hour])
        if level_kw[row, -1] > highest_kw:
            beyond_kw = below_and_above(level_kw, sums, row, highest_kw)[1]
            out_kw[hour] = max(out_kw[hour] - beyond_kw, 0.0)


@compiled
def ratio(part: float, whole: float) -> float:
    """The share that one energy is of another, and 0 of nothing."""
    return min(max(part / whole, 0.0), 1.0) if whole > 0 else 0.0


@compiled
def _cut_to_cap(
    residual: Residual,
    offered_kw: FloatArray,
    power_kw: float,
    cap_kw: float,
    unused_kw: FloatArray,
) -> None:
    """Leave the unused PV that stays under a cap at every level of the load."""
    pattern, _, _, level_kw, share, _, _, _ = residual.curves
    for hour in range(len(pattern)):
        row, pv_kw = pattern[hour], residual.pv_kw[hour]
        if pv_kw <= cap_kw or unused_kw[hour] == 0:
            continue
        taken = ratio(residual.spare_pv_kw[hour] - unused_kw[hour], offered_kw[hour])
        under_kw = 0.0
        for rank in range(level_kw.shape[1]):
            spare_kw = max(pv_kw - max(level_kw[row, rank], 0.0), 0.0)
            under_kw += share[row, rank] * min(spare_kw - taken * min(spare_kw, power_kw), cap_kw)
        unused_kw[hour] = min(under_kw, unused_kw[hour], cap_kw)
