"""A Parquet file, written a row group at a time."""

import io
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import pyarrow.parquet as pq

from sparqlens.results.files import Write


class _Sink(io.RawIOBase):
    def __init__(self, write: Write) -> None:
        self.send = write

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        self.send(bytes(data))
        return len(data)


def write_parquet(tables: Iterable[Any], write: Write) -> None:
    """The tables have one schema. After a failure there is no footer, so no reader takes what was sent."""
    sink, writer = _Sink(write), None
    try:
        for table in tables:
            writer = writer or pq.ParquetWriter(sink, table.schema, compression="zstd")
            writer.write_table(table)
    except BaseException:
        sink.send = lambda _: None
        with suppress(OSError):
            if writer:
                writer.close()
        raise
    if writer:
        writer.close()
