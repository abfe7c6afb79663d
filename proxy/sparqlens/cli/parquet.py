"""`sparqlens query --format parquet`, by the code that the dataframes use."""

import sys
from collections.abc import AsyncGenerator, Callable
from contextlib import AbstractAsyncContextManager, aclosing
from pathlib import Path

from sparqlens.engine import Engine, Plan
from sparqlens.errors import ConfigError
from sparqlens.frames.output import Result
from sparqlens.frames.sources.background import iterate
from sparqlens.results.formats import Format
from sparqlens.results.rows import Batch
from sparqlens.results.sparql_json import JsonReader
from sparqlens.sparql.tree import Select


def save_parquet(
    planned: Callable[[], AbstractAsyncContextManager[tuple[Engine, Plan]]], output: Path | None
) -> None:
    if output is None and sys.stdout.isatty():
        raise ConfigError("Parquet is not for a terminal. Give --output FILE.")

    async def pieces() -> AsyncGenerator[bytes | Batch, None]:
        async with planned() as (engine, plan):
            is_table = Format.JSON in plan.formats
            if not is_table or not (isinstance(plan.query, str) or isinstance(plan.query.form, Select)):
                raise ConfigError("The format `parquet` holds only a table, as of a SELECT or a HIFUN query.")
            dialect, reader = engine.dataset(plan.dataset).dialect, JsonReader()
            is_exact = dialect and Format.TSV in dialect.exact_formats and plan.columns
            async with aclosing(engine.run(plan, Format.TSV if is_exact else Format.JSON)) as chunks:
                async for chunk in chunks:
                    if is_exact:
                        yield chunk
                        continue
                    rows = reader.feed(chunk)
                    if reader.variables is not None:
                        yield reader.variables, rows

    Result(lambda: iterate(pieces)).to_parquet(output or "-")
