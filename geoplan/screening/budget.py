"""The best designs for a budget: a multiple-choice knapsack problem.

An item is one section's design, or the designs of sections that converters join. A section takes
part in one chosen item at most. At some price on money, each section's best item just spends the
budget (Lagrangian relaxation). The items that come nearest to those are then chosen exactly.
"""

from typing import NamedTuple

import numpy as np

from geoplan.core.arrays import BoolArray, FloatArray, IntArray

_CORE_ITEMS = 400
# Sections are often much alike, which makes the last digits of a large optimum slow to prove.
_EXACT_UP_TO = 120
_LARGE_GAP = 1e-4
# A limit on nodes, unlike one on time, gives the same answer on every machine.
_MAX_NODES = 5000
_UNITS = 1e6
_HALVINGS = 50


class Items(NamedTuple):
    """`cost` and `gain` are by item. Part k is that of `section[k]` in `item[k]`.

    No section is in more than one item of several sections.
    """

    cost: FloatArray
    gain: FloatArray
    item: IntArray
    section: IntArray


def best_set(items: Items, budget: float) -> tuple[BoolArray, float]:
    """Which items give the most gain within the budget, and by what share more gain is possible."""
    cost, gain = items.cost, np.where(items.cost <= budget, items.gain, 0.0)
    chosen, _ = _at_price(items, gain)
    if cost[chosen].sum() <= budget:
        return chosen, 0.0
    low, high = 0.0, float(np.max(gain[cost > 0] / cost[cost > 0]))
    for _ in range(_HALVINGS):
        price = (low + high) / 2
        spent = cost[_at_price(items, gain - price * cost)[0]].sum()
        low, high = (price, high) if spent > budget else (low, price)
    chosen, section_gain = _at_price(items, gain - high * cost)
    regret = np.bincount(items.item, section_gain[items.section]) - (gain - high * cost)
    ranked = np.flatnonzero(gain > 0)[np.argsort(regret[gain > 0], kind="stable")]
    others = ranked[~chosen[ranked]]
    chosen, gap = _exactly(items, np.append(np.flatnonzero(chosen), others[:_CORE_ITEMS]), budget)
    # No set that holds an item left out can gain more than this.
    ceiling = section_gain.sum() + high * budget - regret[others[_CORE_ITEMS:]].min(initial=np.inf)
    return chosen, max(gap, float(ceiling / gain[chosen].sum() - 1))


def _at_price(items: Items, net_gain: FloatArray) -> tuple[BoolArray, FloatArray]:
    """The best items if there were no budget, and each section's part of their gain."""
    item, section = items.item, items.section
    sizes = np.bincount(item)
    alone = np.flatnonzero((sizes[item] == 1) & (net_gain[item] > 0))
    alone = alone[np.argsort(net_gain[item[alone]], kind="stable")]
    best = np.full(section.max() + 1, -1)
    best[section[alone]] = item[alone]
    section_gain = np.where(best >= 0, net_gain[best], 0.0)
    more = net_gain - np.bincount(item, section_gain[section])
    joined = (sizes[item] > 1) & (more[item] > 0)
    best[section[joined]] = item[joined]
    section_gain[section[joined]] += (more / sizes)[item[joined]]
    return np.isin(np.arange(len(sizes)), best), section_gain


def _exactly(items: Items, among: IntArray, budget: float) -> tuple[BoolArray, float]:
    import pulp

    problem = pulp.LpProblem("budget", pulp.LpMaximize)
    built = {item: problem.add_variable(f"built_{item}", 0, 1, pulp.LpInteger) for item in among}
    gains = items.gain[among] / items.gain[among].max() * _UNITS
    problem += pulp.lpDot(gains.tolist(), list(built.values()))
    costs = items.cost[among] / budget * _UNITS
    problem += pulp.lpDot(costs.tolist(), list(built.values())) <= _UNITS, "budget"
    rivals: dict[int, list[pulp.LpVariable]] = {}
    for part in np.flatnonzero(np.isin(items.item, among)):
        rivals.setdefault(items.section[part], []).append(built[items.item[part]])
    for section, own in rivals.items():
        if len(own) > 1:
            problem += pulp.lpSum(own) <= 1, f"section_{section}"
    problem.solve(
        pulp.HiGHS(
            msg=False,
            gapRel=0.0 if len(among) <= _EXACT_UP_TO else _LARGE_GAP,
            mip_max_nodes=_MAX_NODES,
            mip_feasibility_tolerance=1e-9,
            presolve="off",
        )
    )
    chosen = np.zeros(len(items.cost), bool)
    chosen[among] = [variable.value() > 0.5 for variable in built.values()]
    if not chosen.any():
        raise RuntimeError("HiGHS found no set of designs for the budget")
    return chosen, float(problem.solverModel.getInfo().mip_gap)
