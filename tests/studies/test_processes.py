import os
import subprocess
import sys
import time

import psutil
import pytest

from ascento_drake import InputError
from ascento_drake.studies.processes import in_parallel

PARENT = """
import os, time
from ascento_drake.studies.processes import new_pool
pool = new_pool(1)
pool.submit(print, "noise", flush=True).result()
print(pool.submit(os.getpid).result(), flush=True)
time.sleep(60)
"""


def test_results_come_in_order_from_other_processes():
    results = in_parallel([lambda n=n: (time.sleep(0.1 * (n == 0)), n, os.getpid()) for n in range(4)], 2)
    assert [n for _, n, _ in results] == [0, 1, 2, 3]
    assert not any(psutil.pid_exists(pid) for _, _, pid in results)


def test_an_error_is_raised_without_waiting_for_the_other_jobs():
    def refuse():
        raise InputError("no")

    began = time.monotonic()
    with pytest.raises(InputError, match="no"):
        in_parallel([refuse, lambda: time.sleep(60)], 2)
    assert time.monotonic() - began < 30


def test_a_worker_keeps_off_standard_output_and_ends_with_a_killed_parent():
    with subprocess.Popen([sys.executable, "-c", PARENT], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as parent:
        try:
            worker = int(parent.stdout.readline())
            assert os.getsid(worker) != os.getsid(parent.pid)  # Out of the reach of Ctrl-C.
        finally:
            parent.kill()
        assert b"noise" in parent.communicate(timeout=20)[1]  # The pipe closes only when the worker has ended.
