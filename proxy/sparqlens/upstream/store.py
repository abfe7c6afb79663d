"""One store, as the rest of the program sees it: a query in, the whole answer or an error out."""

import asyncio
from collections.abc import AsyncGenerator, AsyncIterator, Awaitable, Callable, Iterator, Sequence
from contextlib import AbstractAsyncContextManager, ExitStack, aclosing, asynccontextmanager, contextmanager
from dataclasses import dataclass, replace
from typing import Protocol, Self, TypeAlias, TypeVar
from urllib.parse import urlsplit

from sparqlens import config
from sparqlens.errors import Forbidden, Incomplete, Timeout, UpstreamFailed
from sparqlens.events import AnswerIncomplete, Events, PageFetched, UpstreamFinished
from sparqlens.results.formats import Format, formats_for
from sparqlens.results.rows import Batch, Row, to_term
from sparqlens.sparql.printer import print_query, print_update
from sparqlens.sparql.scope import columns
from sparqlens.sparql.terms import Term
from sparqlens.sparql.tree import Ask, Query
from sparqlens.sparql.update import Update
from sparqlens.upstream import faults, paging, reading
from sparqlens.upstream.aliases import with_aliases
from sparqlens.upstream.answer import Answer, Question
from sparqlens.upstream.dialect import Dialect
from sparqlens.upstream.dialects import DIALECTS, PROBE, dialect_of
from sparqlens.upstream.retries import Pause
from sparqlens.upstream.transport import Response, Transport

T = TypeVar("T", covariant=True)
Parameters: TypeAlias = list[tuple[str, str]]

# JSON is the quickest to read and shows where it ends. CSV is left out, since it loses the kinds of terms.
_ACCEPT_TABLE = f"{Format.JSON.media_type}, {Format.XML.media_type};q=0.8, {Format.TSV.media_type};q=0.5"
_ACCEPT_GRAPH = (
    f"{Format.NTRIPLES.media_type}, {Format.TURTLE.media_type};q=0.8, {Format.RDFXML.media_type};q=0.6, "
    f"{Format.JSONLD.media_type};q=0.4"
)


@dataclass(frozen=True, slots=True)
class Page:
    """A part of an answer. The next page is asked for with this one's `mark`."""

    more: bool
    chunks: AsyncGenerator[bytes, None]
    mark: str = ""


