import os

import pytest

from ascento_drake import load_robot
from tests.support import ROOT

# Child processes import this checkout, wherever they start.
os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))


@pytest.fixture(scope="session")
def robot():
    return load_robot("ascento")


@pytest.fixture
def ascento(capsys):
    """Runs the command in this process. Gives the exit status, standard output and standard error."""
    from ascento_drake.cli.main import main

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run
