"""The weighted objective and the iteration on the wear coefficient (sections 4.2 and 4.3)."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from geoplan.core.arrays import FloatArray
from geoplan.models.cooptimization import wear
from geoplan.models.cooptimization.accounts import Accounts
from geoplan.models.cooptimization.problem import (
    Answer,
    Design,
    Problem,
    Solver,
    SolverError,
    SolveTerms,
    nothing_built,
)
from geoplan.models.cooptimization.repair import repair_solution

MAX_GAP = 0.002
WEAR_TOLERANCE = 0.01
_MAX_ROUNDS = 14
# After this many rounds a coefficient only rises, which brings the wear within its budget.
_FREE_ROUNDS = 7
# A difference below this share of the base cost is none.
_NEGLIGIBLE = 1e-4


class WearRound(NamedTuple):
    """One round of the iteration. The coefficients are means over the typical days."""

    assumed_coefficient: float
    found_coefficient: float
    worst_day_wear: float


@dataclass(frozen=True)
class Outcome:
    """A design, the terms under which it is best, and how well that is proven.

    Where the solver gave up, nothing is built and the gap is infinite. `repair_cost` is what the
    design costs more than the solver found, which is much only after a rough solve.
    """

    design: Design
    terms: SolveTerms
    gap: float
    repair_cost: float = 0.0
    wear_converged: bool = True
    wear_rounds: tuple[WearRound, ...] = ()

    @property
    def converged(self) -> bool:
        return self.wear_converged and self.gap <= MAX_GAP


class Optimiser:
    """Finds one section's designs. A design is used again wherever the PV that fits allows it."""

    def __init__(self, problem: Problem, solver: Solver) -> None:
        self._problem, self._solver = problem, solver
        self._base = Accounts(problem, nothing_built(problem))
        self._known: list[tuple[Problem, Outcome]] = []
        self._best: dict[float, tuple[FloatArray, Outcome]] = {}
        self._coefficient = wear.first_coefficient(problem)

    def best(self, pv_max_kwp: FloatArray, cost_weight: float) -> Outcome:
        """Minimise eq. 26, which is cost + peak price × peak once it is scaled to money.

        C_max and P_max are those of the base case, and C_min that of the cheapest design. P_min is
        0, as storage at any price can hold the import to the mean traction power.
        """
        problem, base = replace(self._problem, pv_max_kwp=pv_max_kwp), self._base
        # A steady load has no peak to divide by.
        peak_kw = max(base.excess_kw, problem.typical_kw / 10)
        # Of equally cheap designs, this takes the one with the lowest peak.
        least_price = _NEGLIGIBLE * base.scale / peak_kw
        first = wear.first_coefficient(problem)
        cheapest = self._solve(problem, SolveTerms(least_price, first, rough=True))
        if np.isinf(cheapest.gap):
            return cheapest
        saving = base.cost - Accounts(problem, cheapest.design).cost + cheapest.repair_cost
        peak_price = max((1 - cost_weight) / cost_weight * saving / peak_kw, least_price)
        if peak_price not in self._best or not _fits(*self._best[peak_price], pv_max_kwp):
            self._best[peak_price] = pv_max_kwp, self._iterate(problem, peak_price)
        return self._best[peak_price][1]

    def without_storage(self, pv_max_kwp: FloatArray, best: Outcome) -> Outcome:
        """The paper's Case 1: hub and PV alone, at the same price on the peak."""
        if not best.design.stores and best.converged:
            return best
        terms = best.terms._replace(rough=False)
        return self._solve(replace(self._problem, pv_max_kwp=pv_max_kwp, stores={}), terms)

    def _iterate(self, problem: Problem, peak_price: float) -> Outcome:
        """Solve, and take the wear coefficient from the dispatch, until they agree (eq. 30, 31).

        The first round only has to find the coefficient, so it is rough.
        """
        if problem.ageing.fixed_coefficient is not None or problem.ageing.exponent == 1:
            return self._solve(problem, SolveTerms(peak_price, self._coefficient))
        budget, coefficient = problem.ageing.budget_per_day, self._coefficient
        pace, change = np.ones_like(coefficient), np.zeros_like(coefficient)
        rounds: list[WearRound] = []
        for turn in range(_MAX_ROUNDS):
            outcome = self._solve(problem, SolveTerms(peak_price, coefficient, rough=turn == 0))
            worn, throughput = wear.daily_wear(problem, outcome.design)
            found = np.divide(worn, throughput, out=coefficient.copy(), where=throughput > 0)
            means = np.array([coefficient, found]) @ problem.days.probability
            rounds.append(WearRound(means[0], means[1], worn.max() / budget))
            outcome = replace(outcome, wear_rounds=tuple(rounds))
            too_worn = worn > (1 + WEAR_TOLERANCE) * budget
            at_limit = coefficient * throughput > (1 - WEAR_TOLERANCE) * budget
            held_back = at_limit & (found < (1 - WEAR_TOLERANCE) * coefficient)
            agreed = not too_worn.any() and (turn >= _FREE_ROUNDS or not held_back.any())
            if agreed and turn > 0:
                self._coefficient = coefficient
                return outcome
            # Cheap wear can bring on deeper, dearer cycles, so the plain iteration may swing.
            pace[change * (found - coefficient) < 0] /= 2
            change = found - coefficient
            coefficient = coefficient + (pace * change if turn < _FREE_ROUNDS else change.clip(0))
        return replace(outcome, wear_converged=False)

    def _solve(self, problem: Problem, terms: SolveTerms) -> Outcome:
        for wider, outcome in self._known:
            if (
                wider.stores == problem.stores
                and outcome.terms.rough == terms.rough
                and outcome.terms.peak_price == terms.peak_price
                and np.array_equal(outcome.terms.wear_coefficient, terms.wear_coefficient)
                and _fits(wider.pv_max_kwp, outcome, problem.pv_max_kwp)
            ):
                return outcome
        try:
            answer = self._solver(problem, terms)
        except SolverError:
            return Outcome(self._base.design, terms, np.inf)
        best = self._simplest(problem, answer, terms)
        objective = best.objective(terms.peak_price)
        gap = max(objective - answer.lower_bound, 0.0) / best.scale
        outcome = Outcome(best.design, terms, gap, max(objective - answer.objective, 0.0))
        self._known.append((problem, outcome))
        return outcome

    def _simplest(self, problem: Problem, answer: Answer, terms: SolveTerms) -> Accounts:
        """The repaired design, less any store that makes no difference; or nothing at all."""
        draft = answer.design
        best = Accounts(problem, draft if answer.repaired else repair_solution(problem, draft))
        allowed = best.objective(terms.peak_price) + _NEGLIGIBLE * self._base.scale
        for name in () if terms.rough else reversed(best.design.stores):
            others = {other: use for other, use in best.design.stores.items() if other != name}
            simpler = Accounts(problem, repair_solution(problem, replace(draft, stores=others)))
            if simpler.objective(terms.peak_price) <= allowed:
                best = simpler
        if self._base.objective(terms.peak_price) > allowed:
            return best
        return Accounts(problem, self._base.design)


def _fits(solved_kwp: FloatArray, outcome: Outcome, most_kwp: FloatArray) -> bool:
    """Whether the best design under one cap on PV is also the best under another."""
    return bool(np.all((outcome.design.pv_kwp <= most_kwp) & (most_kwp <= solved_kwp)))
