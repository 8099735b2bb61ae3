"""What the meter sees of an hour's steps. Arrays are shaped (step, lane)."""

from geoplan.core.arrays import FloatArray, inlined
from geoplan.core.lanes import Lanes, in_all, put, take
from geoplan.plant.steering import Rules

# The rows that `meter` fills, in the order of the fields of `simulation.Year`.
IMPORT, EXPORT, CURTAILED, UNUSED_BRAKING, NETTED_PV, NETTED_BRAKING, WINDOW, STORAGE = range(8)


@inlined
def meter(
    net_kw: FloatArray,
    charge_kw: FloatArray,
    apart_kw: FloatArray,
    fed_kw: FloatArray,
    pv_kw: Lanes,
    rules: Rules,
    behind_hub: bool,
    stores: bool,
    means_kw: FloatArray,
) -> None:
    """`net_kw` is the load less the PV, and `apart_kw` and `fed_kw` pass a hub by."""
    steps, needed = len(net_kw), 1 / rules.efficiency
    imported = exported = spare = unused_braking = charged = highest = in_all(0)
    netted_pv = netted_braking = window_kw = in_all(0)
    period_import = period_export = period_braking = in_all(0)
    window_left, netting_left = rules.window, rules.netting
    for step in range(steps):
        net = after = take(net_kw, step, 0)
        if stores:
            after = net + take(charge_kw, step, 0)
            charged += take(charge_kw, step, 0)
        bought = max(after, 0)
        left = bought - after
        pv_left = min(left, pv_kw)
        if stores and rules.pv_first:
            # Where PV was stored first, what is left is braking first.
            pv_left = max(min(pv_kw - take(charge_kw, step, 0), pv_left), 0)
        sold, wasted = min(pv_left, rules.max_export_kw), left - pv_left
        if behind_hub:
            to_storage = max(bought - max(net, 0), 0)
            bought = (bought - to_storage) * rules.efficiency + to_storage * needed
            bought += take(apart_kw, step, 0)
            wasted = wasted * needed + take(fed_kw, step, 0)
        imported += bought
        exported += sold
        spare += pv_left - sold
        unused_braking += wasted
        if rules.window:
            window_kw, window_left = window_kw + bought, window_left - 1
            if not window_left:
                highest, window_kw, window_left = max(highest, window_kw), in_all(0), rules.window
        if rules.netting:
            period_import += bought
            period_export += sold
            period_braking += wasted if rules.feeds_back else in_all(0)
            netting_left -= 1
            if not netting_left:
                # Braking is set against import before PV is.
                by_braking = min(period_braking, period_import)
                netted_braking += by_braking
                netted_pv += min(period_export, period_import - by_braking)
                period_import = period_export = period_braking = in_all(0)
                netting_left = rules.netting
    share = 1 / steps
    put(means_kw, IMPORT, 0, imported * share)
    put(means_kw, EXPORT, 0, exported * share)
    put(means_kw, CURTAILED, 0, spare * share)
    put(means_kw, UNUSED_BRAKING, 0, unused_braking * share)
    put(means_kw, NETTED_PV, 0, netted_pv * share)
    put(means_kw, NETTED_BRAKING, 0, netted_braking * share)
    put(means_kw, WINDOW, 0, highest * (1 / max(rules.window, 1)))
    put(means_kw, STORAGE, 0, 0 - charged * share)
