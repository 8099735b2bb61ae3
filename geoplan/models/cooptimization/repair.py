"""From a solver's answer to a design that holds exactly.

A solver is right only to its tolerance. It leaves slivers of equipment, and where energy is worth
nothing it may run a store or a converter both ways at once. Here every flow has one direction.
"""

import numpy as np

from geoplan.core.arrays import FloatArray, compiled
from geoplan.models.cooptimization.accounts import store_kw
from geoplan.models.cooptimization.problem import Design, Problem, StoreUse
from geoplan.models.cooptimization.settings import StoreName

# Equipment that passes less than this share of the highest load is not built.
MIN_SIZE_SHARE = 5e-4


def repair_solution(problem: Problem, draft: Design) -> Design:
    days, efficiency = problem.days, problem.hub_efficiency
    min_size_kw = MIN_SIZE_SHARE * problem.typical_kw
    most_kwp = problem.pv_max_kwp
    pv_kwp = np.where(draft.pv_kwp > (1 - MIN_SIZE_SHARE) * most_kwp, most_kwp, draft.pv_kwp)
    pv_kwp[pv_kwp < np.minimum(min_size_kw, most_kwp / 2)] = 0.0
    pv_kw = days.pv_kw(pv_kwp)
    stores = {
        name: use
        for name, use in draft.stores.items()
        if np.abs(store_kw(problem.stores[name], use.stored_kwh, days.step_h)).max() > min_size_kw
    }
    rating_kw = np.maximum(draft.hub_rating_kw, 0.0)
    if not problem.has_hub:
        rating_kw = np.array([days.traction_kw.max() + np.abs(draft.hub_kw).max()])
    elif not stores or rating_kw.max() > 2 * min_size_kw:
        rating_kw[rating_kw < min_size_kw] = 0.0

    most_out_kw = np.minimum(days.traction_kw, rating_kw[:, None, None]).sum(axis=0) / efficiency
    stores = _run_stores(problem, stores, most_out_kw, pv_kw + rating_kw.sum() * efficiency)
    stores_kw = np.zeros_like(pv_kw)
    for name, use in stores.items():
        stores_kw += store_kw(problem.stores[name], use.stored_kwh, days.step_h)
    hub_kw, pv_used_kw = _balance(problem, draft, rating_kw, pv_kw, stores_kw)
    rating_kw = np.abs(hub_kw).max(axis=(1, 2)) * problem.has_hub
    return Design(pv_kwp, rating_kw, hub_kw, pv_used_kw, stores)


def _run_stores(
    problem: Problem,
    drafts: dict[StoreName, StoreUse],
    most_out_kw: FloatArray,
    most_in_kw: FloatArray,
) -> dict[StoreName, StoreUse]:
    """Keep each store as near to its drafted levels as its limits and the hub allow."""
    if not drafts:
        return {}
    step_h, traits, levels_kwh = problem.days.step_h, [], []
    for name, use in drafts.items():
        store = problem.stores[name]
        low_kwh, high_kwh = store.soc_min * use.capacity_kwh, store.soc_max * use.capacity_kwh
        levels_kwh.append(np.clip(use.stored_kwh, low_kwh, high_kwh))
        power_kw = min(use.power_kw, store.c_rate * use.capacity_kwh)
        in_h, out_h = step_h * store.charge_efficiency, step_h / store.discharge_efficiency
        traits.append((power_kw, store.retention(step_h), in_h, out_h))
    followed_kwh = _follow(np.array(levels_kwh), np.array(traits), most_out_kw, most_in_kw)
    repaired = {}
    for (name, use), stored_kwh in zip(drafts.items(), followed_kwh, strict=True):
        power_kw = float(np.abs(store_kw(problem.stores[name], stored_kwh, step_h)).max())
        repaired[name] = StoreUse(use.capacity_kwh, power_kw, stored_kwh)
    return repaired


