"""Finds the bundled robots, scenarios and rigs, in a checkout or in an installed wheel."""

import os
from pathlib import Path

from ascento_drake.errors import InputError, suggest

_PACKAGE = Path(__file__).parent
DATA = _PACKAGE / "data" if (_PACKAGE / "data").is_dir() else _PACKAGE.parent
_FOLDERS = {"robot": "models", "scenario": "diagrams/scenarios", "rig": "hardware"}


def bundled(kind: str) -> dict[str, Path]:
    """The bundled files of one kind (`robot`, `scenario` or `rig`) by name."""
    return {path.stem: path for path in sorted((DATA / _FOLDERS[kind]).glob("*.yaml"))}


def find(kind: str, name: str | os.PathLike[str], folder: Path = Path()) -> Path:
    """The file that a bundled name or a path stands for. A relative path starts from `folder`."""
    text, known = os.fspath(name), bundled(kind)
    path = folder / os.path.expanduser(text)
    if os.path.isfile(path):
        return path
    if text.casefold() in known:
        return known[text.casefold()]
    if path.suffix or os.sep in text:
        raise InputError(f"{path}: there is no such {kind} file. Check the path, or use one of: {', '.join(known)}.")
    raise InputError(f"Unknown {kind} '{text}'. {suggest(text, known)} Or give the path of a {kind} file.")
