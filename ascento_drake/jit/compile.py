"""The two decorators that compile kernels, and a disk cache that cannot go stale.

Numba's own cache misses a change to a callee in another file. Here each kernel's cache folder is
named after the text of its module and of all that the module imports from this package.

Kernels are compiled without Numba's runtime, so one that would allocate does not compile.
"""

import atexit
import functools
import hashlib
import inspect
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# No fast math, not even fused multiply-adds: with those, fresh kernels round otherwise than cached ones.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_IMPORT = re.compile(r"^from (ascento_drake[\w.]*) import", re.MULTILINE)
_VECTOR = numba.float64[::1]
_SITE = Path(__file__).parents[2]


@functools.cache
def cache_root() -> Path:
    """Where compiled kernels are kept: ASCENTO_CACHE, the user's cache, or else a throwaway folder."""
    user_cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    root = Path(os.environ.get("ASCENTO_CACHE") or user_cache / "ascento_drake")
    try:
        root.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=root).close()
    except OSError:
        print(f"Cannot write to {root}. Set ASCENTO_CACHE to keep compiled kernels.", file=sys.stderr)
        root = Path(tempfile.mkdtemp(prefix="ascento_drake-"))
        atexit.register(shutil.rmtree, root, ignore_errors=True)
    return root


@functools.cache
def _source(path: Path) -> str:
    return path.read_text(encoding="utf-8") if path.is_file() else ""


@functools.cache
def fingerprint(path: Path, site: Path = _SITE) -> str:
    """A hash of the module at `path` and of all that it imports from this package, at any depth."""
    seen, pending = set(), [path]
    while pending:
        if (module := pending.pop()) not in seen:
            seen.add(module)
            pending += [site / f"{name.replace('.', '/')}.py" for name in _IMPORT.findall(_source(module))]
    text = "".join(sorted(_source(module) for module in seen))
    return hashlib.sha256((numba.__version__ + text).encode()).hexdigest()[:16]


class Kernel:
    """A function that Python calls, compiled on first use and kept on disk.

    Its arguments are flat vectors of doubles, and scalars where it annotates them as `float` or `int`.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        functools.update_wrapper(self, function)
        self.python = function
        scalars = {float: numba.float64, int: numba.int64}
        parameters = inspect.signature(function).parameters.values()
        self._types = tuple(scalars.get(parameter.annotation, _VECTOR) for parameter in parameters)

    @functools.cached_property
    def unchecked(self) -> Callable[..., Any]:
        """The machine code itself. It trusts that each vector is flat, contiguous and of doubles."""
        if numba.config.DISABLE_JIT:
            return self.python
        previous = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(cache_root() / fingerprint(Path(self.python.__code__.co_filename)))
        try:
            self.dispatcher = numba.njit(cache=True, **_OPTIONS)(self.python)
        finally:
            numba.config.CACHE_DIR = previous
        return self.dispatcher.compile(self._types)

    def __call__(self, *arguments: Any) -> Any:
        for given, wanted in zip(arguments, self._types, strict=True):
            if wanted is _VECTOR and not (given.ndim == 1 and given.dtype == float and given.flags.c_contiguous):
                raise TypeError(f"{self.python.__name__} takes flat, contiguous vectors of doubles.")
        return self.unchecked(*arguments)


kernel = Kernel


def part(function: Function) -> Function:
    """Marks a function that kernels call. Called from Python, it runs as plain NumPy code."""
    compiled = numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function)
    if compiled is function:  # NUMBA_DISABLE_JIT
        return function
    function._numba_type_ = numba.typeof(compiled)  # type: ignore[attr-defined]
    function._compiled = compiled  # type: ignore[attr-defined]  # The type refers to it only weakly.
    return function


class _Notice(numba.core.event.Listener):
    """Says once that compiling has begun."""

    said = False

    def on_start(self, event: Any) -> None:
        if not self.said and event.data["dispatcher"].py_func.__module__.startswith("ascento_drake"):
            self.said = True
            print("Compiling the kernels. This happens once and takes up to a minute.", file=sys.stderr)

    def on_end(self, event: Any) -> None:
        pass


numba.core.event.register("numba:compile", _Notice())
