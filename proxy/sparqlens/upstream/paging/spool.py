"""What waits until it is known whether a response was whole: rows, or the digests of those that went out."""

import tempfile
from array import array
from collections.abc import Iterator
from typing import IO, Self

import orjson

from sparqlens.results.rows import Row

_IN_MEMORY = 1 << 20


class Spool:
    """Keeps the first mebibyte in memory, and the rest in a file that has no name."""

    def __init__(self) -> None:
        self._file: IO[bytes] | None = None
        self._count = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.clear()

    def __len__(self) -> int:
        return self._count

    def add(self, rows: list[Row]) -> None:
        if rows:
            if self._file is None:
                self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY, prefix="sparqlens-")  # noqa: SIM115
            self._file.write(orjson.dumps(rows, option=orjson.OPT_APPEND_NEWLINE))
            self._count += len(rows)

    def batches(self, most: int | None = None) -> Iterator[list[Row]]:
        """The rows, or the first `most` of them."""
        left = self._count if most is None else min(most, self._count)
        if self._file:
            self._file.seek(0)
            while left > 0:
                rows = orjson.loads(self._file.readline())[:left]
                left -= len(rows)
                yield rows

    def clear(self) -> None:
        if self._file:
            self._file.close()
        self._file, self._count = None, 0


class DigestSpool:
    """Most responses are whole, and however long they are, their digests are never read."""

    def __init__(self) -> None:
        self._file: IO[bytes] | None = None
        self._latest = array("q")
        self._count = 0

    def __len__(self) -> int:
        return self._count

    def add(self, digests: list[int]) -> None:
        self._latest.extend(digests)
        self._count += len(digests)
        if len(self._latest) * self._latest.itemsize > _IN_MEMORY:
            self._file = self._file or tempfile.TemporaryFile(prefix="sparqlens-")  # noqa: SIM115
            self._latest.tofile(self._file)
            del self._latest[:]

    def take(self) -> "array[int]":
        """All of them, which are then no longer here."""
        digests = array("q")
        if self._file:
            self._file.seek(0)
            digests.fromfile(self._file, self._count - len(self._latest))
        digests += self._latest
        self.clear()
        return digests

    def clear(self) -> None:
        if self._file:
            self._file.close()
        self._file, self._latest, self._count = None, array("q"), 0
