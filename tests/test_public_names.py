"""One list of public names serves both Python and type checkers."""

import ast
from pathlib import Path

import pytest

import ascento_drake


def test_each_name_of_the_stub_is_exported_and_loads():
    lines = ast.parse(Path(ascento_drake.__file__).with_suffix(".pyi").read_text()).body
    # A type checker takes only `import name as name` for an export.
    assert sorted(alias.asname or "" for line in lines for alias in line.names) == dir(ascento_drake)
    assert all(getattr(ascento_drake, name) is not None for name in ascento_drake.__all__)


def test_a_misspelt_name_is_an_import_error():
    with pytest.raises(ImportError, match="Controler"):
        from ascento_drake import Controler  # noqa: F401
