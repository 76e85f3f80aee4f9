"""The exceptions of this package."""

import contextlib
import difflib
import os
from collections.abc import Iterable, Iterator


class AscentoError(Exception):
    """Root of every error that this package raises on purpose."""


class InputError(AscentoError, ValueError):
    """A file, setting or argument is wrong. The message says where, and how to mend it."""


@contextlib.contextmanager
def writing(path: str | os.PathLike[str]) -> Iterator[None]:
    """Names the file in an error that does not, such as that of a full disk."""
    try:
        yield
    except OSError as error:
        error.filename = error.filename or os.fspath(path)
        raise


def suggest(name: str, valid: Iterable[str]) -> str:
    """A sentence that offers the nearest valid name and lists them all."""
    names = list(valid)
    by_fold = {n.casefold(): n for n in names}
    close = difflib.get_close_matches(name.casefold(), by_fold, n=1, cutoff=0.5)
    hint = f"Did you mean '{by_fold[close[0]]}'? " if close else ""
    return f"{hint}Choose from: {', '.join(names)}."
