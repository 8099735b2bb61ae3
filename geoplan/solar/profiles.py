"""The user's own PV series: put on UTC, and scaled to one kWp."""

import numpy as np
import pandas as pd

from geoplan.core.arrays import FloatArray
from geoplan.core.errors import InputError
from geoplan.core.notes import Notes
from geoplan.solar.records import minutes_late

# A plant's highest hours in a year, in kW per kWp: the usual range, and what is possible at all.
_USUAL_PEAK, _POSSIBLE_PEAK = (0.5, 1.1), (0.05, 1.5)
# Modules that face east or west move the middle of their day by less than this.
_CLEAR_SHIFT_MIN = 50


def in_utc(values: pd.Series, zone: str, name: str, notes: Notes) -> pd.Series:
    """Stamps with no zone are civil time; or standard time, if they ignore the clock changes."""
    times = values.index
    if times.tz is None:
        local = times.tz_localize(zone, ambiguous=~times.duplicated(), nonexistent="NaT")
        kind = "standard time" if local.hasnans else "civil time"
        if local.hasnans:
            noon = pd.Timestamp(times[0].year, 1, 15, 12, tz=zone)
            standard = min(noon.utcoffset(), noon.replace(month=7).utcoffset())
            local = (times - standard).tz_localize("UTC")
        notes.warn(f"{name} states no time zone, and was read in the {kind} of {zone}.")
        values = values.set_axis(local.tz_convert("UTC"))
    if values.index.duplicated().mean() > 0.01:
        raise InputError(
            f"{name} has more than one value at {times[values.index.duplicated()][0]}."
            "\nKeep the rows of one plant, and give each its date and time."
        )
    return values


def hours_late(hourly: pd.Series, longitude: float) -> int:
    """The whole hours by which a series clearly lags the sun at this longitude."""
    late_min = minutes_late(hourly.shift(30, freq="min"), longitude)
    return round(late_min / 60) if abs(late_min) >= _CLEAR_SHIFT_MIN else 0


def per_kwp(
    values: FloatArray, kw: float | None, kwp: float | None, name: str, notes: Notes
) -> FloatArray:
    """`kw` is the power of a value of 1 and `kwp` the plant's size, where they are known."""
    if -np.minimum(values, 0).sum() > 0.05 * np.maximum(values, 0).sum():
        raise InputError(
            f"{name} has many negative values.\nGive the output alone, as a positive number."
        )
    # An inverter draws a little at night.
    values = np.maximum(values, 0)
    peak = float(np.quantile(values, 0.999))
    low, high = _POSSIBLE_PEAK if kwp else _USUAL_PEAK
    units = {"": kw} if kw else {"W": 1e-3, "kW": 1.0, "MW": 1e3}
    for unit, factor in units.items():
        if low <= peak * factor / (kwp or 1) <= high and (kwp or unit != "MW"):
            assumed = [f"in {unit}"] * (not kw) + ["for 1 kWp"] * (not kwp)
            if assumed:
                notes.warn(
                    f"{name} peaks at {peak:,.4g}, and was taken to be {' '.join(assumed)}. State "
                    "the unit in its header, and the size as pv.profile_kwp."
                )
            output = values * factor / (kwp or 1)
            if output.max() > _POSSIBLE_PEAK[1]:
                raise InputError(
                    f"{name} reaches {output.max():,.3g} kW per kWp, which is impossible."
                    "\nEmpty the cells that hold spikes or codes for gaps."
                )
            return output
    raise InputError(
        f"{name} peaks at {peak * (kw or 1):,.4g}{' kW' * bool(kw)}, which is not the output of "
        f"{kwp or 1:,g} kWp.\nGive the size of the plant behind it as pv.profile_kwp, and the unit "
        'in its header, such as "PV (kW)".'
    )
