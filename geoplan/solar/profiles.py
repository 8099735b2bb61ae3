"""The user's own PV series: put on UTC, and scaled to one kWp."""

import numpy as np
import pandas as pd

from geoplan.core.arrays import FloatArray
from geoplan.core.errors import InputError
from geoplan.core.notes import Notes
from geoplan.solar.records import minutes_late, share_at_night

# A plant's highest hours in a year, in kW per kWp: the usual range, and what is possible at all.
_USUAL_PEAK, _POSSIBLE_PEAK = (0.5, 1.1), (0.05, 1.5)
# Modules that face east or west move the middle of their day by less than this.
_CLEAR_SHIFT_MIN = 50
# From winter to summer they move it by as much as summer time does, but not within these days.
_AROUND_A_CHANGE = pd.Timedelta(days=21)


def in_utc_hours(
    values: pd.Series, zone: str, longitude: float, name: str, notes: Notes
) -> pd.Series:
    """The mean of each UTC hour that has values."""
    times = values.index
    if times.tz is None:
        utc, kind = _from_local(values, zone, longitude)
        notes.warn(f"{name} states no time zone, and was read in the {kind} time of {zone}.")
        values = values.set_axis(utc)
    if values.index.duplicated().mean() > 0.01:
        raise InputError(
            f"{name} has more than one value at {times[values.index.duplicated()][0]}."
            "\nKeep the rows of one plant, and give each its date and time."
        )
    values = values[values.index.notna()]
    if (values.index.tz_convert(zone).minute == 0).all():
        # In a zone such as India's, a local hour straddles two of UTC.
        values = pd.concat([values.shift(minutes, freq="min") for minutes in (0, 15, 30, 45)])
    return values.groupby(values.index.floor("h")).mean()


def _from_local(values: pd.Series, zone: str, longitude: float) -> tuple[pd.DatetimeIndex, str]:
    """Civil time if the stamps skip an hour in spring, or the sun jumps when the clocks do."""
    times = values.index
    civil = times.tz_localize(zone, ambiguous=~times.duplicated(), nonexistent="NaT")
    if civil.hasnans:
        noon = pd.Timestamp(times[0].year, 1, 15, 12, tz=zone)
        offset = min(noon.utcoffset(), noon.replace(month=7).utcoffset())
        standard = values.set_axis((times - offset).tz_localize("UTC"))
        before, summer, after = (
            (standard.index + by).tz_convert(zone).tz_localize(None) > times + by
            for by in (-_AROUND_A_CHANGE, pd.Timedelta(0), _AROUND_A_CHANGE)
        )
        sides = [standard[side & (before != after)] for side in (summer, ~summer)]
        late_min = [minutes_late(side, longitude) for side in sides if len(side)]
        if len(late_min) < 2 or late_min[0] - late_min[1] < 30:
            return standard.index, "standard"
    return civil.tz_convert("UTC"), "civil"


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
            if not _USUAL_PEAK[0] <= peak * factor / (kwp or 1) <= _USUAL_PEAK[1]:
                notes.warn(
                    f"{name} peaks at {peak * factor / (kwp or 1):.2f} kW per kWp, where 0.7 to 1 "
                    "is usual. Check the plant's size (pv.profile_kwp) and the unit."
                )
            return output
    raise InputError(
        f"{name} peaks at {peak * (kw or 1):,.4g}{' kW' * bool(kw)}, which is not the output of "
        f"{kwp or 1:,g} kWp.\nGive the size of the plant behind it as pv.profile_kwp, and the unit "
        'in its header, such as "PV (kW)".'
    )


def check_nights(output: FloatArray, sun_up: FloatArray, name: str, notes: Notes) -> None:
    """A load, a wind farm or a plant on another continent can pass for PV in every other way."""
    share = share_at_night(output, sun_up)
    text = f"{name} has {share:.0%} of its output when it is night at the lines."
    if share > 0.1:
        raise InputError(f"{text}\nCheck its times, and that it is PV output (pv.profile_column).")
    if share > 0.01:
        notes.warn(f"{text} Check its times.")
