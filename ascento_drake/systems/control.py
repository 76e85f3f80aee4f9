"""The controller's blocks, and the diagram that wires them."""

from collections.abc import Callable, Iterable
from typing import Any

from pydrake.systems.framework import Diagram, DiagramBuilder

from ascento_drake.control import tuning
from ascento_drake.control.baseline import fixed_lqr
from ascento_drake.control.lqr import BALANCE, LQR_WORK, balance
from ascento_drake.control.planner import PLANNER_STATE, plan
from ascento_drake.control.reference import REFERENCE
from ascento_drake.control.supervisor import supervise
from ascento_drake.control.whole_body import SOLUTION, WHOLE_BODY_WORK, solve_whole_body
from ascento_drake.errors import InputError
from ascento_drake.estimation.contact import CONTACT_STATE, CONTACT_WORK, estimate_with_contacts
from ascento_drake.estimation.estimate import ESTIMATE
from ascento_drake.estimation.odometry import ODOMETRY_STATE, ODOMETRY_WORK, estimate_by_odometry
from ascento_drake.jit.records import blank, size
from ascento_drake.robot.robot import Robot
from ascento_drake.signals import COMMAND, MEASUREMENT, STATUS, TORQUES
from ascento_drake.systems.block import Block
from ascento_drake.systems.naming import named
from ascento_drake.systems.wiring import output_ports, wire_by_name

INNER_SIGNALS = ("estimate", "reference", "balance", "solution")


class OdometryEstimator(Block):
    """The paper's estimator: passive joints from the linkage, the base from wheel odometry."""

    def __init__(self, robot: Robot) -> None:
        constants = robot.vector, tuning.estimator_settings(robot), blank(ODOMETRY_WORK)
        inputs, output = {"measurement": MEASUREMENT, "status": STATUS}, ("estimate", ESTIMATE)
        super().__init__(
            "estimator", robot.period, estimate_by_odometry, constants, inputs, output, size(ODOMETRY_STATE)
        )


class ContactEstimator(Block):
    """A Kalman filter on the IMU and the gripping wheels. It also finds loads, slip, slope and sensor bias."""

    def __init__(self, robot: Robot) -> None:
        constants = robot.vector, tuning.estimator_settings(robot), blank(CONTACT_WORK)
        inputs, output = {"measurement": MEASUREMENT, "status": STATUS}, ("estimate", ESTIMATE)
        super().__init__(
            "estimator", robot.period, estimate_with_contacts, constants, inputs, output, size(CONTACT_STATE)
        )


class Planner(Block):
    """Limits and smooths commands, leans into curves, and leads through jumps, sitting down and standing up."""

    def __init__(self, robot: Robot) -> None:
        inputs, output = {"command": COMMAND, "estimate": ESTIMATE}, ("reference", REFERENCE)
        super().__init__(
            "planner", robot.period, plan, [tuning.planner_settings(robot)], inputs, output, size(PLANNER_STATE)
        )


class BalanceLqr(Block):
    """The pitch acceleration that balances the lumped pendulum, from a Riccati solve in every tick."""

    def __init__(self, robot: Robot) -> None:
        constants = robot.vector, tuning.lqr_settings(robot), blank(LQR_WORK)
        inputs, output = {"estimate": ESTIMATE, "reference": REFERENCE}, ("balance", BALANCE)
        super().__init__("lqr", robot.period, balance, constants, inputs, output, size(BALANCE))


class WholeBodyQp(Block):
    """The hierarchy. Its `solution` has the torques, each task's error, the active limits and a status."""

    def __init__(self, robot: Robot) -> None:
        if robot.control.solver == "osqp":
            from ascento_drake.control.cascade import STATE_SIZE, Cascade  # OSQP is slow to import.

            solver, state_size = Cascade(), STATE_SIZE
        else:
            solver, state_size = solve_whole_body, size(TORQUES)  # type: ignore[assignment]
        constants = robot.vector, tuning.whole_body_settings(robot), blank(WHOLE_BODY_WORK)
        inputs = {"estimate": ESTIMATE, "reference": REFERENCE, "balance": BALANCE}
        super().__init__("whole_body", robot.period, solver, constants, inputs, ("solution", SOLUTION), state_size)


class BaselineLqr(Block):
    """The paper's baseline. It takes the place of both `BalanceLqr` and `WholeBodyQp`."""

    def __init__(self, robot: Robot) -> None:
        constants = robot.vector, tuning.baseline_settings(robot), blank(LQR_WORK)
        inputs = {"estimate": ESTIMATE, "reference": REFERENCE}
        super().__init__("baseline", robot.period, fixed_lqr, constants, inputs, ("solution", SOLUTION))


class Supervisor(Block):
    """Arms, fades the torques in, and latches a stop. Its `status` tells of the last tick."""

    def __init__(self, robot: Robot) -> None:
        inputs = {"solution": SOLUTION, "estimate": ESTIMATE, "reference": REFERENCE}
        inputs |= {"measurement": MEASUREMENT, "command": COMMAND}
        constants = robot.vector, tuning.supervisor_settings(robot)
        super().__init__("supervisor", robot.period, supervise, constants, inputs, ("torques", TORQUES), size(STATUS))
        self.DeclareStateOutputPort("status", self.state_index)


def build_controller(robot: Robot, blocks: Iterable[Any] = ()) -> Diagram:
    """The controller: `measurement` and `command` in, `torques` out, and every signal between as an output.

    Each system in `blocks` replaces the one that has an output port of the same name. Ports are joined by name.
    If one of them reads `truth`, as a perfect estimator would, that becomes an input too.
    """
    own = list(blocks)
    estimator = ContactEstimator if robot.control.estimator == "contact" else OdometryEstimator
    makers: dict[str, Callable[[Robot], Block]] = {"estimate": estimator, "reference": Planner}
    if robot.control.law == "whole_body":
        makers |= {"balance": BalanceLqr, "solution": WholeBodyQp}
    else:
        makers["solution"] = BaselineLqr
    makers["torques"] = Supervisor
    if "solution" in output_ports(own) and not any(block.HasInputPort("balance") for block in own):
        makers.pop("balance", None)
    systems = [make(robot) for port, make in makers.items() if port not in output_ports(own)] + own
    if "balance" in output_ports(own) and not any(system.HasInputPort("balance") for system in systems):
        raise InputError("Nothing reads 'balance': the law that gives the 'solution' takes none. Use WholeBodyQp.")
    builder = DiagramBuilder()
    inputs = ["measurement", "command", *["truth"] * any(block.HasInputPort("truth") for block in own)]
    sources = wire_by_name(builder, systems, inputs, (*INNER_SIGNALS, "torques"))
    for name in sorted(sources, key=lambda name: name != "torques"):
        builder.ExportOutput(sources[name], name)
    return named(builder.Build(), "controller")
