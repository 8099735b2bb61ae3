"""The best set of sections for a budget: a knapsack problem."""

import numpy as np
import pulp

from geoplan.core.arrays import BoolArray, FloatArray

# Sections are often much alike, which makes the last digits of a large optimum slow to prove.
_EXACT_UP_TO = 25
_LARGE_GAP = 1e-4
# A limit on nodes, unlike one on time, gives the same answer on every machine.
_MAX_NODES = 20_000
_UNITS = 1e6


def best_set(cost: FloatArray, gain: FloatArray, budget: float) -> tuple[BoolArray, float]:
    """Which items give the most gain within the budget, and by what share more gain is possible."""
    chosen = (gain > 0) & (cost <= budget)
    if cost[chosen].sum() <= budget:
        return chosen, 0.0
    items = np.flatnonzero(chosen)
    costs, gains = cost[items] / budget * _UNITS, gain[items] / gain[items].max() * _UNITS

    problem = pulp.LpProblem("budget", pulp.LpMaximize)
    built = [problem.add_variable(f"built_{item}", 0, 1, pulp.LpInteger) for item in items]
    problem += pulp.lpDot(gains.tolist(), built)
    problem += pulp.lpDot(costs.tolist(), built) <= _UNITS, "budget"
    problem.solve(
        pulp.HiGHS(
            msg=False,
            gapRel=0.0 if len(items) <= _EXACT_UP_TO else _LARGE_GAP,
            mip_max_nodes=_MAX_NODES,
            mip_feasibility_tolerance=1e-9,
            presolve="off",
        )
    )
    chosen[items] = [variable.value() > 0.5 for variable in built]
    if not chosen.any():
        raise RuntimeError("HiGHS found no set of sections for the budget")
    return chosen, float(problem.solverModel.getInfo().mip_gap)
