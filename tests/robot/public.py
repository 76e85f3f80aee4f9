"""Other people's robots, with our robot files for them."""

import json
from pathlib import Path

import pytest

OTHERS = Path(__file__).with_name("others")
NAMES = sorted(path.stem for path in OTHERS.glob("*.yaml"))


def model_path(name):
    """Skips the test where the model is absent."""
    if name == "upkie":
        return Path(pytest.importorskip("upkie_description", reason="upkie-description is not installed").URDF_PATH)
    (line,) = (line for line in (OTHERS / f"{name}.yaml").read_text().splitlines() if line.startswith("model: "))
    if not (path := (OTHERS / line.removeprefix("model: ")).resolve()).exists():
        pytest.skip(f"{path} is absent: it is not ours to distribute")
    return path


def robot_file(name, folder, more=""):
    """Writes a robot's file into a folder, with the model's full path and `more` lines."""
    lines = [line for line in (OTHERS / f"{name}.yaml").read_text().splitlines() if not line.startswith("model: ")]
    path = Path(folder) / f"{name}.yaml"
    path.write_text("\n".join([f"model: {json.dumps(str(model_path(name)))}", *lines, more]))
    return path
