"""The ways out of a frame: its query, its rows, and a look at both in a notebook."""

from __future__ import annotations

import os
from collections.abc import Generator
from html import escape
from typing import TYPE_CHECKING, Any, Literal

from sparqlens.errors import ConfigError, SparqlensError
from sparqlens.frames import steps
from sparqlens.frames.aggregating import summarized
from sparqlens.frames.output import HttpClientDataFormat, Result
from sparqlens.frames.output.progress import Progress
from sparqlens.frames.plan import Plan
from sparqlens.frames.sources import HttpClient, Source, open_source
from sparqlens.results.typed import PACKAGES, require
from sparqlens.sparql import terms
from sparqlens.sparql.printer import print_query, print_term
from sparqlens.text import did_you_mean
from sparqlens.upstream.dialects import DIALECTS

if TYPE_CHECKING:
    import pandas
    import polars
    import pyarrow

_ROWS_SHOWN = 10
_CHARACTERS_SHOWN = 200


class Fetchable:
    """Each method but `to_sparql` runs the query anew, and gives every row or raises."""

    __slots__ = ("_plan",)
    _plan: Plan

    def to_sparql(self, dialect: str = "standard") -> str:
        """The one query, in standard SPARQL. With `dialect`, in the form that such a store is sent."""
        if dialect not in DIALECTS:
            raise ConfigError(f"There is no dialect `{dialect}`.{did_you_mean(str(dialect), DIALECTS)}")
        return print_query(DIALECTS[dialect].prepare(self._plan.query(dialect)))

    def to_pandas(self, *, progress: Progress = None) -> pandas.DataFrame:
        return _result(self._plan, library="pandas").to_pandas(progress=progress)

    def to_arrow(self, *, progress: Progress = None) -> pyarrow.Table:
        return _result(self._plan, library="arrow").to_arrow(progress=progress)

    def to_polars(self, *, progress: Progress = None) -> polars.DataFrame:
        return _result(self._plan, library="polars").to_polars(progress=progress)

    def to_parquet(self, path: str | os.PathLike[str], *, progress: Progress = None) -> None:
        _result(self._plan, library="arrow").to_parquet(path, progress=progress)

    def batches(
        self,
        size: int = 65_536,
        *,
        format: Literal["pandas", "arrow", "polars"] = "pandas",
        same_types: bool = False,
        progress: Progress = None,
    ) -> Generator[Any, None, None]:
        """Tables of `size` rows, as they arrive."""
        return _result(self._plan, library=format).batches(
            size, format=format, same_types=same_types, progress=progress
        )

    def rows(self, *, progress: Progress = False) -> Generator[dict[str, terms.Term], None, None]:
        """Each row's cells that are not null, as RDF terms: with their datatypes and languages."""
        return _result(self._plan).rows(progress=progress)

    def execute(
        self,
        client: Source | str | None = None,
        return_format: HttpClientDataFormat | str | None = None,
        *,
        progress: Progress = None,
    ) -> Any:
        """`to_pandas`, or another format. A client or a URL takes the place of the graph's endpoint."""
        source = _source(self._plan) if client is None else open_source(client)
        if return_format is None and isinstance(source, HttpClient):
            return_format = source.return_format
        wanted = HttpClientDataFormat(return_format or "pandas")
        return _result(self._plan, source, wanted.value).convert(wanted, progress=progress)

    def __len__(self) -> int:
        """The store counts the rows."""
        (row,) = _result(summarized(self._plan, (), {"rows": (None, "count")})).rows()
        count = row["rows"]
        assert isinstance(count, terms.Literal)
        return int(count.value)

    def __bool__(self) -> bool:
        raise TypeError("a frame is neither true nor false. Write len(frame.head(1)) > 0, or `is not None`.")

    def __repr__(self) -> str:
        return f"<Frame {', '.join(self._plan.columns)}>\n{self.to_sparql()}"

    def _repr_html_(self) -> str:
        """The first rows and the query. It is also shown when the store fails, and then matters most."""
        plan, rows = self._plan, []
        try:
            rows = list(_result(plan.then(steps.Slice(plan.last, _ROWS_SHOWN + 1, 0))).rows())
            note = f"The first {_ROWS_SHOWN} rows" if len(rows) > _ROWS_SHOWN else f"Rows: {len(rows)}"
        except SparqlensError as error:
            note = str(error)
        head = "".join(f"<th>{escape(name)}</th>" for name in plan.columns)
        body = "".join(
            f"<tr>{''.join(f'<td>{escape(_shown(row.get(name)))}</td>' for name in plan.columns)}</tr>"
            for row in rows[:_ROWS_SHOWN]
        )
        return (
            f'<table class="dataframe"><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>'
            f"<p>{escape(note)}</p>"
            f"<details open><summary>SPARQL</summary><pre>{escape(self.to_sparql())}</pre></details>"
        )


def _source(plan: Plan) -> Source:
    if plan.place is None:
        raise ConfigError(
            "This frame's graph has no store. Give KnowledgeGraph an `endpoint` or `files`, or call "
            "execute(HttpClient(endpoint_url=…))."
        )
    return plan.place.source


def _result(plan: Plan, source: Source | None = None, library: str = "") -> Result:
    if library in PACKAGES:
        require(library)  # before files are loaded, which may take minutes
    source = source or _source(plan)
    return source.select(plan.query(source.dialect().name))


def _shown(cell: terms.Term | None) -> str:
    if cell is None:
        return "null"
    text = cell.value if isinstance(cell, terms.IRI | terms.Literal) else _unnamed(cell)
    return text if len(text) <= _CHARACTERS_SHOWN else text[:_CHARACTERS_SHOWN] + "…"


def _unnamed(cell: terms.Term) -> str:
    return f"_:{cell.label}" if isinstance(cell, terms.BlankNode) else print_term(cell)
