"""The fast path against the paper's equations, the full QP, IPOPT and the convex-concave procedure."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from drivermpc_ros.config.parameters import Parameters
from drivermpc_ros.config.settings import Settings, Solver
from drivermpc_ros.control.mpc.backends import make_backend
from drivermpc_ros.control.mpc.convex_concave import solve_convex_concave
from drivermpc_ros.control.mpc.orders import solve_by_orders
from drivermpc_ros.control.mpc.prediction import predict
from drivermpc_ros.control.mpc.problem import AHEAD, BEHIND
from drivermpc_ros.evaluation.referee import judge
from drivermpc_ros.evaluation.reference.equations import equations
from drivermpc_ros.evaluation.reference.full_qp import relaxed_qp, soft_qp
from drivermpc_ros.evaluation.reference.random_problems import random_problem
from drivermpc_ros.model.history import Series
from drivermpc_ros.sim.loop import simulate
from drivermpc_ros.sim.setup import load_setup

for package in ("casadi", "osqp"):
    pytest.importorskip(package, reason="needs the `solvers` extra")

from drivermpc_ros.evaluation.bench.peers import solve_with_daqp, solve_with_qpoases  # noqa: E402
from drivermpc_ros.evaluation.reference.ipopt import best_of_ipopt  # noqa: E402

BACKEND = make_backend(Solver(time_limit=60.0))


def fast(problem):
    return solve_by_orders(problem, BACKEND, 120)


def only(problem, sides):
    return replace(problem, penalties=np.where(np.arange(2) == np.array(sides)[:, None], 0.0, np.inf))


def exposed(problem):
    return replace(problem, shares=np.linspace(1.0, 0.3, 40) * np.ones_like(problem.lower))


def test_the_prediction_is_the_papers_for_any_delay():
    problem = random_problem(0, scenarios=7)
    old = problem.prediction
    drivers = old.drivers._replace(delay=np.array([0.0, 0.01, 0.25, 0.26, 1.0, 1.9, 2.0]))
    speeds, shown = Series(), Series()
    speeds.extend([-3.0, 0.0], [13.0, old.start[1]])
    shown.extend([-3.0, -1.0], [12.0, 10.0])
    problem = replace(problem, prediction=predict(drivers, old.mpc, 0.0, old.start, speeds, shown))
    corrections = np.random.default_rng(0).uniform(2.0, 6.0, 40)
    difference = equations(problem).values(corrections) - problem.prediction.rollout(corrections)
    assert np.abs(difference).max() < 1e-9


@pytest.mark.parametrize("seed", range(10))
def test_every_order_equals_its_full_qp_and_the_best_is_chosen(seed):
    problem = random_problem(seed, scenarios=6)
    problem = exposed(problem) if seed % 2 else problem
    paper, costs = equations(problem), []
    for sides in product((BEHIND, AHEAD), repeat=len(problem.regions)):
        bounds = problem.bounds_for(np.array(sides))
        x = solve_with_daqp(soft_qp(paper, *bounds))[0][:40]
        costs.append(paper.total_cost(x, *bounds))
        assert fast(only(problem, sides)).corrections == pytest.approx(x, abs=1e-6)
    assert fast(problem).cost == pytest.approx(min(costs), rel=1e-7)


@pytest.mark.parametrize("seed", [1, 2, 7])
def test_qpoases_agrees_on_the_papers_size(seed):
    problem = random_problem(seed, scenarios=99)
    solution = fast(problem)
    qp = relaxed_qp(equations(problem), *problem.bounds_for(solution.sides), solution.corrections)
    assert qp.rows.shape[0] > 12_000
    assert solution.corrections == pytest.approx(solve_with_qpoases(qp)[0], abs=1e-6)


@pytest.mark.parametrize("seed", [1, 5])
def test_ipopt_reaches_the_same_optimum(seed):
    problem = random_problem(seed, scenarios=3)
    ours, theirs = fast(problem), best_of_ipopt(equations(problem))
    assert ours.active.any()
    assert ours.cost == pytest.approx(theirs.cost, rel=1e-6)


@pytest.mark.parametrize("stiff", [False, True])
@pytest.mark.parametrize("change", [lambda problem: problem, exposed])
def test_the_convex_concave_procedure_is_never_better_and_mostly_as_good(change, stiff):
    """It keeps the safety distance exactly, so it can only be as good where slack gains next to nothing."""
    ratios = []
    for seed in range(15):
        problem = change(random_problem(seed, scenarios=9))
        problem = replace(problem, prices=100 * problem.prices) if stiff else problem
        local = solve_convex_concave(problem, BACKEND, 120)
        true_cost = equations(problem).total_cost(local.corrections, *problem.bounds_for(local.sides))
        assert local.cost == pytest.approx(true_cost, rel=1e-8)
        ratios.append(local.cost / fast(problem).cost)
    assert min(ratios) > 1 - 1e-8
    assert not stiff or np.median(ratios) < 1.001


def test_the_convex_concave_procedure_keeps_to_its_budget_and_to_a_forced_side():
    problem = random_problem(4, scenarios=99)
    assert solve_convex_concave(problem, BACKEND, 15).solves <= 15
    sides = 1 - fast(problem).sides
    forced = only(problem, sides)
    assert solve_convex_concave(forced, BACKEND, 120).cost == pytest.approx(fast(forced).cost, rel=1e-6)


def test_adaptive_works_with_the_convex_concave_procedure():
    settings = Settings(solver=Solver(method="convex_concave", time_limit=60.0))
    setup = replace(load_setup("four_agents", controller="adaptive"), parameters=Parameters(settings))
    assert judge(simulate(setup)).passed
