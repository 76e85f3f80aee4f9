"""LQR-assisted whole-body control of wheeled bipeds with linkage legs, as a Drake diagram.

The names here are the public interface; docs/interface.md describes them. All else is internal.
"""

import importlib
from typing import Any

# Loaded on first use, so that `ascento --help` and the drivers do not wait for Drake and Numba.
_MODULES = {
    "errors": ["AscentoError", "InputError"],
    "messages": ["Command", "Measurement"],
    "controller": ["Controller"],
    "robot.load": ["load_robot"],
    "robot.robot": ["Robot"],
    "jit.records": ["fields"],
    "signals": ["COMMAND", "MEASUREMENT", "STATUS", "TORQUES", "TRUTH"],
    "faults": ["Fault"],
    "estimation.estimate": ["ESTIMATE"],
    "control.reference": ["REFERENCE"],
    "control.phases": ["Jump", "Phase", "Stand"],
    "control.lqr": ["BALANCE"],
    "control.whole_body": ["SOLUTION", "Status"],
    "systems.commands": ["CommandPoller", "CommandSchedule"],
    "systems.plant": ["ConstrainedPlant", "SimulatedMotors", "SimulatedSensors", "build_simulated_robot"],
    "systems.multibody": ["build_multibody_plant"],
    "viewing.viewer": ["build_viewer"],
    "scenarios.scenario": ["Scenario", "TimedCommand", "load_scenario"],
    "simulation.simulation": ["Simulation", "build_closed_loop"],
    "logs.recording": ["Recording"],
    "logs.log": ["Log", "LogWriter", "read_log"],
    "pictures.plots": ["plot_run"],
    "logs.replay": ["replay"],
    "drivers.rig": ["Rig", "load_rig"],
    "systems.hardware": ["HardwareInterface"],
    "deploy.bench": ["open_hardware"],
    "deploy.loop": ["run_rig"],
    "studies.linear": ["linearize"],
    "systems.control": [
        "BalanceLqr",
        "BaselineLqr",
        "ContactEstimator",
        "OdometryEstimator",
        "Planner",
        "Supervisor",
        "WholeBodyQp",
        "build_controller",
    ],
}
__all__ = sorted(name for names in _MODULES.values() for name in names)


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(importlib.import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
