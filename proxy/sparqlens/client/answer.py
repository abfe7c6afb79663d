"""A whole answer, or a page of one, in memory."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from sparqlens.client.values import to_value
from sparqlens.errors import BadRequest
from sparqlens.results.rows import Row, to_term
from sparqlens.results.typed import to_table
from sparqlens.sparql.terms import Term

if TYPE_CHECKING:
    import pandas
    import polars
    import pyarrow


@dataclass(frozen=True)
class Answer:
    """Its rows are dictionaries of Python's values. A graph has a row for each triple, and an `ASK` none."""

    columns: tuple[str, ...]
    bindings: list[Row] = field(repr=False)  # the rows as SPARQL JSON has them
    boolean: bool | None = None
    cursor: str | None = field(default=None, repr=False)  # of the next page, if one follows
    similarity: float | None = None  # of a query that was rewritten
    quality: float | None = None

    def __len__(self) -> int:
        return len(self.bindings)

    def __bool__(self) -> bool:
        return bool(self.boolean or self.bindings)

    def __iter__(self) -> Iterator[dict[str, Any]]:
        return (values(self.columns, row) for row in self.bindings)

    def __getitem__(self, place: int | slice) -> Any:
        if isinstance(place, slice):
            return [values(self.columns, row) for row in self.bindings[place]]
        return values(self.columns, self.bindings[place])

    def terms(self) -> list[dict[str, Term]]:
        """Each row's bound variables, as RDF terms: with their datatypes and languages."""
        return [{name: to_term(cell) for name, cell in row.items()} for row in self.bindings]

    def to_pandas(self) -> pandas.DataFrame:
        return self._table("pandas")

    def to_arrow(self) -> pyarrow.Table:
        return self._table("arrow")

    def to_polars(self) -> polars.DataFrame:
        frame: polars.DataFrame = self._table("polars")
        return frame

    def _table(self, library: str) -> Any:
        if self.boolean is not None:
            raise BadRequest("The answer to an ASK is no table. Read its `boolean`.")
        return to_table([(self.columns, self.bindings)], library)


def values(columns: tuple[str, ...], row: Row) -> dict[str, Any]:
    return {name: to_value(row.get(name)) for name in columns}
