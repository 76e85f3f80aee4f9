import os
import shutil
import subprocess
import sys

import pytest

from tests.browser.pages import CHROMIUM, need
from tests.support import ROOT


@pytest.mark.slow
def test_a_browser_sees_the_robot_move_in_meldis():
    need(CHROMIUM and shutil.which("ip") and shutil.which("unshare"), "Chromium, ip and unshare")
    alone = ["unshare", "--net", *(["--map-root-user"] if os.geteuid() else [])]
    need(subprocess.run([*alone, "true"], capture_output=True).returncode == 0, "a network namespace")
    story = [*alone, sys.executable, "-m", "tests.browser.meldis_story", os.readlink("/proc/self/ns/net")]
    done = subprocess.run(story, cwd=ROOT, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0 and "The robot moved." in done.stdout, done.stderr
