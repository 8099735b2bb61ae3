from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from geoplan.models.cooptimization import interior, reference, wear
from geoplan.models.cooptimization.accounts import Accounts
from geoplan.models.cooptimization.equipment import problem_of
from geoplan.models.cooptimization.fast import FastSolver
from geoplan.models.cooptimization.optimise import Optimiser
from geoplan.models.cooptimization.problem import SolverError, SolveTerms, nothing_built
from geoplan.models.cooptimization.program import Program, Stage
from geoplan.models.cooptimization.repair import repair_solution
from references.cooptimization import peers
from references.cooptimization.sections import TIME_OF_USE, section, study, varied

CASES = varied(step_s=600, scenarios=2)


def best(problem, solver, weight=0.9):
    return Optimiser(problem, solver).best(problem.pv_max_kwp, weight)


@pytest.mark.parametrize(("name", "settings", "made", "builds"), CASES, ids=[c[0] for c in CASES])
def test_fast_and_reference_agree(name, settings, made, builds):
    problem, weight = problem_of(settings, made), settings.cooptimization.cost_weight
    fast, plain = best(problem, FastSolver(), weight), best(problem, reference.solve, weight)
    assert fast.converged and plain.converged
    assert list(fast.design.stores) == list(plain.design.stores) == builds.split()
    costs = [Accounts(problem, outcome.design).cost for outcome in (fast, plain)]
    assert costs[0] == pytest.approx(costs[1], rel=0.002)


@pytest.mark.parametrize("case", [CASES[4], CASES[9]], ids=lambda case: case[0])
def test_the_proven_bounds_hold_the_optimum_of_highs(case):
    problem = problem_of(*case[1:3])
    terms = SolveTerms(20.0, wear.first_coefficient(problem))
    draft, _, lower_bound, _ = FastSolver()(problem, terms)
    upper_bound = Accounts(problem, repair_solution(problem, draft)).objective(terms.peak_price)
    optimum = reference.solve(problem, terms).lower_bound
    assert optimum * 0.999 < lower_bound <= optimum <= upper_bound < optimum * 1.001


@pytest.mark.parametrize("case", [CASES[4], CASES[7], CASES[10]], ids=lambda case: case[0])
def test_a_rough_solve_puts_the_price_on_the_peak_that_highs_does(case):
    problem = problem_of(*case[1:3])
    base = Accounts(problem, nothing_built(problem))
    fast, plain = (
        best(problem, one, 0.5).terms.peak_price for one in (FastSolver(), reference.solve)
    )
    # At this weight, the price of the whole peak is the cheapest design's saving.
    assert abs(fast - plain) * base.excess_kw < interior.ROUGH_TOLERANCE * base.cost


def test_without_wear_the_cost_is_that_of_pypsa():
    settings = study(
        step_s=300, scenarios=1, battery={"wear_factor": 0}, supercap={"price_per_kwh": 400}
    )
    problem = problem_of(settings, section(price=2.5 * TIME_OF_USE))
    design = best(problem, FastSolver(), weight=1).design
    assert "battery" in design.stores
    assert Accounts(problem, design).cost == pytest.approx(peers.pypsa_cost(problem), rel=5e-4)


@pytest.mark.parametrize("plain_steps", [False, True])
def test_a_program_in_blocks_is_the_same_program_written_out(plain_steps, monkeypatch):
    if plain_steps:
        monkeypatch.setattr(interior, "_LONG_STEP", interior._LONG_STEP._replace(iterations=1))
    blocks, steps = 6, np.arange(5)
    gain, most = np.random.default_rng(0).uniform(0.1, 1, (2, len(steps), blocks))
    program = Program(blocks)
    flow, size = program.columns(steps, -gain), program.linking_column(1.0)
    program.at_most(steps, [(1.0, flow), (-1.0, size)])
    program.sum_at_most([(1.0, flow)], most.sum(axis=0), group=np.arange(blocks) // 3)
    optimum = interior.minimise(program, False, 100.0, None)

    group = np.tile(np.arange(blocks) // 3, len(steps))
    sums = np.array([group == 0, group == 1], dtype=float)
    rows = np.block([[np.eye(30), -np.ones((30, 1))], [sums, np.zeros((2, 1))]])
    sides = np.append(np.zeros(30), sums @ most.ravel())
    expected = linprog(np.append(-gain.ravel(), blocks), rows, sides)
    assert expected.fun - 1e-3 < optimum.lower_bound <= expected.fun
    assert optimum.values[size.item()] == pytest.approx(expected.x[-1], rel=0.01)


def test_unknowns_are_eliminated_by_step_and_then_by_stage():
    program, steps = Program(2), np.arange(2)
    flow, size = program.columns(steps), program.linking_column()  # Unknowns 0 and 1; 2.
    program.equal(steps, [(1.0, flow)], stage=Stage.STORAGE_BALANCE)  # 3 and 4.
    program.equal(steps, [(1.0, flow), (-1.0, size)])  # 5 and 6.
    assert program.elimination_order().tolist() == [0, 5, 3, 1, 6, 4]


def test_the_log_shows_each_iteration_closing_on_the_optimum(caplog):
    program, steps = Program(2), np.arange(2)
    program.at_most(steps, [(1.0, program.columns(steps, -1.0))], 0.5)
    program.linking_column(1.0)
    with caplog.at_level("DEBUG", "geoplan.solver"):
        interior.minimise(program, False, 100.0, None)
    opening, *lines, verdict = caplog.messages
    assert "2 blocks of 5 columns and 2 rows; cold start" in opening and verdict == "optimal"
    iteration, objective, lower_bound, *_ = np.loadtxt(lines).T
    assert iteration.tolist() == list(range(len(lines)))
    assert lower_bound[-1] <= -2 <= objective[-1] < -1.999


def test_a_program_with_no_solution_is_an_error():
    program, steps = Program(2), np.arange(2)
    program.at_most(
        steps, [(1.0, program.columns(steps)), (1.0, program.linking_column(1.0))], -1.0
    )
    with pytest.raises(SolverError):
        interior.minimise(program, False, 100.0, None)


def test_a_design_that_a_lower_cap_does_not_bind_is_not_solved_again():
    settings, solver, calls = study(step_s=900, scenarios=2), FastSolver(), []
    problem = problem_of(settings, section(kwp=(90_000.0,), kinds=("tunnel",), price=0.3))
    optimiser = Optimiser(problem, lambda *given: calls.append(given) or solver(*given))
    wide = optimiser.best(problem.pv_max_kwp, 0.9)
    solves = len(calls)
    assert optimiser.best(problem.pv_max_kwp / 2, 0.9) is wide
    assert len(calls) == solves
    half_kwp = wide.design.pv_kwp / 2
    assert optimiser.best(half_kwp, 0.9).design.pv_kwp == half_kwp > 0


def test_settling_takes_out_power_that_circulates():
    problem = problem_of(study(step_s=900, scenarios=1, stores=[]), section())
    design = best(problem, FastSolver()).design
    round_kw = np.array([200 * problem.hub_efficiency**2, -200])[:, None, None]
    repaired = repair_solution(problem, replace(design, hub_kw=design.hub_kw + round_kw))
    bought_kw = -repaired.hub_kw - problem.days.braking_kw
    assert np.minimum(bought_kw.max(axis=0), repaired.hub_kw.max(axis=0)).max() < 1e-6
    assert Accounts(problem, repaired).cost == pytest.approx(Accounts(problem, design).cost, 1e-3)
