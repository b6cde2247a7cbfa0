"""One suite for every QP back end."""

from dataclasses import replace
from typing import get_args

import numpy as np
import pytest

from drivermpc_ros.config.parameters import Parameters
from drivermpc_ros.config.settings import Settings, Solver
from drivermpc_ros.control.mpc.backends import make_backend
from drivermpc_ros.control.mpc.convex_concave import solve_convex_concave
from drivermpc_ros.control.mpc.orders import solve_by_orders
from drivermpc_ros.control.mpc.prediction import AIM
from drivermpc_ros.evaluation.referee import judge
from drivermpc_ros.evaluation.reference.random_problems import random_problem
from drivermpc_ros.sim.loop import simulate
from drivermpc_ros.sim.setup import load_setup

PATIENT = 60.0
PACKAGES = {"qpoases": "casadi"}


@pytest.fixture(params=get_args(Solver.model_fields["backend"].annotation))
def solver(request):
    pytest.importorskip(PACKAGES.get(request.param, request.param), reason="needs the `solvers` extra")
    return Solver(backend=request.param, time_limit=PATIENT)


@pytest.fixture
def backend(solver):
    return make_backend(solver)


def solve(backend, rows, bounds, duals=None, cutoff=np.inf):
    duals = np.zeros(len(bounds)) if duals is None else duals
    return backend.solve(np.array(rows, float), np.array(bounds, float), duals, cutoff)


def test_the_nearest_point_of_a_half_plane(backend):
    x, duals = solve(backend, [[-3, -4], [1, 0]], [-25, 100])
    assert x == pytest.approx([3, 4], abs=1e-8)
    assert duals == pytest.approx([1, 0], abs=1e-8)


def test_rows_that_do_not_bind(backend, capfd):
    x, duals = solve(backend, [[1, 1], [0, 0]], [1, 0])
    assert not x.any() and not duals.any()
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("start", ["cold", "warm", "wrong"])
@pytest.mark.parametrize("seed", range(5))
def test_a_planted_optimum_is_found_from_any_start(backend, seed, start):
    rng = np.random.default_rng(seed)
    rows = rng.normal(size=(60, 25)) * 10.0 ** rng.uniform(-1, 1, (60, 1))
    duals = np.where(np.arange(60) < 12, rng.uniform(0.1, 1.0, 60), 0.0)
    optimum = -duals @ rows
    bounds = rows @ optimum + np.where(duals > 0, 0.0, rng.uniform(0.1, 5.0, 60))
    guess = {"cold": None, "warm": duals.copy(), "wrong": duals[::-1].copy()}[start]
    x, found = solve(backend, rows, bounds, guess, cutoff=1.01 * optimum @ optimum)
    assert x == pytest.approx(optimum, abs=1e-7)
    assert found == pytest.approx(duals, abs=1e-6)


def test_repeated_rows_in_the_warm_start(backend):
    x, _ = solve(backend, [[-1, 0], [-1, 0], [-2, 0]], [-1, -2, -4], np.ones(3))
    assert x == pytest.approx([2, 0], abs=1e-7)


@pytest.mark.parametrize(("rows", "bounds"), [([[1, 0], [-1, 0]], [-1, -1]), ([[0, 0], [1, 0]], [-1, 1])])
def test_an_infeasible_problem_has_no_solution(backend, rows, bounds):
    assert solve(backend, rows, bounds) is None
    assert solve(backend, [[-1, 0]], [-1])[0] == pytest.approx([1, 0])


@pytest.mark.parametrize("seed", [2, 3, 5, 9])
def test_all_choose_the_same_advice(backend, seed):
    problem = random_problem(seed, scenarios=99)
    expected = solve_by_orders(problem, make_backend(Solver(time_limit=PATIENT)), 120)
    assert solve_by_orders(problem, backend, 120).corrections == pytest.approx(expected.corrections, abs=1e-6)


@pytest.mark.parametrize("method", [solve_by_orders, solve_convex_concave])
def test_a_problem_that_is_not_a_number_or_has_no_room_gives_no_advice(backend, method):
    problem = random_problem(2, scenarios=5)
    assert method(replace(problem, last_advice=np.nan), backend, 120) is None
    upper = problem.upper.copy()
    upper[AIM, 0] = -1.0
    assert method(replace(problem, upper=upper), backend, 120) is None


@pytest.mark.parametrize("method", ["enumerate", "convex_concave"])
@pytest.mark.slow
def test_the_papers_four_agents_get_through(solver, method):
    settings = Settings(solver=solver.model_copy(update={"method": method}))
    setup = replace(load_setup("four_agents", controller="paper"), parameters=Parameters(settings))
    summary = judge(simulate(setup))
    assert summary.passed
    assert summary.order == [3, 1, 2, 4]
    assert min(summary.min_gap.values()) > 9.5
