"""Which of a timetable's trains run on the network, and as which type."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from geoplan.core.arrays import BoolArray, FloatArray, IntArray
from geoplan.core.errors import InputError
from geoplan.core.notes import Notes
from geoplan.core.schedule import Schedule
from geoplan.core.text import counted, first_few
from geoplan.demand.track import Way

# A route is high-speed if a tenth of its train-km is run at this mean speed from stop to stop.
_HIGH_SPEED_KMH = 165.0
_INTERCITY_SPACING_KM = 20.0


def measured_hops(schedule: Schedule, ways: Sequence[Way], urban_edge: BoolArray) -> pd.DataFrame:
    """The hops with their `length_km`, and the `routed_km` of it that is on the network.

    A tram or metro route that lies mostly off the network, and meets only its main lines, runs
    beside them and not on them.
    """
    hops = schedule.hops
    leg: IntArray = hops.leg.to_numpy()

    def km_on(edges: BoolArray, off: bool) -> FloatArray:
        chosen = np.append(edges, off)
        by_leg: FloatArray = np.array([way.length_m @ chosen[way.edge] for way in ways])
        return by_leg[leg] / 1000

    every = np.ones_like(urban_edge)
    hops = hops.assign(length_km=km_on(every, True), routed_km=km_on(every, False))
    totals = hops.assign(urban_km=km_on(urban_edge, False)).groupby("route").transform("sum")
    beside = (totals.routed_km < totals.length_km / 2) & (totals.urban_km < totals.routed_km / 2)
    is_urban = (schedule.routes["mode"] != "rail").to_numpy()[hops.route]
    return hops.assign(routed_km=hops.routed_km.mask(beside & is_urban, 0.0))


def train_names(schedule: Schedule, hops: pd.DataFrame) -> list[str]:
    """Each route's built-in train: by its type, else by its speed and the spacing of its stops."""
    # Times are often rounded to the minute.
    fast = hops.length_km / ((hops.duration_s + 60) / 3600) > _HIGH_SPEED_KMH
    by_route = hops.assign(fast_km=hops.length_km * fast)[["route", "length_km", "fast_km"]]
    means = by_route.groupby("route").mean().reindex(schedule.routes.index)
    by_running = np.select(
        [means.fast_km > means.length_km / 10, means.length_km > _INTERCITY_SPACING_KM],
        ["high-speed", "intercity"],
        "regional",
    )
    routes = schedule.routes
    return [
        stated or (str(guessed) if mode == "rail" else mode)
        for stated, mode, guessed in zip(routes.train, routes["mode"], by_running, strict=True)
    ]


def report(schedule: Schedule, hops: pd.DataFrame, on_network: BoolArray, notes: Notes) -> None:
    """Say how much found no route, and where. `on_network` marks the stops near a line."""
    total_km, routed_km = hops.length_km.sum(), hops.routed_km.sum()
    if not routed_km > 0:
        stop = schedule.stops.iloc[schedule.legs[0].from_stop]
        raise InputError(
            f"None of the trains of {schedule.name} finds a route on the lines; its stop "
            f"{stop['name']} lies at longitude {stop.longitude:.3f}, latitude {stop.latitude:.3f}."
            "\nCheck that both are of one railway; for schematic lines, raise demand.snap_km."
        )
    notes.found(
        f"{schedule.name}: {routed_km / schedule.days:,.0f} train-km a day found a route on the "
        f"lines, {routed_km / total_km:.1%} of its {total_km / schedule.days:,.0f}."
    )
    if routed_km > 0.999 * total_km:
        return
    ends = np.array([leg[:2] for leg in schedule.legs])[hops.leg]
    lost_km = hops.length_km - hops.routed_km
    names = np.sort(schedule.stops["name"].to_numpy(dtype=object)[ends], axis=1)
    by_pair = lost_km.groupby([names[:, 0], names[:, 1]]).sum().sort_values(ascending=False)
    worst = [f"{one} – {other}" for one, other in by_pair[by_pair > 0].index]
    away = ~on_network[ends]
    notes.warn(
        f"{1 - routed_km / total_km:.1%} of the train-km of {schedule.name} found no route on the "
        f"lines and gives no load: {lost_km[away.any(axis=1)].sum() / total_km:.1%} to or from "
        f"{counted(len(np.unique(ends[away])), 'stop')} off the lines (demand.snap_km), and "
        f"{lost_km[~away.any(axis=1)].sum() / total_km:.1%} between stops on them (network.gap_m). "
        f"Most of it: {first_few(worst)}."
    )