class Store:
    """`url` gives the address of a store that may move, as the embedded one does when it is restarted.

    `name` is the dataset's, for the events. `for_user` says that the caller is no proxy but the user's own
    program, to which a sparqlens at the address is more than a store: see `is_proxy`.
    """

    def __init__(
        self,
        settings: config.Dataset,
        url: Callable[[], Awaitable[str]] | None,
        events: Events,
        *,
        name: str = "",
        caps: paging.Caps | None = None,
        for_user: bool = False,
    ) -> None:
        self._settings = settings
        self._name = name
        self._url = url
        self._events = events
        pause = Pause()
        self._transport = Transport(settings.auth, self._report_request, pause, for_user=for_user)
        self._updates = Transport(settings.auth, self._report_request, pause, once=True)
        self._caps = caps or paging.Caps(settings.max_rows)
        self._dialect: Dialect | None = None
        self._probe: asyncio.Task[Dialect] | None = None
        if settings.dialect in DIALECTS:
            self._adopt(DIALECTS[settings.dialect])

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    async def close(self) -> None:
        if self._probe:
            self._probe.cancel()
            await asyncio.wait([self._probe])
        await self._transport.close()
        await self._updates.close()

    @property
    def is_proxy(self) -> bool:
        """Whether a sparqlens has answered. It pages and mends for its store, whose dialect is `dialect`."""
        return self._transport.met_proxy

    async def dialect(self) -> Dialect:
        """The configured dialect, or the one that the store shows. A failed probe is tried again."""
        if self._dialect:
            return self._dialect
        if self._probe is None or self._probe.done():  # Queries that arrive together share one.
            self._probe = asyncio.create_task(self._find_dialect())
            self._probe.add_done_callback(lambda probe: probe.cancelled() or probe.exception())
        return await asyncio.shield(self._probe)

    def stream(
        self,
        query: Query,
        format: Format,
        *,
        default_graphs: Sequence[str] = (),
        named_graphs: Sequence[str] = (),
        printed: str | None = None,
    ) -> AsyncGenerator[bytes, None]:
        """The whole answer to a prepared query, which the caller may have `printed` already.

        Closing the generator drops the request.
        """
        graphs = _graph_parameters(default_graphs, named_graphs)
        return self._stream(query, format, graphs, reading.Document, printed)

    def forward(
        self,
        text: str,
        format: Format,
        *,
        default_graphs: Sequence[str] = (),
        named_graphs: Sequence[str] = (),
    ) -> AsyncGenerator[bytes, None]:
        """Like `stream`, for a text that could not be parsed and is sent as it is."""
        return self._stream(text, format, _graph_parameters(default_graphs, named_graphs), reading.Document)

    def table(
        self, query: Query | str, *, default_graphs: Sequence[str] = ()
    ) -> AsyncGenerator[bytes | Batch, None]:
        """Like `stream`, for a reader of cells: the store's own TSV if that is exact, and else the rows."""
        return self._stream(query, Format.TSV, _graph_parameters(default_graphs, ()), _Batches)

    async def select(
        self,
        query: Query,
        *,
        default_graphs: Sequence[str] = (),
        named_graphs: Sequence[str] = (),
        timeout: float | None = None,  # noqa: ASYNC109 - it replaces the dataset's, in the same error
    ) -> list[dict[str, Term]]:
        """The rows of a small prepared `SELECT`."""
        source = await self._source(_graph_parameters(default_graphs, named_graphs), Format.JSON, timeout)
        with self._reporting_cuts():
            async with aclosing(paging.whole_rows(source, query)) as batches:
                rows = [row async for batch in batches for row in batch]
        return [{name: to_term(cell) for name, cell in row.items()} for row in rows]

    @asynccontextmanager
    async def page(
        self,
        query: Query,
        format: Format,
        *,
        offset: int,
        size: int,
        mark: str = "",
        default_graphs: Sequence[str] = (),
        named_graphs: Sequence[str] = (),
    ) -> AsyncIterator[Page]:
        """At most `size` rows of a prepared `SELECT`, from `offset` on. The store is done with on entry."""
        source = await self._source(_graph_parameters(default_graphs, named_graphs), format)
        with paging.Spool() as rows:
            with self._reporting_cuts():
                more, mark = await paging.read_part(source, query, rows, offset=offset, size=size, mark=mark)
            async with aclosing(reading.written(format, columns(query), rows.batches())) as chunks:
                yield Page(more, chunks, mark)

    async def update(
        self, update: Update, *, default_graphs: Sequence[str] = (), named_graphs: Sequence[str] = ()
    ) -> None:
        """Send an update to `update_url`, once. The graphs are the protocol's `using-…` parameters."""
        address, seconds = self._settings.update_url, self._settings.timeout
        if address is None:
            raise Forbidden("Updates are refused: the dataset has no `update_url`.")
        form = [("update", print_update(update)), *_graph_parameters(default_graphs, named_graphs, "using-")]
        try:
            async with self._updates.post(str(address), form, accept="*/*", seconds=seconds) as response:
                faults.declared_cap(response.status, response.headers)
                while await response.read():  # Some stores send their status before they have committed.
                    pass
        except (Timeout, Incomplete, UpstreamFailed) as error:
            error.detail += " The update was not sent again; it may or may not have been applied."
            raise

    async def _stream(
        self,
        query: Query | str,
        format: Format,
        graphs: Parameters,
        output: Callable[[Question, Answer], "_Output[T]"],
        printed: str | None = None,
    ) -> AsyncGenerator[bytes | T, None]:
        source = await self._source(graphs, format)
        dialect, question = source.dialect, Question(None if isinstance(query, str) else query, format)
        exact = self._is_exact(dialect, format) and _has_rows(question) and not self._settings.max_rows
        accept = format.media_type if exact else _accept(format)
        with self._reporting_cuts(), ExitStack() as cleanup:
            async with await self._post(self._form(dialect, query, graphs, printed), accept) as response:
                answer = Answer(question, response.status, response.headers)
                direct = self.is_proxy or _is_direct(response, dialect)
                uncapped = direct and not (answer.marked or self._settings.max_rows)
                if exact and uncapped and _media_type(response) == format.media_type:
                    async with aclosing(reading.relayed(response, format)) as pieces:
                        async for piece in pieces:
                            yield piece
                    return
                whole = None if uncapped else _completion(source, question, answer)
                if whole:
                    cleanup.callback(whole.close)
                document = output(question, answer)
                async with aclosing(self._batches(response, answer, format)) as batches:
                    async for rows in batches:
                        if rows := whole.admit(rows) if whole else rows:
                            yield document.write(rows)
            if whole:
                async with aclosing(whole.rest()) as batches:
                    async for rows in batches:
                        if rows:
                            yield document.write(rows)
            elif isinstance(query, str) and answer.boolean is None and self._is_at_cap(answer):
                raise faults.capped(answer.count, "rows", faults.UNPARSED)
            if end := document.end():
                yield end

    async def _source(
        self, graphs: Parameters, wanted: Format, seconds: float | None = None
    ) -> paging.Source:
        dialect = await self.dialect()

        async def fetch(query: Query) -> AsyncGenerator[list[Row], None]:
            format = wanted if wanted.fits(query.form) else formats_for(query.form)[0]
            async with await self._post(
                self._form(dialect, query, graphs), _accept(format), seconds
            ) as response:
                answer = Answer(Question(query, format), response.status, response.headers)
                async with aclosing(self._batches(response, answer, format)) as batches:
                    async for rows in batches:
                        yield rows

        return paging.Source(
            fetch, self._caps, dialect, lambda: self._events.publish(PageFetched(self._name))
        )

    def _is_exact(self, dialect: Dialect, format: Format) -> bool:
        """Virtuoso may hold language tags that a proxy can write in JSON, but not in TSV."""
        return format in dialect.exact_formats or (self.is_proxy and dialect.name != "virtuoso")

    def _is_at_cap(self, answer: Answer) -> bool:
        return answer.at_cap or self._caps.is_unmarked_cap(answer.count)

    def _batches(self, response: Response, answer: Answer, format: Format) -> AsyncGenerator[list[Row], None]:
        return reading.batches(response, answer, None if format.is_graph else self._caps)

    def _form(
        self, dialect: Dialect, query: Query | str, graphs: Parameters, printed: str | None = None
    ) -> Parameters:
        configured = _graph_parameters(self._settings.default_graph, ())
        if isinstance(query, str):
            return [("query", query), *(graphs or configured)]
        has_from = bool(query.default_graphs or query.named_graphs)
        if graphs and has_from:
            # The parameters override FROM (section 2.1.4 of the protocol), but Virtuoso would use both.
            query, printed = replace(query, default_graphs=(), named_graphs=()), None
        elif not graphs and not has_from:
            graphs = configured
        text = printed or print_query(query)
        if dialect.ascii_variables and not text.isascii():
            text = print_query(with_aliases(query))
        return [
            ("query", text if graphs or has_from or self.is_proxy else dialect.default_scope(text)),
            *graphs,
        ]

    async def _post(
        self, form: Parameters, accept: str, seconds: float | None = None
    ) -> AbstractAsyncContextManager[Response]:
        address = await self._url() if self._url else str(self._settings.url)
        seconds = min(seconds or self._settings.timeout, self._settings.timeout)
        return self._transport.post(address, form, accept=accept, seconds=seconds)

    async def _find_dialect(self) -> Dialect:
        async with await self._post([("query", PROBE)], _ACCEPT_TABLE) as response:
            dialect = await reading.probed_dialect(
                response, urlsplit(self._settings.url or "").hostname or ""
            )
        self._adopt(dialect)
        return dialect

    def _adopt(self, dialect: Dialect) -> None:
        self._dialect = dialect
        self._transport.too_many_means_too_slow = dialect.too_many_means_too_slow

    def _report_request(self, status: int | None, seconds: float) -> None:
        self._events.publish(UpstreamFinished(self._name, status, seconds))

    @contextmanager
    def _reporting_cuts(self) -> Iterator[None]:
        try:
            yield
        except faults.Cut as cut:
            self._events.publish(AnswerIncomplete(self._name, cut.cause))
            raise


