import os

import pytest

from ascento_drake import InputError
from ascento_drake.deploy.rig_edit import save_motors

BEFORE = """\
# Größe: my robot
motors:
    Left-Hip:      # the new one
        id: 0x01   # a comment
        Sign: '1'  # another
    right_hip: { id: 2,  zero: }
    left_wheel:
        sign:
        id: 3  # last
other: [a,   b]"""
AFTER = """\
# Größe: my robot
motors:
    Left-Hip:      # the new one
        id: 0x01   # a comment
        Sign: -1  # another
        zero: 0.25
    right_hip: { id: 2,  zero: -2.5, sign: 1 }
    left_wheel:
        sign: -1
        id: 3  # last
other: [a,   b]"""
CHANGES = {"left_hip": {"sign": -1, "zero": 0.25}, "right_hip": {"zero": -2.5, "sign": 1}, "left_wheel": {"sign": -1}}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32-be", "cp1252", "gb18030"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_only_the_values_change(tmp_path, encoding, newline):
    target, link = tmp_path / "rig.yaml", tmp_path / "link.yaml"
    target.write_bytes(BEFORE.replace("\n", newline).encode(encoding))
    target.chmod(0o640)
    link.symlink_to(target)
    save_motors(link, CHANGES)
    assert target.read_bytes() == AFTER.replace("\n", newline).encode(encoding)
    assert link.is_symlink() and target.stat().st_mode & 0o777 == 0o640 and len(os.listdir(tmp_path)) == 2


def test_a_value_that_another_motor_shares_is_not_changed(tmp_path):
    path, text = tmp_path / "rig.yaml", "motors:\n  left_hip: &hip {id: 1, sign: 1}\n  right_hip: {<<: *hip, id: 2}\n"
    path.write_text(text)
    with pytest.raises(InputError, match="anchors"):
        save_motors(path, {"left_hip": {"sign": -1}})
    assert path.read_text() == text


def test_a_failed_write_leaves_the_file_as_it_was(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "rig.yaml").write_text(BEFORE, encoding="utf-8")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        save_motors(tmp_path / "rig.yaml", CHANGES)
    assert (tmp_path / "rig.yaml").read_text(encoding="utf-8") == BEFORE and os.listdir(tmp_path) == ["rig.yaml"]


def test_a_file_that_was_pasted_from_a_web_page_can_be_saved(tmp_path):
    path = tmp_path / "rig.yaml"
    path.write_text(BEFORE.replace("    ", "\xa0" * 4), encoding="utf-8")
    save_motors(path, CHANGES)
    assert path.read_text(encoding="utf-8").replace("\xa0", " ") == AFTER
