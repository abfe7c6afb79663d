"""An answer that has not been fetched yet, and the shapes that it can take."""

from __future__ import annotations

import os
from collections.abc import Callable, Generator
from contextlib import closing
from enum import Enum
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from sparqlens.errors import BadRequest, ConfigError
from sparqlens.frames.output.progress import Progress, reporting
from sparqlens.results.codecs import writer_for
from sparqlens.results.delimited import TsvReader
from sparqlens.results.files import open_output
from sparqlens.results.formats import Format
from sparqlens.results.rows import Batch, to_term
from sparqlens.results.typed import PACKAGES, require, to_table
from sparqlens.sparql.terms import Term

if TYPE_CHECKING:
    import pandas
    import polars
    import pyarrow

_PIECE_BYTES = 16 * 1024  # The rows of a larger piece live long enough to set off full collections.


class HttpClientDataFormat(Enum):
    """What `execute` returns. The last four are texts."""

    PANDAS_DF = "pandas"
    ARROW = "arrow"
    POLARS = "polars"
    CSV = "csv"
    TSV = "tsv"
    JSON = "json"
    XML = "xml"

    @classmethod
    def _missing_(cls, value: object) -> HttpClientDataFormat:
        names = {"df": cls.PANDAS_DF} | {key: each for each in cls for key in (each.name.lower(), each.value)}
        if found := names.get(str(value).lower()):
            return found
        raise ConfigError(f"There is no format {value!r}. Choose from {', '.join(f.value for f in cls)}.")


class Result:
    """Each method runs the query anew, and gives every row or raises.

    `download` gives the whole answer, as pieces of standard TSV or as batches of rows.
    """

    def __init__(self, download: Callable[[], Generator[bytes | Batch, None, None]]) -> None:
        self._download = download

    def to_pandas(self, *, progress: Progress = None) -> pandas.DataFrame:
        return self._whole("pandas", progress)

    def to_arrow(self, *, progress: Progress = None) -> pyarrow.Table:
        return self._whole("arrow", progress)

    def to_polars(self, *, progress: Progress = None) -> polars.DataFrame:
        frame: polars.DataFrame = self._whole("polars", progress)
        return frame

    def batches(
        self,
        size: int = 65_536,
        *,
        format: Literal["pandas", "arrow", "polars"] = "pandas",
        same_types: bool = False,
        progress: Progress = None,
    ) -> Generator[Any, None, None]:
        """Tables of `size` rows, as they arrive. A column's type may widen from one to the next.

        With `same_types` it can't: the first comes once the whole answer is in a temporary file.
        """
        if isinstance(size, bool) or not isinstance(size, int) or size < 1:
            raise ConfigError(f"The size of a batch is a number of rows, at least 1, and not {size!r}.")
        if format not in PACKAGES:
            raise ConfigError(f"The format of a batch is one of {', '.join(PACKAGES)}, and not {format!r}.")
        require(format)
        return self._batches(size, format, same_types, progress)

    def to_parquet(self, path: str | os.PathLike[str], *, progress: Progress = None) -> None:
        """The file appears whole or not at all."""
        require("arrow")
        from sparqlens.results.typed.parquet import write_parquet

        tables = self._batches(None, "arrow", True, progress)
        with open_output(Path(path).expanduser()) as write, closing(tables):
            write_parquet(tables, write)

    def convert(
        self, return_format: HttpClientDataFormat | str | None = None, *, progress: Progress = None
    ) -> Any:
        name = HttpClientDataFormat(return_format or "pandas").value
        if name in PACKAGES:
            return self._whole(name, progress)
        writer, pieces = writer_for(Format[name.upper()]), list[bytes]()
        with closing(self._read(progress)) as batches:
            for variables, rows in batches:
                if not pieces:
                    pieces.append(writer.start(variables))
                pieces.append(writer.write(rows))
        return b"".join([*pieces, writer.end()]).decode()

    def rows(self, *, progress: Progress = False) -> Generator[dict[str, Term], None, None]:
        """Each row's bound variables, as RDF terms: with their datatypes and languages."""
        with closing(self._read(progress)) as batches:
            for _, rows in batches:
                for row in rows:
                    yield {name: to_term(cell) for name, cell in row.items()}

    def _whole(self, library: str, progress: Progress) -> Any:
        with closing(self._pieces(progress)) as pieces:
            return to_table(pieces, library)

    def _batches(
        self, size: int | None, format: str, same_types: bool, progress: Progress
    ) -> Generator[Any, None, None]:
        """With no `size`, they are of any size, and there is at least one."""
        from sparqlens.results.typed.tables import Table, resized, settled

        table, start = Table(), 0
        with closing(self._pieces(progress)) as pieces:
            parts = settled(table.read(pieces)) if same_types else table.read(pieces, size)
            for part in resized(parts, size) if size else parts:
                batch = table.convert([part], format)
                if format == "pandas":
                    batch.index += start
                start += len(part)
                yield batch

    def _read(self, progress: Progress) -> Generator[Batch, None, None]:
        reader = TsvReader()
        with closing(self._pieces(progress)) as pieces:
            for piece in pieces:
                if not isinstance(piece, bytes):
                    yield piece
                    continue
                for start in range(0, len(piece), _PIECE_BYTES):
                    rows = reader.feed(piece[start : start + _PIECE_BYTES])
                    if reader.variables is not None:
                        yield reader.variables, rows

    def _pieces(self, progress: Progress) -> Generator[bytes | Batch, None, None]:
        count, piece = 0, None
        with reporting(progress) as report, closing(self._download()) as pieces:
            for piece in pieces:
                is_tsv = isinstance(piece, bytes)
                count += piece.count(b"\n") if isinstance(piece, bytes) else len(piece[1])
                report(max(count - is_tsv, 0))  # The first line is the header.
                yield piece
        if piece is None:
            raise no_table()


def no_table() -> BadRequest:
    return BadRequest("Only a SELECT or a HIFUN query gives a table.")
