"""The installed package, away from the checkout. `.ci/run` also installs the wheel into a fresh environment."""

import json
import os
import shutil
import subprocess

import pytest

from tests.support import ROOT, python


def test_it_runs_installed_from_a_git_url(tmp_path):
    if not (shutil.which("git") and (ROOT / ".git").exists()):
        pytest.skip("This test needs a git checkout.")
    site, clone = tmp_path / "site", tmp_path / "clone"
    subprocess.run(["git", "clone", "--quiet", ROOT, clone], check=True)
    done = python(
        "-m", "pip", "install", "--no-deps", "--no-build-isolation", "--target", site, f"git+{clone.as_uri()}"
    )
    assert done.returncode == 0, done.stderr
    assert {path.name for path in site.iterdir() if "dist-info" not in path.name} == {"ascento_drake", "bin"}
    # Uncompiled, since kernels at a new path would take a minute. That also keeps them plain Python.
    away = os.environ | {"PYTHONPATH": str(site), "NUMBA_DISABLE_JIT": "1"}
    done = python(
        site / "bin" / "ascento", "sim", "--headless", "--json", "--duration", 0.02, cwd=site / "bin", env=away
    )
    assert done.returncode == 0 and json.loads(done.stdout)["sim_time"] == 0.02, done.stderr
    assert (site / "ascento_drake" / "data" / "hardware" / "emulated_moteus.yaml").is_file()
