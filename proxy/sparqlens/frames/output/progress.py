"""How far a download has come."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic
from typing import TypeAlias

Progress: TypeAlias = bool | Callable[[int], object] | None
"""A function to call with the rows so far, or whether to count them on stderr. None does if one watches."""

_QUIET_SECONDS = 2  # A download that is over by then is not worth a line that nobody asked for.
_INTERVAL = 0.2


@contextmanager
def reporting(progress: Progress) -> Iterator[Callable[[int], object]]:
    if callable(progress):
        yield progress
    elif progress or (progress is None and _is_watched()):
        counter = _Counter(0 if progress else _QUIET_SECONDS)
        ending = ", stopped"
        try:
            yield counter.update
            ending = ""
        finally:
            counter.end(ending)
    else:
        yield lambda _: None


def _is_watched() -> bool:
    """A notebook's stream is no terminal, but it too goes back at a carriage return."""
    stream = sys.stderr
    return stream is not None and (stream.isatty() or type(stream).__module__.startswith("ipykernel"))


class _Counter:
    """There is no bar: the total would cost the store a second run of the query."""

    def __init__(self, quiet: float) -> None:
        self._start = monotonic()
        self._due = self._start + quiet
        self._rows = 0
        self._shown = not quiet

    def update(self, rows: int) -> None:
        self._rows = rows
        if monotonic() >= self._due:
            self._due, self._shown = monotonic() + _INTERVAL, True
            self._print("")

    def end(self, ending: str) -> None:
        if self._shown:
            self._print(ending + "\n")

    def _print(self, ending: str) -> None:
        line = f"\r{self._rows:,} rows in {monotonic() - self._start:.1f} s"
        print(line, end=ending, file=sys.stderr, flush=True)
