"""Parts of an answer, typed by all the parts that have been seen."""

from collections.abc import Generator, Iterable, Sequence
from tempfile import TemporaryFile
from typing import Any, TypeAlias

import pyarrow as pa

from sparqlens.frames.output.cells import Array, Cells, Collector
from sparqlens.frames.output.columns import Column
from sparqlens.results.rows import Row

Part: TypeAlias = Any  # a record batch, with the three arrays of `Cells` for each variable

_STEP = 16_384  # rows that are held as Python's objects


class Table:
    def __init__(self) -> None:
        self.columns: dict[str, Column] = {}
        self._collectors: list[Collector] = []

    def read(
        self, batches: Iterable[tuple[Sequence[str], list[Row]]], size: int = _STEP
    ) -> Generator[Part, None, None]:
        """Parts of `size` rows, and the rest. An empty answer has one, which has no rows."""
        waiting, has_parts = 0, False
        for variables, rows in batches:
            if not self.columns:
                self.columns = {name: Column() for name in variables}
                self._collectors = [Collector(name) for name in self.columns]
            for collector in self._collectors:
                collector.add(rows)
            waiting += len(rows)
            while waiting >= size:
                waiting, has_parts = waiting - size, True
                yield self._take(size)
        if waiting or not has_parts:
            yield self._take(waiting)

    def _take(self, count: int) -> Part:
        arrays = [pa.nulls(count)]  # A table may have rows and no column.
        for column, collector in zip(self.columns.values(), self._collectors, strict=True):
            column.note(cells := collector.take(count))
            arrays += cells.arrays
        return pa.record_batch(arrays, names=list(map(str, range(len(arrays)))))

    def to_arrow(self, parts: Sequence[Part]) -> Any:
        if not self.columns:
            return pa.Table.from_batches(parts).select([])
        return pa.table(
            {
                name: pa.chunked_array([column.to_arrow(_cells(part, place)) for part in parts])
                for place, (name, column) in enumerate(self.columns.items())
            }
        )

    def to_polars(self, parts: Sequence[Part]) -> Any:
        import polars

        return polars.from_arrow(self.to_arrow(parts))

    def to_pandas(self, parts: Sequence[Part]) -> Any:
        import pandas

        series = {
            name: _series(column, [_cells(part, place) for part in parts])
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
            writer.write_batch(part)
        if writer:
            writer.close()
            file.seek(0)
            yield from pa.ipc.open_stream(file)


def _cells(part: Part, place: int) -> Cells:
    return Cells(*part.columns[3 * place + 1 : 3 * place + 4])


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
