"""What a user of Meldis does. test_meldis.py runs this in a network namespace of its own."""

import os
import signal
import subprocess
import sys
from pathlib import Path

from tests.browser.pages import open_page, sees_motion, started

CIRCLE = ("ascento_drake", "sim", "curve", "--meldis", "--duration", "900")
MELDIS = ("pydrake.visualization.meldis", "--host", "localhost")


def children(process):
    return [int(pid) for pid in subprocess.run(["pgrep", "-P", str(process.pid)], capture_output=True).stdout.split()]


def main():
    assert os.readlink("/proc/self/ns/net") != sys.argv[1], "Multicast must stay in a namespace of its own."
    subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
    refused = subprocess.run([sys.executable, "-m", *CIRCLE], capture_output=True, text=True)
    assert refused.returncode == 2 and "ip route add 224.0.0.0/4" in refused.stderr, refused.stderr
    subprocess.run("ip link set lo multicast on && ip route add 224.0.0.0/4 dev lo", shell=True, check=True)

    with started(*CIRCLE) as (simulation, address):
        with open_page(address) as page:
            sees_motion(page)
        (first,) = children(simulation)
        os.kill(first, signal.SIGKILL)
        with started(*MELDIS) as (_, address):  # One that comes late.
            with open_page(address) as page:
                sees_motion(page)
            with started(*CIRCLE, saying="Publishing to the Meldis that is running") as (second, _):
                assert not children(second)

    with started(*CIRCLE) as (simulation, _):
        (meldis,) = children(simulation)
    assert not Path(f"/proc/{meldis}").exists(), "The Meldis that it started has outlived it."
    print("The robot moved.")


if __name__ == "__main__":
    main()