class _Output(Protocol[T]):
    def write(self, rows: list[Row]) -> T: ...

    def end(self) -> T | None: ...


class _Batches:
    def __init__(self, _: Question, answer: Answer) -> None:
        self._answer = answer

    def write(self, rows: list[Row]) -> Batch:
        return self._answer.variables or (), rows

    def end(self) -> Batch | None:
        """So that an answer with no rows names its columns."""
        return self.write([]) if self._answer.boolean is None else None


def _graph_parameters(default: Sequence[str], named: Sequence[str], using: str = "") -> Parameters:
    return [
        *((f"{using or 'default-'}graph-uri", graph) for graph in default),
        *((f"{using}named-graph-uri", graph) for graph in named),
    ]


def _accept(format: Format) -> str:
    return _ACCEPT_GRAPH if format.is_graph else _ACCEPT_TABLE


def _has_rows(question: Question) -> bool:
    return question.query is not None and not isinstance(question.query.form, Ask)


def _completion(
    source: paging.Source, question: Question, answer: Answer
) -> paging.WholeTable | paging.WholeGraph | None:
    if question.format.is_graph:
        return paging.WholeGraph(source, question.query, marked=answer.marked)
    if question.query and _has_rows(question):
        return paging.WholeTable(source, question.query, marked=answer.marked)
    return None


def _is_direct(response: Response, dialect: Dialect) -> bool:
    """Whether this very response came from a store that has no cap, with no gateway between."""
    return bool(dialect.exact_formats) and dialect_of(response.headers.get("Server", "")) is dialect


def _media_type(response: Response) -> str:
    return response.headers.get("Content-Type", "").partition(";")[0].strip()
