"""Runs jobs on this machine's cores or on a Dask cluster.

Either way a job runs in a worker process that has no other job, so a crash costs that one run.
"""

import contextlib
import itertools
import json
import os
import selectors
import signal
import subprocess
import sys
import threading
from collections.abc import Generator, Iterator
from typing import Any

from ascento_drake.errors import AscentoError, InputError

Job = dict[str, Any]
Outcome = dict[str, Any]
Outcomes = Generator[tuple[int, Outcome], None, None]

WORKER = [sys.executable, "-P", "-m", "ascento_drake.studies.worker"]
_CONNECT_TIME = 10.0  # s


class Worker:
    """One process, which takes one job at a time."""

    def __init__(self) -> None:
        environment = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        environment["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, sys.path))
        # In a session of its own, so that Ctrl-C does not look like a crash. It ends when its input does.
        self.process: Any = subprocess.Popen(
            WORKER, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env=environment, start_new_session=True
        )
        self._ready = False

    @property
    def alive(self) -> bool:
        return self.process.poll() is None

    def send(self, job: Job) -> None:
        if not self._ready and self.process.stdout.readline() != "ready\n":
            raise AscentoError("A worker process did not start. Its own message, if any, is above.")
        self._ready = True
        with contextlib.suppress(BrokenPipeError):  # `receive` reports it.
            print(json.dumps(job), file=self.process.stdin, flush=True)

    def receive(self) -> Outcome:
        if (line := self.process.stdout.readline()).endswith("\n"):
            return json.loads(line)
        status = self.process.wait()
        how = signal.strsignal(-status) if status < 0 else f"exit status {status}"
        return {"outcome": "crashed", "cause": f"the worker process died ({how})"}

    def close(self) -> None:
        self.process.kill()
        with contextlib.suppress(BrokenPipeError), self.process:
            pass


def run_locally(jobs: Iterator[tuple[int, Job]], processes: int) -> Outcomes:
    """Each job's number and outcome, as they finish."""
    with contextlib.ExitStack() as stack, selectors.DefaultSelector() as busy:

        def hire() -> Worker:
            return stack.enter_context(contextlib.closing(Worker()))

        def give(worker: Worker, number: int, job: Job) -> None:
            worker.send(job)
            busy.register(worker.process.stdout, selectors.EVENT_READ, (worker, number))

        first = list(itertools.islice(jobs, processes))
        for worker, (number, job) in zip([hire() for _ in first], first, strict=True):
            give(worker, number, job)
        while busy.get_map():
            for key, _ in busy.select():
                worker, number = busy.unregister(key.fileobj).data
                yield number, worker.receive()
                if not worker.alive:
                    worker.close()
                if following := next(jobs, None):
                    give(worker if worker.alive else hire(), *following)


_own = threading.local()


def _run_in_own_process(job: Job) -> Outcome:
    """A Dask task. Each of the cluster's threads keeps a worker process."""
    if not (hasattr(_own, "worker") and _own.worker.alive):
        _own.worker = Worker()
    _own.worker.send(job)
    return _own.worker.receive()


def run_on_cluster(jobs: Iterator[tuple[int, Job]], address: str) -> Outcomes:
    """The same, on the Dask cluster whose scheduler is at `address`."""
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask. Install it with: pip install 'ascento-drake[cluster]'") from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_TIME, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"--scheduler {address}: no Dask scheduler answers there ({error}).") from None
    with client:
        pending = distributed.as_completed(loop=client.loop)
        numbers: dict[Any, int] = {}

        def fill() -> None:
            """Enough to keep every thread busy, also as the cluster grows."""
            room = max(2 * sum(client.nthreads().values()), 2) - len(numbers)
            for number, job in itertools.islice(jobs, max(room, 0)):
                future = client.submit(_run_in_own_process, job, pure=False)
                numbers[future.key] = number
                pending.add(future)

        fill()
        for future in pending:
            try:
                outcome = future.result()
            except distributed.KilledWorker:
                outcome = {"outcome": "crashed", "cause": "the Dask worker died"}
            except Exception as error:
                raise AscentoError(
                    f"The cluster could not run a job ({error!r}). Is it up, with this release on every worker? "
                    "The same command resumes the sweep."
                ) from None
            yield numbers.pop(future.key), outcome
            fill()
