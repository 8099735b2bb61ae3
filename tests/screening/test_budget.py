from itertools import product

import numpy as np
import pytest

from geoplan.screening.budget import best_set
from tests.screening.plans import chain, screened


@pytest.mark.parametrize("seed", range(60))
def test_the_choice_equals_brute_force(seed):
    random = np.random.default_rng(seed)
    count = random.integers(1, 13)
    cost = random.uniform(0.1, 10, count) * 10.0 ** random.integers(0, 10)
    # In every other case the sections are much alike, which is where a greedy choice fails.
    gain = cost * (random.uniform(0.39, 0.41, count) if seed % 2 else random.normal(1, 1, count))
    budget = cost.sum() * random.uniform(0.05, 1.05)
    sets = np.array(list(product([0, 1], repeat=count)))
    chosen, _ = best_set(cost, gain, budget)
    assert cost[chosen].sum() <= budget
    assert gain[chosen].sum() == pytest.approx((sets @ gain)[sets @ cost <= budget].max(), rel=1e-9)


@pytest.mark.parametrize(("budget", "count"), [(3e8, 3), (3e8 - 1, 2), (1, 0)])
def test_the_budget_may_be_spent_to_the_last_coin_and_no_further(budget, count):
    assert best_set(np.full(5, 1e8), np.arange(1.0, 6), budget)[0].sum() == count


def test_the_budget_follows_its_goal_and_the_filters():
    tables = chain(3, npv=[9e5, 5e5, 1e5], co2_avoided_t=[1, 2, 3], ghi_kwh_m2=[1000, 1400, 1400])

    def bought(**settings):
        return screened(tables, budget=1.5e6, **settings).tables["sections"]["in_budget"].tolist()

    assert bought() == [True, False, False]
    assert bought(min_ghi_kwh_m2=1200) == [False, True, False]
    assert bought(budget_goal="co2") == [False, False, True]


def exchanging():
    """The first section loses by sending power to the second. The third stands alone."""
    tables = chain(3, recommended=["exchange", "exchange", "pv"], npv=[-2e5, 9e5, 3e5])
    tables["links"] = tables["links"].assign(intensity=0.1, rating_kw=[100, 0])
    return tables


@pytest.mark.parametrize(
    ("budget", "bought"),
    [(1.5e6, [False, False, True]), (2.5e6, [True, True, False]), (9e6, [True, True, True])],
)
def test_sections_that_exchange_power_are_bought_together(budget, bought):
    results = screened(exchanging(), budget=budget)
    assert results.tables["sections"]["in_budget"].tolist() == bought
    assert not results.notes.warnings


def test_a_filter_that_parts_such_sections_is_warned_of():
    tables = exchanging()
    tables["sections"]["ghi_kwh_m2"] = [1000, 1400, 1400]
    assert "exchange" in screened(tables, min_ghi_kwh_m2=1200).notes.warnings[0]
