"""A xacro template is not run, and the command in its refusal expands it."""

import os
import re
import subprocess
import sys

import pytest

from ascento_drake import InputError, load_robot
from tests.robot.exports import Export, physique

XACRO = 'xmlns:xacro="http://www.ros.org/wiki/xacro"'


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    return path


def refusal(robot_file):
    with pytest.raises(InputError, match="is a xacro template, which is not run") as caught:
        load_robot(robot_file)
    return str(caught.value)


@pytest.mark.slow_after_first
@pytest.mark.parametrize(("kind", "name"), [("urdf", "bot.urdf.xacro"), ("urdf", "bot.urdf"), ("sdf", "bot.xacro")])
def test_the_command_expands_a_template_that_includes_from_several_packages(kind, name, tmp_path):
    """One package has no package.xml and was renamed, one is known by its package.xml, and one is lost."""
    pytest.importorskip("xacrodoc", reason="xacrodoc, from the dev extra, is not installed")
    source = tmp_path / "my $work's folder"
    (own := source / "bot-main" / "urdf").mkdir(parents=True)
    robot_file = Export(kind).write(own)
    plain = physique(load_robot(robot_file))
    write(source / "shared-v2/package.xml", "<package><name>parts</name></package>")
    write(source / "shared-v2/m.xacro", f'<a {XACRO}><xacro:property name="thigh" value="0.125"/></a>')
    write(own / "parts.xacro", f'<a {XACRO}><xacro:include filename="$(find parts)/m.xacro"/></a>')
    write(own / "near.xacro", f'<a {XACRO}><xacro:include filename="$(find bot_description)/urdf/parts.xacro"/></a>')
    model = re.sub(r"(?<=[\">])0.25(?=[\"<])", "${2 * thigh}", getattr(Export(kind), kind)())
    model = model.replace(">", f' {XACRO} xmlns:drake="drake"><xacro:include filename="near.xacro"/>', 1)
    lost = '<visual><geometry><mesh filename="package://lost/a.stl"/></geometry></visual></link>'
    template = write(own / name, model := model.replace("</link>", lost, 1))
    write(robot_file, robot_file.read_text().replace(f"export.{kind}", name))

    said, install, expand = refusal(robot_file).splitlines()
    assert install.strip() == "pip install xacrodoc"
    as_installed = 'xacrodoc() { "$PYTHON" -c "from xacrodoc.cli import main; main()" "$@"; }'
    subprocess.run(["sh", "-c", f"{as_installed}\n{expand}"], env=os.environ | {"PYTHON": sys.executable}, check=True)
    write(robot_file, robot_file.read_text().replace(name, re.search(r"give (\S+) as the model", said)[1]))
    assert physique(load_robot(robot_file)) == pytest.approx(plain) and template.read_text() == model


def test_loading_runs_nothing(tmp_path):
    made = tmp_path / "made"
    code = f"${{__import__('os').mkdir('{made}')}}"
    refusal(Export().write(tmp_path, edit=lambda text: text.replace('"0.25"', f'"{code}"')))
    assert not made.exists()
