from dataclasses import replace

import numpy as np
import pytest

from geoplan.models.cooptimization import pv_alone, reference
from geoplan.models.cooptimization.accounts import Accounts
from geoplan.models.cooptimization.equipment import problem_of
from geoplan.models.cooptimization.problem import SolveTerms, UnitCost
from references.cooptimization.sections import TIME_OF_USE, section, study

TWO_KINDS = {"kinds": ("tunnel", "trackside"), "kwp": (9000.0,)}
CASES = {
    "all that fits": (section(), {}),
    "nothing pays": (section(price=0.005, feed_in_per_kwh=0.0), {}),
    "no export": (section(kwp=(60_000.0,), dc=True), {"max_kw": 0}),
    "an export cap, two kinds": (section(price=0.5, **TWO_KINDS), {"max_kw": 500}),
    "a demand charge and paid feed-back": (
        section(
            kwp=(60_000.0,),
            price=TIME_OF_USE,
            feed_in_per_kwh=0.01,
            demand_charge_per_kw_year=150.0,
            feed_back_charge_per_kwh=-0.03,
        ),
        {},
    ),
}


def one_bus(made, **keys):
    return problem_of(study(neutral_zone=False, stores=[], step_s=300, scenarios=2, **keys), made)


@pytest.mark.parametrize("name", CASES)
def test_the_cost_and_the_bound_are_those_of_highs(name):
    made, keys = CASES[name]
    problem = one_bus(made, **keys)
    optimum = reference.solve(problem, SolveTerms(20.0, np.zeros(2))).lower_bound
    design, _, lower_bound, _ = pv_alone.solve(problem, 20.0, 1e-5 * optimum)
    assert optimum * (1 - 1e-5) < lower_bound <= optimum * (1 + 1e-9)
    assert Accounts(problem, design).objective(20.0) == pytest.approx(optimum, rel=1e-5)


def test_export_that_earns_more_than_import_costs_is_left_to_the_linear_program():
    assert pv_alone.solve(one_bus(section(feed_in_per_kwh=0.2)), 20.0, np.inf) is None


def test_a_mix_that_merit_order_misses_is_left_to_the_linear_program():
    problem = one_bus(section(kinds=("fixed", "fixed"), kwp=(60_000.0,)), max_kw=0)
    morning = np.arange(problem.days.steps) < problem.days.steps / 2
    halves = problem.days.pv_kw_per_kwp * np.array([morning, ~morning])[:, None]
    days = replace(problem.days, pv_kw_per_kwp=halves)
    problem = replace(problem, days=days, pv_costs=(UnitCost(0.0, 20.0),) * 2)
    assert pv_alone.solve(problem, 0.0, 100.0) is None
