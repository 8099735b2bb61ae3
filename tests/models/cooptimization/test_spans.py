import numpy as np
import pytest

from geoplan.models.cooptimization import fast, spans, wear
from geoplan.models.cooptimization.accounts import Accounts
from geoplan.models.cooptimization.equipment import problem_of
from geoplan.models.cooptimization.problem import SolveTerms
from geoplan.models.cooptimization.repair import repair_solution
from references.cooptimization.sections import TIME_OF_USE, section, study, trains

CASES = {
    "a supercapacitor for braking": (section(trains(30), dc=True, price=0.25), {}),
    "an export cap": (section(trains(30), kwp=(6000.0,), price=0.2), {"max_kw": 500}),
    "time of use": (section(trains(30), price=2 * TIME_OF_USE), {}),
    "feed-back that is paid for": (section(trains(30), feed_back_charge_per_kwh=-0.06), {}),
}


def bounds(problem):
    terms = SolveTerms(3.0, wear.first_coefficient(problem))
    draft, _, lower_bound, _ = fast.FastSolver()(problem, terms)
    return lower_bound, Accounts(problem, repair_solution(problem, draft)).objective(3.0)


@pytest.mark.parametrize("name", CASES)
def test_merged_steps_give_the_cost_and_the_bound_of_single_ones(name, monkeypatch):
    made, keys = CASES[name]
    problem = problem_of(study(neutral_zone=False, scenarios=1, **keys), made)
    lower, upper = bounds(problem)
    monkeypatch.setattr(fast, "can_merge", lambda _: False)
    single_lower, single_upper = bounds(problem)
    assert max(lower, single_lower) <= min(upper, single_upper)
    assert upper < single_upper * 1.0002


def test_a_section_at_default_prices_is_solved_in_a_third_of_its_steps(monkeypatch):
    problem = problem_of(study(neutral_zone=False, scenarios=1), section(trains(30)))
    steps, minimise = [], fast.minimise

    def counted(program, *others):
        steps.append(program.blocks * (max(program.step) + 1))
        return minimise(program, *others)

    monkeypatch.setattr(fast, "minimise", counted)
    bounds(problem)
    assert steps[-1] <= 2880 / 3


def test_a_span_is_charged_by_weight_and_leaks_in_every_step():
    merged = spans.Spans(np.array([0, 2]), np.array([[1.0, 3.0, 1.0, 1.0]]))
    assert merged.levels(np.array([[8.0, 0.0]]), 1.0).tolist() == [[2.0, 8.0, 4.0, 0.0]]
    assert merged.levels(np.array([[8.0, 2.0]]), 0.5)[0, 2:].tolist() == [4.0, 2.0]
