"""Parts of an answer, typed by all the parts that have been seen."""

from collections.abc import Generator, Iterable, Sequence
from tempfile import TemporaryFile
from typing import Any, TypeAlias

import pyarrow as pa

from sparqlens.results.rows import Batch
from sparqlens.results.typed.cells import Array, Cells
from sparqlens.results.typed.columns import Column
from sparqlens.results.typed.decoders import RowDecoder, TsvDecoder

Part: TypeAlias = Any  # an Arrow table, with the three arrays of `Cells` for each variable

_PART_ROWS = 32_768
_PART_PIECES = 256  # A piece has a bounded size or one row, so this ends a part of very long rows.


class Table:
    def __init__(self) -> None:
        self.columns: dict[str, Column] = {}

    def read(self, pieces: Iterable[bytes | Batch], size: int | None = None) -> Generator[Part, None, None]:
        """At least one part, and the next as soon as there are `size` rows for it."""
        decoder: Any = None
        count, step = 0, min(size or _PART_ROWS, _PART_ROWS)
        for piece in pieces:
            decoder = decoder or (TsvDecoder() if isinstance(piece, bytes) else RowDecoder())
            decoder.add(piece)
            count += 1
            if decoder.waiting >= step or (decoder.waiting and count >= _PART_PIECES):
                count = 0
                yield self._take(decoder)
        if decoder.waiting or not self.columns:
            yield self._take(decoder)

    def _take(self, decoder: RowDecoder | TsvDecoder) -> Part:
        arrays = [pa.nulls(decoder.waiting)]  # A table may have rows and no column.
        for name, cells in decoder.take().items():
            self.columns.setdefault(name, Column()).note(cells)
            arrays += cells.arrays
        return pa.table(arrays, names=list(map(str, range(len(arrays)))))

    def convert(self, parts: Sequence[Part], library: str) -> Any:
        return {"arrow": self._to_arrow, "polars": self._to_polars, "pandas": self._to_pandas}[library](parts)

    def _to_arrow(self, parts: Sequence[Part]) -> Any:
        if not self.columns:
            return pa.concat_tables(parts).select([])
        return pa.table(
            {
                name: pa.chunked_array(map(column.to_arrow, _cells(parts, place)))
                for place, (name, column) in enumerate(self.columns.items())
            }
        )

    def _to_polars(self, parts: Sequence[Part]) -> Any:
        import polars

        return polars.from_arrow(self._to_arrow(parts))

    def _to_pandas(self, parts: Sequence[Part]) -> Any:
        import pandas

        series = {
            name: _series(column, _cells(parts, place))
            for place, (name, column) in enumerate(self.columns.items())
        }
        return pandas.DataFrame(series, index=pandas.RangeIndex(sum(map(len, parts))), copy=False)


def settled(parts: Iterable[Part]) -> Generator[Part, None, None]:
    """The same parts, once the last has been seen. They wait in a file that has no name."""
    with TemporaryFile(prefix="sparqlens-") as file:
        writer = None
        for part in parts:
            options = pa.ipc.IpcWriteOptions(compression="lz4", use_threads=False)
            writer = writer or pa.ipc.new_stream(file, part.schema, options=options)
            writer.write_table(part)
        if writer:
            writer.close()
            file.seek(0)
            empty = True
            for batch in pa.ipc.open_stream(file):
                empty = False
                yield pa.table(batch)
            if empty:
                yield part


def resized(parts: Iterable[Part], size: int) -> Generator[Part, None, None]:
    """Parts of so many rows, and then the rest, if there is one."""
    rest = None
    for part in parts:
        rest = pa.concat_tables([rest, part]) if rest else part
        while len(rest) >= size:
            yield rest.slice(0, size)
            rest = rest.slice(size)
    if rest:
        yield rest


def _cells(parts: Sequence[Part], place: int) -> list[Cells]:
    triples = (part.columns[3 * place + 1 : 3 * place + 4] for part in parts)
    return [
        Cells(*(a.chunk(0) if a.num_chunks == 1 else a.combine_chunks() for a in each)) for each in triples
    ]


def _series(column: Column, pieces: list[Cells]) -> Any:
    import pandas

    target = column.type
    if target is None or pa.types.is_decimal(target):
        return pandas.Series([value for cells in pieces for value in column.to_python(cells)], dtype=object)
    array: Array = pa.chunked_array(map(column.to_arrow, pieces), target)
    # Or pandas would make floats of integers, and round those past 2**53.
    nullable = (
        {pa.int64(): pandas.Int64Dtype(), pa.bool_(): pandas.BooleanDtype()} if column.has_nulls else {}
    )
    return array.to_pandas(types_mapper=nullable.get, date_as_object=False)
