"""What many tests need."""

import subprocess
import sys
from pathlib import Path

import pytest

from ascento_drake import Simulation, load_scenario

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"

both_plants = pytest.mark.parametrize("plant", ["constrained", "multibody"])


def simulation(scenario, robot=None, **settings):
    """Keywords are `--set` keys, with `__` for the dots."""
    return Simulation(*load_scenario(scenario, robot, {k.replace("__", "."): v for k, v in settings.items()}))


def simulate(scenario, robot=None, **settings):
    """The summary of a run, with its metrics lifted to the top."""
    summary = simulation(scenario, robot, **settings).run()
    return summary | summary["metrics"]


def record(scenario, robot=None, **settings):
    """Every tick of a run that must not end in a fall."""
    run = simulation(scenario, robot, **settings)
    recording = run.record()
    assert not run.fell, run.summary()
    return recording


def python(*arguments, **options):
    """Runs Python in a process of its own, from the checkout."""
    options = {"cwd": ROOT, "timeout": 300} | options
    return subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, text=True, **options)
