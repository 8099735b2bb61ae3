"""The grid bill."""

from typing import NamedTuple, Protocol

import numpy as np

from geoplan.core.arrays import FloatArray
from geoplan.core.prices import Prices


class Metered(Protocol):
    """Hourly means at a meter, the parts of them that it nets within the hour, and its peak."""

    @property
    def import_kw(self) -> FloatArray: ...
    @property
    def export_kw(self) -> FloatArray: ...
    @property
    def unused_braking_kw(self) -> FloatArray: ...
    @property
    def netted_pv_kw(self) -> FloatArray: ...
    @property
    def netted_braking_kw(self) -> FloatArray: ...
    @property
    def peak_kw(self) -> float: ...


class Bill(NamedTuple):
    """A year's. `energy` is the part of the `total` that is paid for import."""

    total: float
    energy: float


def bill(prices: Prices, meter: Metered, feeds_back: bool, times: float) -> Bill:
    """The yearly bill, which is so many `times` these hours. A rectifier feeds no braking back."""
    import_kw, export_kw, feed_back_kw = meter.import_kw, meter.export_kw, meter.unused_braking_kw
    if prices.netting_s:
        import_kw = import_kw - meter.netted_pv_kw - meter.netted_braking_kw
        export_kw = export_kw - meter.netted_pv_kw
        feed_back_kw = (feed_back_kw - meter.netted_braking_kw) * feeds_back
        if (period_h := round(prices.netting_s / 3600)) > 1:
            import_kw, feed_back_kw = _netted(import_kw, feed_back_kw, period_h)
            import_kw, export_kw = _netted(import_kw, export_kw, period_h)
    # Only import has a price by the hour, so the rest goes by its sum.
    energy = float(prices.buy_per_kwh @ import_kw) * times
    given = energy_charge_per_h(
        import_kw=0.0,
        buy_per_kwh=0.0,
        export_kw=export_kw.sum(),
        feed_in_per_kwh=prices.feed_in_per_kwh,
        feed_back_kw=feed_back_kw.sum() if feeds_back else 0.0,
        feed_back_charge_per_kwh=prices.feed_back_charge_per_kwh,
    )
    demand = prices.demand_charge_per_kw_year * meter.peak_kw
    return Bill(energy + float(given) * times + demand, energy)


def _netted(import_kw: FloatArray, given_kw: FloatArray, period_h: int) -> list[FloatArray]:
    """What is left of each once they are set against each other, alike in all a period's hours."""
    periods = max(round(len(import_kw) / period_h), 1)
    period = np.minimum(np.arange(len(import_kw)) // period_h, periods - 1)
    totals_kwh = [np.bincount(period, power_kw) for power_kw in (import_kw, given_kw)]
    netted_kwh = np.minimum(*totals_kwh)
    return [
        power_kw * (1 - netted_kwh / np.maximum(total_kwh, 1e-300))[period]
        for power_kw, total_kwh in zip((import_kw, given_kw), totals_kwh, strict=True)
    ]


def energy_charge_per_h(
    *,
    import_kw: FloatArray | float,
    buy_per_kwh: FloatArray | float,
    export_kw: FloatArray,
    feed_in_per_kwh: float,
    feed_back_kw: FloatArray | float,
    feed_back_charge_per_kwh: FloatArray | float,
) -> FloatArray:
    """The rate at which the bill grows in each step, but for the demand charge."""
    return (
        buy_per_kwh * import_kw
        + feed_back_charge_per_kwh * feed_back_kw
        - feed_in_per_kwh * export_kw
    )
