"""Worker processes on this machine, from loky."""

import logging
import multiprocessing
import os
import threading
import time
from collections.abc import Callable, Sequence
from typing import TypeVar

from loky import ProcessPoolExecutor
from tqdm import tqdm

Result = TypeVar("Result")

_ENVIRONMENT = {
    "OMP_NUM_THREADS": "1",  # The matrices are small, and the other cores have workers of their own.
    "OPENBLAS_NUM_THREADS": "1",
    "PYTHONSAFEPATH": "1",  # A file in the working directory must not pass for a module.
    "LOKY_MAX_MEMORY_LEAK_SIZE": "1e15",  # loky would take compiling the kernels for a leak.
}
_PARENT_CHECK_PERIOD = 0.5  # s


def new_pool(processes: int | None = None) -> ProcessPoolExecutor:
    """One process per core by default. End it with `shutdown(kill_workers=True)`."""
    # A daemon, such as a Dask worker, may have no children lest they outlive it. Ours end with their parent.
    multiprocessing.current_process().daemon = False
    return ProcessPoolExecutor(processes, initializer=_prepare_worker, initargs=(os.getpid(),), env=_ENVIRONMENT)


def _prepare_worker(parent: int) -> None:
    os.setsid()  # Ctrl-C is for the parent. Here it would look like a crash.
    os.dup2(2, 1)  # Whatever a library prints must stay out of the parent's JSON.
    logging.disable(logging.INFO)
    threading.Thread(target=_exit_with, args=(parent,), daemon=True).start()


def _exit_with(parent: int) -> None:
    """loky's workers would wait for ever on a parent that was killed."""
    while os.getppid() == parent:
        time.sleep(_PARENT_CHECK_PERIOD)
    os._exit(0)


def in_parallel(jobs: Sequence[Callable[[], Result]], processes: int | None = None) -> list[Result]:
    """The jobs' results, from all cores, with a progress bar. Run a simulation first, or each process compiles."""
    pool = new_pool(processes)
    try:
        futures = [pool.submit(job) for job in jobs]
        return [future.result() for future in tqdm(futures, leave=False, disable=None)]
    finally:
        pool.shutdown(kill_workers=True)
