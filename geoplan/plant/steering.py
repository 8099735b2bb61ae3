"""The controller within an hour: it acts on the power that it measures, step by step."""

from typing import NamedTuple

from geoplan.core.arrays import FloatArray, inlined
from geoplan.core.lanes import Lanes, in_all, put, take
from geoplan.plant.controller import Storage, Thresholds, Tuning, surplus_parts


class Rules(NamedTuple):
    """A bus and its meter as compiled code takes them. Times are in steps, and 0 for none."""

    efficiency: float
    max_draw_kw: float
    max_export_kw: float
    window: int
    netting: int
    feeds_back: bool
    pv_first: bool


@inlined
def steer(
    net_kw: FloatArray,
    apart_kw: FloatArray,
    pv_kw: Lanes,
    stored_kwh: Lanes,
    peak_kw: Lanes,
    rules: Rules,
    storage: Storage,
    limits: Thresholds,
    tuning: Tuning,
    charge_kw: FloatArray,
) -> tuple[Lanes, Lanes]:
    """Fills `charge_kw`, which is negative in discharge.

    Gives the charge at the hour's end, and the most of the reserve that was gone, as a share.
    Arrays are shaped (step, lane). Levels are reckoned from `stored_kwh`, to keep their digits.
    """
    steps, power_kw = len(net_kw), storage.power_kw
    in_h, out_h = storage.charge_efficiency / steps, 1 / (storage.discharge_efficiency * steps)
    per_in, per_out, ramp_kwh = 1 / in_h, 1 / out_h, limits.coming * (1 / steps)
    held_kwh = tuning.reserve_share * storage.usable_kwh
    reserve_kwh, floor_kwh = held_kwh - stored_kwh, limits.discharge - limits.coming - stored_kwh
    first_kwh, second_kwh = limits.first - stored_kwh, limits.second - stored_kwh
    grid_kwh = limits.grid - stored_kwh
    lowest_kwh = max(grid_kwh, reserve_kwh)
    shaves, per_passed = rules.window > 0, 1 / rules.efficiency
    # As the reserve runs low, it is kept for windows that would set a new peak.
    per_held = 1 / held_kwh if held_kwh else 0.0
    rise_per_kwh = max(peak_kw - tuning.shave_kw, 0) * per_held
    window_done = netting_left = 0
    moved_kwh = most_gone_kwh = window_sum_kw = netting_sum_kw = in_all(0)
    for step in range(steps):
        net = take(net_kw, step, 0)
        deficit_kw, surplus_kw = max(net, 0), max(0 - net, 0)
        first_kw, _ = surplus_parts(surplus_kw, pv_kw, rules.max_export_kw, rules.pv_first)
        if rules.netting:
            # What the meter will net anyway is not worth a round trip through storage.
            if not netting_left:
                netting_left, netting_sum_kw = rules.netting, in_all(0)
            netting_left -= 1
            foreseen_kw = netting_sum_kw + net + netting_left * limits.net_kw
            deficit_kw = min(deficit_kw, max(foreseen_kw, 0))
            if not rules.pv_first:
                unsold_kw = min(surplus_kw, pv_kw) - rules.max_export_kw
                burns = in_all(0) if rules.feeds_back else pv_kw < surplus_kw
                unnetted_kw = max(max(0 - foreseen_kw, unsold_kw), burns * surplus_kw)
                surplus_kw = min(surplus_kw, unnetted_kw)

        floor_kwh += ramp_kwh
        spare_kwh = moved_kwh - max(floor_kwh, lowest_kwh)
        given_kw = max(min(min(deficit_kw, power_kw), spare_kwh * per_out), 0)
        most_kw = in_all(rules.max_draw_kw)
        if shaves:
            window_done += 1
            gone_kwh = max(reserve_kwh - moved_kwh, 0)
            level_kw = tuning.shave_kw + rise_per_kwh * gone_kwh
            most_gone_kwh = max(most_gone_kwh, gone_kwh)
            # Import is held to the level on average, from the start of the demand window.
            window_sum_kw += take(apart_kw, step, 0)
            allowed_kw = (level_kw * window_done - window_sum_kw) * per_passed
            at_hand_kw = min(min(net, power_kw), (stored_kwh + moved_kwh) * per_out)
            given_kw = max(given_kw, min(net - allowed_kw, at_hand_kw))
            most_kw = min(most_kw, allowed_kw)
        from_first_kw = min(first_kw, (first_kwh - moved_kwh) * per_in)
        spare_kw = min(max(from_first_kw, (second_kwh - moved_kwh) * per_in), surplus_kw)
        bought_kw = min(most_kw - net, (grid_kwh - moved_kwh) * per_in)
        taken_kw = min(max(max(spare_kw, 0), bought_kw), power_kw)
        moved_kwh += taken_kw * in_h - given_kw * out_h
        put(charge_kw, step, 0, taken_kw - given_kw)

        after_kw = net + taken_kw - given_kw
        if shaves:
            window_sum_kw += max(after_kw, 0) * rules.efficiency
            if window_done == rules.window:
                window_done, window_sum_kw = 0, in_all(0)
        if rules.netting:
            netting_sum_kw += after_kw
    return max(stored_kwh + moved_kwh, 0), most_gone_kwh * per_held
