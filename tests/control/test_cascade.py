"""The paper's OSQP cascade against the exact solver, and both against SciPy on the problems of a real run."""

import numpy as np
import pytest

from ascento_drake import SOLUTION, Status, WholeBodyQp, fields
from ascento_drake.control.whole_body import WHOLE_BODY_WORK
from ascento_drake.jit.layouts import blank
from tests.control import oracle
from tests.support import record, simulate


def solutions(robot, run):
    """Feeds a run's signals to a block of its own. Gives each tick's solution and scratch space."""
    block = WholeBodyQp(robot)
    state = block.CreateDefaultContext().get_discrete_state_vector().CopyToVector()
    for inputs in zip(*map(run.matrix, ("estimate", "reference", "balance")), strict=True):
        new_state, output = np.empty_like(state), blank(SOLUTION)
        block.function(*block.constants, *inputs, state, new_state, output)
        state = new_state
        yield fields(output, SOLUTION), fields(block.constants[-1], WHOLE_BODY_WORK)


@pytest.mark.slow
def test_osqp_stays_near_the_exact_torques_along_drive(robot):
    run = record("drive")[::4]
    torques = [solution.torques for solution, _ in solutions(robot.with_control(solver="osqp"), run)]
    error = np.abs(torques - run.solution.torques).max()
    assert 0 < error < 0.01


@pytest.mark.slow
def test_a_closed_loop_on_osqp_survives_a_saturating_push():
    run = simulate("impact", control__solver="osqp", duration=2, pushes=[{"time": 0.1, "impulse": 14}])
    assert not run["fell"] and run["max_wheel_torque"] == 3.5 and abs(run["final_speed"]) < 0.15


def test_the_limited_ticks_of_a_push_match_the_oracle(robot):
    run, limited = record("impact", duration=0.4, pushes=[{"time": 0.1, "impulse": 18, "direction": 0.2}]), 0
    for solution, work in solutions(robot, run):
        h = work.reduced.hierarchy
        if solution.status == Status.SOLVED and solution.torque_limited.any():
            assert solution.torques == pytest.approx(oracle.solve(h.rows, h.targets, h.C, h.d), abs=1e-6)
            limited += 1
    assert limited > 20


@pytest.mark.parametrize("solver", ["reduced", "osqp"])
def test_a_failed_tick_keeps_the_last_torques_and_says_so(robot, solver):
    run = record("balance", duration=0.01)
    run.estimate.u[2, 4] = np.nan
    found = [solution for solution, _ in solutions(robot.with_control(solver=solver), run)]
    assert [solution.status for solution in found[1:4]] == [Status.SOLVED, Status.FAILED, Status.SOLVED]
    assert np.array_equal(found[2].torques, found[1].torques)


@pytest.mark.parametrize("solver", ["reduced", "osqp"])
def test_an_infeasible_tick_gives_bounded_torques_and_says_so(robot, solver):
    run = record("balance", duration=0.01)
    run.estimate.u[:, 4] = 40.0  # Tumbling so fast that no torque keeps the wheels on the ground.
    for solution, _ in solutions(robot.with_control(solver=solver), run):
        assert solution.status != Status.SOLVED and np.all(np.abs(solution.torques) <= robot.torque_limits)
