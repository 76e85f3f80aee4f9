"""Users have copied the released scripts, so those must run as they are."""

import ast
import importlib
import json
import pickle
import runpy
import shutil
from pathlib import Path

import pytest
from pydrake.lcm import DrakeLcm

from ascento_drake.moved import MOVED
from tests.support import python

SCRIPTS = Path(__file__).parent / "release_1" / "scripts"
# The quickest way to run each, and a key of its JSON.
ANALYSES = {
    "benchmark": ("--set duration=0.1", "microseconds"),
    "design_choices": ("--set duration=0.1", "preset: paper"),
    "identify": ("--set duration=4", "parameters"),
    "linearize": ("", "poles"),
    "paper_experiments": ("--quick --set duration=0.5", "results"),
    "random_robots": ("--count 1 --jobs 1 --set duration=0.2", "passed"),
    "rough_ground": ("--seeds 1 --set plant=constrained --set duration=0.2", "baseline"),
    "stability": ("--quick", "delay_margin"),
    "sweep": ("--runs 2 --jobs 1 --set duration=0.2", "successes"),
}


def imports(script):
    """Each module of the package and name that a script imports, wherever it does."""
    lines = [node for node in ast.walk(ast.parse(script.read_text())) if isinstance(node, ast.ImportFrom)]
    return [(line.module, alias.name) for line in lines for alias in line.names if "ascento_drake" in line.module]


@pytest.mark.parametrize("script", sorted(SCRIPTS.glob("*/*.py")), ids=lambda path: path.stem)
def test_all_that_a_script_imports_is_there(script):
    assert script.parent.name == "diagrams" or script.stem in ANALYSES
    for module, name in imports(script):
        if name == "Peer" and not importlib.util.find_spec("placo"):
            assert importlib.util.find_spec(module)
        else:
            exec(f"from {module} import {name}", {})


def test_the_table_holds_only_what_the_scripts_use():
    scripts = list(SCRIPTS.glob("*/*.py"))
    used = {path for script in scripts for module, name in imports(script) for path in (module, f"{module}.{name}")}
    text = "".join(script.read_text() for script in scripts)
    for module, _, name in (key.partition(":") for key in MOVED):
        assert f"ascento_drake.{module}" in used and name in text


def test_an_old_path_gives_the_same_class_and_pickles_under_the_new_one():
    from ascento_drake.runs.trials import Subject

    from ascento_drake.studies import trials

    assert Subject is trials.Subject and b"runs" not in pickle.dumps(Subject(None, {}))
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("ascento_drake.runs.nothing")


@pytest.mark.slow
def test_a_worker_process_finds_a_benchmark_under_its_old_path():
    from ascento_drake.runs.speed import soak

    assert soak.apart(soak._peak_megabytes) > 10


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", [name if name == "linearize" else pytest.param(name, marks=pytest.mark.slow) for name in ANALYSES]
)
def test_a_copy_of_an_analysis_runs(name, tmp_path):
    arguments, key = ANALYSES[name]
    done = python(
        shutil.copy(SCRIPTS / "analysis" / f"{name}.py", tmp_path), "--json", *arguments.split(), cwd=tmp_path
    )
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)[key]


@pytest.mark.slow
def test_the_diagrams_run(capsys):
    own_block, meldis, draw = (
        runpy.run_path(str(SCRIPTS / "diagrams" / f"{name}.py")) for name in ("own_block", "watch_in_meldis", "draw")
    )
    own_block["main"]()
    assert capsys.readouterr().out.count("fell False") == 2
    meldis["main"](0.1, 0.0, DrakeLcm("memq://"))
    assert "lqr -> whole_body" in draw["graph"]()