@compiled
def _follow(
    aim_kwh: FloatArray, traits: FloatArray, most_out_kw: FloatArray, most_in_kw: FloatArray
) -> FloatArray:
    stores, typical_days, steps = aim_kwh.shape
    stored_kwh, power_kw = aim_kwh.copy(), np.zeros(stores)
    for s in range(typical_days):
        # A day that strays from its aim at midnight is run again from where it ended.
        for lap_step in range(4 * steps):
            t = lap_step % steps
            out_kw = in_kw = 0.0
            for k in range(stores):
                fall_kwh = stored_kwh[k, s, t - 1] * traits[k, 1] - aim_kwh[k, s, t]
                wanted_kw = fall_kwh / traits[k, 3 if fall_kwh > 0 else 2]
                power_kw[k] = min(max(wanted_kw, -traits[k, 0]), traits[k, 0])
                out_kw += max(power_kw[k], 0.0)
                in_kw += max(-power_kw[k], 0.0)
            strayed_kwh = 0.0
            for k in range(stores):
                if power_kw[k] > 0:
                    fall_kwh = power_kw[k] * traits[k, 3]
                    fall_kwh *= min((most_out_kw[s, t] + in_kw) / out_kw, 1.0)
                else:
                    fall_kwh = power_kw[k] * traits[k, 2]
                    fall_kwh *= min((most_in_kw[s, t] + out_kw + 1e-300) / (in_kw + 1e-300), 1.0)
                level_kwh = stored_kwh[k, s, t - 1] * traits[k, 1] - fall_kwh
                strayed_kwh += abs(level_kwh - stored_kwh[k, s, t])
                stored_kwh[k, s, t] = level_kwh
            if lap_step >= steps and strayed_kwh == 0:
                break
    return stored_kwh


def _balance(
    problem: Problem, draft: Design, rating_kw: FloatArray, pv_kw: FloatArray, stores_kw: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The flows to the arms and from PV, moved as little as will balance the hub.

    Flows are taken at the hub. A surplus first cuts what it buys, and a deficit is bought last.
    """
    days, efficiency, rating_kw = problem.days, problem.hub_efficiency, rating_kw[:, None, None]
    most_fed = np.minimum(days.traction_kw, rating_kw) / efficiency
    most_braking = np.minimum(days.braking_kw, rating_kw) * efficiency
    fed = np.clip(draft.hub_kw / efficiency, 0.0, most_fed)
    drawn = np.clip(-draft.hub_kw, 0.0, rating_kw) * efficiency
    braking = np.minimum(drawn, most_braking)
    bought = drawn - braking
    pv = np.clip(draft.pv_used_kw, 0.0, pv_kw)[None]

    circulating = np.minimum(fed.sum(axis=0), bought.sum(axis=0))
    _move(fed, 0.0, circulating.copy())
    _move(bought, 0.0, circulating)

    # Braking goes before PV, unless feeding it back is paid for.
    swapped = np.minimum(pv[0], (most_braking - braking).sum(axis=0))
    _move(pv, 0.0, swapped * (problem.feed_back_charge_per_kwh >= 0))

    net = (pv[0] + stores_kw) + (braking + bought - fed).sum(axis=0)
    surplus, deficit = np.maximum(net, 0.0), np.maximum(-net, 0.0)
    _move(bought, 0.0, surplus)
    _move(fed, most_fed, surplus)
    _move(pv, 0.0, surplus)
    _move(braking, 0.0, surplus)
    _move(braking, most_braking, deficit)
    _move(pv, pv_kw, deficit)
    _move(fed, 0.0, deficit)
    _move(bought, rating_kw * efficiency - most_braking, deficit)
    return fed * efficiency - (braking + bought) / efficiency, pv[0]


def _move(flows: FloatArray, limit: FloatArray | float, amount: FloatArray) -> None:
    """Move the flows towards their limit by `amount` in all, and leave in it what is not placed."""
    if not amount.any():
        return
    room = limit - flows
    total = np.abs(room).sum(axis=0)
    moved = np.minimum(amount, total)
    flows += room * (moved / np.where(total > 0, total, 1.0))
    amount -= moved
