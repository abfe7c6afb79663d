"""The two ways to an answer: a store at a URL, and the embedded store on files. Both run on a loop."""

from collections.abc import AsyncGenerator, Iterator, Mapping
from contextlib import aclosing, contextmanager
from typing import Protocol, TypeAlias

from sparqlens import config
from sparqlens.errors import Forbidden, SparqlensError, UpstreamRejected
from sparqlens.events import Events
from sparqlens.frames.output.result import no_table
from sparqlens.hifun import is_hifun
from sparqlens.results.formats import Format
from sparqlens.results.rows import Batch
from sparqlens.sparql.parser import parse_query
from sparqlens.sparql.tree import Query, Select
from sparqlens.upstream.dialect import Dialect
from sparqlens.upstream.paging import Caps
from sparqlens.upstream.store import Store

Pieces: TypeAlias = AsyncGenerator[bytes | Batch, None]

_NAME = "default"


class Link(Protocol):
    async def open(self) -> Mapping[str, str]:
        """Returns the prefixes of the files."""

    async def close(self) -> None: ...

    async def dialect(self) -> Dialect: ...

    def stream(self, query: Query | str, graphs: tuple[str, ...]) -> Pieces:
        """The whole answer."""


class _HintedCaps(Caps):
    """RDFFrames' `max_rows` is a size of pages, often far above the cap, so it adds to what is suspect."""

    def __init__(self, hint: int | None) -> None:
        super().__init__()
        self._hint = hint

    def may_have_cut(self, rows: int) -> bool:
        return rows == self._hint or super().may_have_cut(rows)


class EndpointLink:
    def __init__(self, settings: config.Dataset) -> None:
        caps, settings = _HintedCaps(settings.max_rows), settings.model_copy(update={"max_rows": None})
        self._store = Store(settings, None, Events(), caps=caps, for_user=True)

    async def open(self) -> Mapping[str, str]:
        return {}

    async def close(self) -> None:
        await self._store.close()

    async def dialect(self) -> Dialect:
        with self._reworded():
            return await self._store.dialect()

    async def stream(self, query: Query | str, graphs: tuple[str, ...]) -> Pieces:
        dialect, started = await self.dialect(), False
        was_proxy = self._store.is_proxy
        with self._reworded():
            try:
                async with aclosing(self._send(query, graphs, dialect)) as chunks:
                    async for chunk in chunks:
                        started = True
                        yield chunk
            except Forbidden:
                if started or self._store.is_proxy == was_proxy:
                    raise
                # A gateway hid the proxy's name, and the proxy has refused the pragmas meant for its store.
                async with aclosing(self._send(query, graphs, dialect)) as chunks:
                    async for chunk in chunks:
                        yield chunk
            except UpstreamRejected as error:
                if isinstance(query, str) and is_hifun(query) and not self._store.is_proxy:
                    error.add_note("HIFUN needs a sparqlens. Start one with: sparqlens serve --upstream URL")
                raise

    def _send(self, query: Query | str, graphs: tuple[str, ...], dialect: Dialect) -> Pieces:
        if isinstance(query, str):
            if self._store.is_proxy or is_hifun(query):
                return self._store.table(query, default_graphs=graphs)
            query = parse_query(query, prefixes=dialect.prefixes)
        _require_table(query)
        prepared = query if self._store.is_proxy else dialect.prepare(query)
        return self._store.table(prepared, default_graphs=graphs)

    @contextmanager
    def _reworded(self) -> Iterator[None]:
        """What a proxy knows as the keys of a dataset are arguments here."""
        try:
            yield
        except SparqlensError as error:
            if not self._store.is_proxy:
                error.detail = error.detail.replace("the dataset's `url`", "the endpoint's URL")
                error.detail = error.detail.replace("the dataset's `", "the argument `")
            raise


class FilesLink:
    """A whole engine, so that HIFUN works on files too."""

    def __init__(self, settings: config.Dataset) -> None:
        from sparqlens.engine import Engine  # It takes a while to import, and an endpoint needs none of it.

        self._engine = Engine(config.Config(datasets={_NAME: settings}))

    async def open(self) -> Mapping[str, str]:
        await self._engine.__aenter__()
        return self._engine.dataset(_NAME).prefixes({})

    async def close(self) -> None:
        await self._engine.__aexit__()

    async def dialect(self) -> Dialect:
        return await self._engine.dataset(_NAME).find_dialect()

    async def stream(self, query: Query | str, graphs: tuple[str, ...]) -> Pieces:
        from sparqlens.engine import Request
        from sparqlens.engine.plan import Graphs

        dataset = self._engine.dataset(_NAME)
        if isinstance(query, str):
            plan = await self._engine.plan(_NAME, Request(query, graphs))
            _require_table(plan.query)
            answer = self._engine.run(plan, Format.TSV)
        else:
            _require_table(query)
            prepared = dataset.guard((await self.dialect()).prepare(query))
            answer = dataset.stream(Graphs(graphs), prepared, Format.TSV)
        async with aclosing(answer) as chunks:
            async for chunk in chunks:
                yield chunk


def _require_table(query: Query | str) -> None:
    if isinstance(query, Query) and not isinstance(query.form, Select):
        raise no_table()
