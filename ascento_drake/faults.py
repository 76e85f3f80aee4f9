"""The causes of a safe stop."""

import enum


class Fault(enum.IntEnum):
    """Why the supervisor stopped the robot. Logs hold these numbers, so they never change."""

    NONE = 0
    EMERGENCY_STOP = 1
    FALL = 2
    RUNAWAY = 3
    SOLVER = 4
    NOT_FINITE = 5
    LIFTED = 6
