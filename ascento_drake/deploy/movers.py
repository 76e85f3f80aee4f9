"""Who makes the moves of a check: the user at the terminal, or an emulator's imaginary hands."""

import math
import queue
import sys
import threading
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ascento_drake.deploy.calibration import Move, Mover
from ascento_drake.dynamics.four_bar import HIP_JOINTS, WHEEL_JOINTS, WHEELS
from ascento_drake.dynamics.sizes import Q_JOINTS
from ascento_drake.errors import InputError
from ascento_drake.jit.records import Array
from ascento_drake.robot.robot import Robot

# s for a move of the body alone, and for one of a joint, which has to last for its velocity to be checked.
_BODY_TIME, _JOINT_TIME = 0.06, 0.3


def user(say: Callable[[str], None]) -> Mover:
    """Asks for each move in the terminal, and waits for Enter."""

    def move(step: Move) -> Iterator[None]:
        say(f"{step.request} Then press Enter.")
        answer: queue.Queue[str] = queue.Queue()
        threading.Thread(target=lambda: answer.put(sys.stdin.readline()), daemon=True).start()
        while answer.empty():
            yield
        if not answer.get():
            raise InputError("The check needs someone at the terminal. Add --devices-only to leave the moves out.")

    return move


def pose_after(robot: Robot, step: Move) -> Array:
    """q, as far as the sensors can tell."""
    q = robot.standing_pose()
    q[3:Q_JOINTS] = math.cos(step.pitch / 2), 0.0, math.sin(step.pitch / 2), 0.0
    for side in range(2):
        q[Q_JOINTS + HIP_JOINTS[side]] = robot.stroke[side, step.stretched[side], 1]
        q[Q_JOINTS + WHEEL_JOINTS[side]] = math.tau * step.turns[side] * robot.model.sense[WHEELS[side]]
    return q


def emulated_hands(robot: Robot, emulator: Any, say: Callable[[str], None]) -> Mover:
    """Makes each move by holding the emulated robot in one pose after another."""
    q = robot.standing_pose()

    def move(step: Move) -> Iterator[None]:
        say(f"{step.request} (The emulator does it.)")
        goal = pose_after(robot, step)
        duration = _BODY_TIME if np.array_equal(goal[Q_JOINTS:], q[Q_JOINTS:]) else _JOINT_TIME
        for between in np.linspace(q, goal, math.ceil(duration / robot.period) + 1):
            q[:] = between
            q[3:Q_JOINTS] /= np.linalg.norm(q[3:Q_JOINTS])
            emulator.hold(q)
            yield
        yield

    return move
