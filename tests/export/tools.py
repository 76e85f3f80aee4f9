"""What the tests of the export share."""

import os
import shutil

import pytest

WARNINGS = ["-Wall", "-Wextra", "-Wdouble-promotion", "-Werror"]


def needs(*tools):
    """Skips without the tools, unless ASCENTO_TEST_FIRMWARE says that they must be there."""
    missing = [tool for tool in tools if not shutil.which(tool)]
    return pytest.mark.skipif(bool(missing) and not os.environ.get("ASCENTO_TEST_FIRMWARE"), reason=f"needs {missing}")
