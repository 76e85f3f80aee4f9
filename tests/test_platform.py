"""The check that `make` runs before it sets up .venv, on faked computers."""

import platform
import runpy
import subprocess
import sys

import pytest

from tests.support import ROOT


@pytest.mark.parametrize(
    ("system", "machine", "version", "python", "message"),
    [
        ("Linux", "x86_64", "2.36", "3.11.7", None),
        ("Linux", "x86_64", "", "3.14.0rc1", None),
        ("Linux", "x86_64", "2.35", "3.10.12", "make sim PYTHON=python3.11"),
        ("Linux", "aarch64", "2.36", "3.11.2", "On 64-bit ARM, Drake needs Python 3.12 or later, and this is 3.11"),
        ("Linux", "aarch64", "2.39", "3.12.3", None),
        ("Linux", "aarch64", "2.31", "3.12.3", "glibc 2.34"),
        ("Linux", "armv7l", "2.36", "3.13.0", "no package for Linux on armv7l"),
        ("Darwin", "arm64", "15.5", "3.12.9", "Python 3.13 or later"),
        ("Darwin", "arm64", "15.5", "3.13.1", None),
        ("Darwin", "arm64", "26.0", "3.12.9", None),
        ("Darwin", "arm64", "14.7", "3.13.1", "macOS 15"),
        ("Darwin", "x86_64", "15.5", "3.13.1", "Apple silicon"),
        ("Windows", "AMD64", "", "3.13.1", "64-bit Linux"),
    ],
)
def test_a_computer_is_accepted_or_told_why_not(monkeypatch, system, machine, version, python, message):
    faked = {"system": system, "machine": machine, "python_version": python}
    for name, value in (faked | {"mac_ver": (version,), "libc_ver": ("glibc", version)}).items():
        monkeypatch.setattr(platform, name, lambda value=value: value)
    with pytest.raises(SystemExit) as stop:
        runpy.run_path(str(ROOT / ".ci/check_platform.py"), run_name="__main__")
    assert stop.value.code is None if message is None else message in stop.value.code


def test_make_stops_before_it_sets_anything_up(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("import platform\nplatform.machine = lambda: 'riscv64'\n")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    command = ["make", f"{tmp_path}/venv/bin/python", f"VENV={tmp_path}/venv", f"PYTHON={sys.executable}"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode and "on riscv64" in done.stderr and not (tmp_path / "venv").exists()
