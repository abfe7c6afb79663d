"""An answer that has not been fetched yet, and the shapes that it can take."""

from __future__ import annotations

import os
from collections.abc import Callable, Generator
from contextlib import closing
from enum import Enum
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from sparqlens.errors import BadRequest, ConfigError
from sparqlens.frames.output.packages import require
from sparqlens.frames.output.progress import Progress, reporting
from sparqlens.results.codecs import writer_for
from sparqlens.results.files import open_output
from sparqlens.results.formats import Format
from sparqlens.results.rows import Row, to_term
from sparqlens.results.sparql_json import JsonReader
from sparqlens.sparql.terms import Term

if TYPE_CHECKING:
    import pandas
    import polars
    import pyarrow

_PACKAGES = {"pandas": ("pandas", "pyarrow"), "arrow": ("pyarrow",), "polars": ("polars", "pyarrow")}
_ROW_GROUP = 65_536
_PIECE_BYTES = 32 * 1024  # The rows of a larger piece live long enough to set off full collections.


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
    """Each method runs the query anew, and gives every row or raises. `download` gives SPARQL JSON."""

    def __init__(self, download: Callable[[], Generator[bytes, None, None]]) -> None:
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
        if format not in _PACKAGES:
            raise ConfigError(f"The format of a batch is one of {', '.join(_PACKAGES)}, and not {format!r}.")
        require(*_PACKAGES[format])
        return self._batches(size, format, same_types, progress, keep_empty=False)

    def to_parquet(self, path: str | os.PathLike[str], *, progress: Progress = None) -> None:
        """The file appears whole or not at all."""
        require("pyarrow")
        from sparqlens.frames.output.parquet import write_parquet

        tables = self._batches(_ROW_GROUP, "arrow", True, progress, keep_empty=True)
        with open_output(Path(path).expanduser()) as write, closing(tables):
            write_parquet(tables, write)

    def convert(
        self, return_format: HttpClientDataFormat | str | None = None, *, progress: Progress = None
    ) -> Any:
        name = HttpClientDataFormat(return_format or "pandas").value
        if name in _PACKAGES:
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

    def _whole(self, format: str, progress: Progress) -> Any:
        require(*_PACKAGES[format])
        from sparqlens.frames.output.tables import Table

        table = Table()
        with closing(self._read(progress)) as batches:
            return getattr(table, f"to_{format}")(list(table.read(batches)))

    def _batches(
        self, size: int, format: str, same_types: bool, progress: Progress, *, keep_empty: bool
    ) -> Generator[Any, None, None]:
        from sparqlens.frames.output.tables import Table, settled

        table, start = Table(), 0
        with closing(self._read(progress)) as batches:
            parts = table.read(batches, size)
            for part in settled(parts) if same_types else parts:
                if len(part) or keep_empty:
                    batch = getattr(table, f"to_{format}")([part])
                    if format == "pandas":
                        batch.index += start
                    start += len(part)
                    yield batch

    def _read(self, progress: Progress) -> Generator[tuple[tuple[str, ...], list[Row]], None, None]:
        """Batches of rows with the names of the columns, and at least one."""
        reader, count = JsonReader(), 0
        with reporting(progress) as report, closing(self._download()) as chunks:
            for chunk in chunks:
                for start in range(0, len(chunk), _PIECE_BYTES):
                    if rows := reader.feed(chunk[start : start + _PIECE_BYTES]):
                        count += len(rows)
                        yield reader.variables or (), rows
                report(count)
            reader.finish()
            if reader.variables is None:
                raise BadRequest("Only a SELECT or a HIFUN query gives a table.")
            yield reader.variables, []
