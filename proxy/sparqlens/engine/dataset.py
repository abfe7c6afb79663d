"""A configured dataset at work: its store, and what has been learnt of it."""

from collections.abc import AsyncGenerator, AsyncIterator, Mapping
from contextlib import AsyncExitStack, aclosing, asynccontextmanager
from functools import lru_cache, partial
from itertools import count
from time import monotonic

from sparqlens import config
from sparqlens.engine.knowledge import Knowledge, read_definitions
from sparqlens.engine.plan import Graphs
from sparqlens.engine.sites import Site
from sparqlens.errors import UpstreamRejected
from sparqlens.events import Events, LoadChanged
from sparqlens.hifun.definitions import Definitions
from sparqlens.results.formats import Format
from sparqlens.rewrite import guards
from sparqlens.sparql.terms import Term
from sparqlens.sparql.tree import Query
from sparqlens.sparql.update import Update
from sparqlens.upstream.dialect import Dialect
from sparqlens.upstream.dialects import ANY_STORES_PREFIXES
from sparqlens.upstream.store import Page, Store

_GRAPH_SETS = 16  # clients choose the graphs, so there is no end to the sets of them
FRESH_SECONDS = 2  # for which look-ups hold where another worker or replica may have run an update

_tickets = count()


class Dataset:
    """Whatever it asks of its store, it asks while it holds one of the store's slots."""

    def __init__(self, name: str, settings: config.Dataset, site: Site, events: Events) -> None:
        self.name = name
        self.settings = settings
        self.dialect: Dialect | None = None  # until the store has been asked
        self.definitions = Definitions()
        self._knowledge = lru_cache(_GRAPH_SETS)(
            lambda graphs, _: Knowledge(partial(self._look_up, graphs), partial(self.select, graphs))
        )
        self._site = site
        self._events = events
        self._store = Store(settings, site.url if settings.files else None, events, name=name)
        self._prefixes_of_files: Mapping[str, str] = {}
        self._entered, self._left = LoadChanged(name, in_flight=1), LoadChanged(name, in_flight=-1)

    async def open(self, closing: AsyncExitStack) -> None:
        self._prefixes_of_files = await self._site.open()
        closing.push_async_callback(self._site.close)
        await closing.enter_async_context(self._store)
        self.definitions = read_definitions(self.name, self.settings, self.prefixes(ANY_STORES_PREFIXES))

    def knowledge(self, graphs: Graphs) -> Knowledge:
        return self._knowledge(graphs, monotonic() // FRESH_SECONDS if self.settings.update_url else 0)

    async def find_dialect(self) -> Dialect:
        if self.dialect is None:
            async with self._slot():
                self.dialect = await self._store.dialect()
        return self.dialect

    def prefixes(self, predeclared: Mapping[str, str]) -> Mapping[str, str]:
        """What needs no declaration: the store's own prefixes, the files' and the configured ones."""
        return {**predeclared, **self._prefixes_of_files, **self.settings.prefixes}

    def guard(self, query: Query) -> Query:
        guards.check(query, allow_service=self.settings.allow_service)
        return query

    async def select(self, graphs: Graphs, query: Query) -> list[dict[str, Term]]:
        # A look-up may hold IRIs from the user's text, and it runs before the whole query is guarded.
        self.guard(query)
        async with self._slot():
            return await self._store.select(query, default_graphs=graphs.default, named_graphs=graphs.named)

    async def stream(
        self, graphs: Graphs, query: Query | str, format: Format, printed: str | None = None
    ) -> AsyncGenerator[bytes, None]:
        default, named = graphs.default, graphs.named
        if isinstance(query, str):
            chunks = self._store.forward(query, format, default_graphs=default, named_graphs=named)
        else:
            chunks = self._store.stream(
                query, format, default_graphs=default, named_graphs=named, printed=printed
            )
        async with self._slot(), aclosing(chunks):
            async for chunk in chunks:
                yield chunk

    @asynccontextmanager
    async def page(
        self, graphs: Graphs, query: Query, format: Format, offset: int, size: int, mark: str
    ) -> AsyncIterator[Page]:
        default, named = graphs.default, graphs.named
        fetching = self._store.page(
            query, format, offset=offset, size=size, mark=mark, default_graphs=default, named_graphs=named
        )
        async with self._slot(), fetching as page:
            yield page

    async def update(self, graphs: Graphs, update: Update) -> None:
        async with self._slot():
            try:
                await self._store.update(update, default_graphs=graphs.default, named_graphs=graphs.named)
            finally:
                self._knowledge.cache_clear()

    async def _look_up(self, graphs: Graphs, query: Query) -> list[dict[str, Term]]:
        dialect = await self.find_dialect()
        return await self.select(graphs, dialect.prepare(dialect.mend_groups(query)))

    @asynccontextmanager
    async def _slot(self) -> AsyncIterator[None]:
        ticket, abandoned = next(_tickets), False
        try:
            if not await self._site.take(ticket):
                await self._wait_in_line(ticket)
            self._events.publish(self._entered)
            try:
                yield
            except BaseException as error:
                abandoned = not isinstance(error, UpstreamRejected)
                raise
            finally:
                self._events.publish(self._left)
        finally:
            self._site.leave(ticket, abandoned)

    async def _wait_in_line(self, ticket: int) -> None:
        self._events.publish(LoadChanged(self.name, queued=1))
        try:
            await self._site.wait(ticket)
        finally:
            self._events.publish(LoadChanged(self.name, queued=-1))
