"""What all commands share: the version, and users' text that stays text."""

import importlib.metadata
import os
import shutil
from xml.etree import ElementTree

from ascento_drake import load_robot
from ascento_drake.cli import sim
from tests.support import ROOT, python

NAME = r"${a}_$ <i> 100%s"


def test_version(ascento):
    assert ascento("--version") == (0, f"ascento {importlib.metadata.version('ascento-drake')}\n", "")


def test_help_names_the_analyses_without_loading_anything_slow():
    done = python("-X", "importtime", "-m", "ascento_drake", "--help")
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert {"linearize", "stability", "sweep", "identify"} <= set(done.stdout.split())
    assert "argparse" in loaded and not loaded & {"numpy", "numba", "pydrake", "matplotlib", "loky"}


def test_help_lists_a_scenario_with_any_name(ascento, monkeypatch):
    monkeypatch.setattr(sim, "bundled", lambda kind: ["10%s_slope"])
    assert "10%s_slope" in ascento("sim", "--help")[1]


def test_names_reach_every_picture_as_they_are(ascento, tmp_path):
    robot, scenario, log = (tmp_path / f"{NAME}{end}" for end in (".yaml", "$.yaml", ".mcap"))
    robot.write_text((ROOT / "models/mini.yaml").read_text())
    (tmp_path / "mini.urdf").write_text((ROOT / "models/mini.urdf").read_text().replace('"mini"', '"${a}"', 1))
    scenario.write_text("duration: 0.05")
    picture = tmp_path / "a.svg"
    for title, *command in [
        (f"{NAME}: 2 kg", "check", robot, "--plot", picture),
        (f"{NAME}: {NAME}$,", "sim", scenario, "--robot", robot, "--headless", "--log", log, "--plot", picture),
        (f"{NAME}: {NAME}.mcap", "plot", log, "--out", picture),
    ]:
        assert ascento(*command)[0] == 0
        assert title in "".join(ElementTree.parse(picture).getroot().itertext())


def test_a_file_name_in_a_legacy_code_page_is_printed(ascento, tmp_path):
    shutil.copy(ROOT / "models/mini.urdf", tmp_path)
    path = shutil.copy(ROOT / "models/mini.yaml", tmp_path / os.fsdecode(b"gr\xf6sser.yaml"))
    assert load_robot(path).mass == 2
    assert ascento("check", path)[1].endswith("gr\\udcf6sser can stand.\n")
