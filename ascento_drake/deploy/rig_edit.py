"""Writes signs and zeros into a rig file, and leaves every other byte of it alone."""

import contextlib
import os
import re
import shutil
import tempfile
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML, YAMLError

from ascento_drake.errors import InputError
from ascento_drake.files.encoding import Encoding
from ascento_drake.files.schema import Place, assign, fold
from ascento_drake.files.text import MAX_BYTES, parsable, parse_yaml, read_bytes


def save_motors(path: Path, changes: Mapping[str, Mapping[str, float]]) -> None:
    """`changes` holds keys and values by motor. The file is replaced in one step, or not at all."""
    data = read_bytes(path, MAX_BYTES)
    encoding = Encoding.of(data)
    text = encoding.decode(data, path)
    wanted = parse_yaml(parsable(text), path)
    try:
        for motor, values in changes.items():
            for key, value in values.items():
                text = _set(text, motor, key, str(value))
                motors = wanted[_spelling(wanted, "motors")]  # Not by a dotted key: a joint's name may have a dot.
                name = _spelling(motors, motor)
                motors[name] = assign(motors[name], key, str(value), Place(path))
        faithful = parse_yaml(parsable(text), path) == wanted
    except (InputError, YAMLError, LookupError):
        faithful = False
    if not faithful:
        raise Place(path, "motors").error("shares values through anchors, so nothing was saved. Type them in yourself.")
    _replace(path, encoding.encode(text))


def _spelling(keys: Collection[str], name: str) -> str:
    return name if name in keys else {fold(key): key for key in keys}[fold(name)]


def _entry(mapping: Any, name: str) -> tuple[Any, Any]:
    entries = {key.value: (key, value) for key, value in mapping.value}
    return entries[_spelling(entries, name)]


def _set(text: str, motor: str, key: str, value: str) -> str:
    # The round-trip dumper would keep the comments, but not the layout. So the nodes only say where to cut.
    entry = _entry(_entry(YAML(typ="safe", pure=True).compose(parsable(text)), "motors")[1], motor)[1]
    with contextlib.suppress(KeyError):
        name, old = _entry(entry, key)
        if old.value or old.style:
            return text[: old.start_mark.index] + value + text[old.end_mark.index :]
        colon = text.index(":", name.end_mark.index) + 1
        return f"{text[:colon]} {value}{text[colon:]}"
    name, last = entry.value[-1]
    if entry.flow_style:
        return f"{text[: last.end_mark.index]}, {key}: {value}{text[last.end_mark.index :]}"
    ends = list(re.finditer(r"\r\n?|\n|\Z", text))
    end = next(at.start() for at in ends if at.start() >= (last if last.value else name).end_mark.index)
    newline = ends[0][0]
    return f"{text[:end]}{newline}{' ' * name.start_mark.column}{key}: {value}{text[end:]}"


def _replace(path: Path, data: bytes) -> None:
    target, draft = path.resolve(), None
    try:
        with tempfile.NamedTemporaryFile(dir=target.parent, prefix=f".{target.name}.", delete=False) as file:
            draft = Path(file.name)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        shutil.copymode(target, draft)
        with contextlib.suppress(OSError):  # Under sudo, the file stays its owner's.
            os.chown(draft, target.stat().st_uid, target.stat().st_gid)
        draft.replace(target)
    except OSError as error:
        raise InputError(f"{path}: cannot be saved ({error.strerror}), and is unchanged. Type the values in.") from None
    finally:
        if draft is not None:
            draft.unlink(missing_ok=True)
