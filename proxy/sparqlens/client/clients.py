"""The two clients. They differ only in how they wait."""

from collections.abc import AsyncGenerator, AsyncIterator, Generator, Iterable, Iterator
from contextlib import asynccontextmanager, contextmanager
from typing import Any, Self, Unpack

import httpx

from sparqlens.client.answer import Answer, values
from sparqlens.client.requests import (
    DEFAULT_URL,
    Address,
    Options,
    http_settings,
    page_form,
    query_form,
    step_body,
)
from sparqlens.client.responses import Reading, document, failure, first_dataset, sending


class Client:
    """`url` is the proxy's, or a dataset's endpoint. Further arguments, such as `verify`, go to httpx.

    Every failure is a `SparqlensError`. It runs no event loop, so it works inside one, as in Jupyter.
    """

    def __init__(
        self,
        url: str = DEFAULT_URL,
        dataset: str | None = None,
        *,
        token: str | None = None,
        timeout: float | None = None,
        **http: Any,
    ) -> None:
        self._address = Address.of(url, dataset)
        self._http = httpx.Client(**http_settings(token, timeout, http))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._http.close()

    def query(self, query: str, **options: Unpack[Options]) -> Answer:
        """The whole answer to SPARQL or HIFUN."""
        return self._answer(query_form(query, options))

    def rows(self, query: str, **options: Unpack[Options]) -> Generator[dict[str, Any], None, None]:
        """The rows as they arrive, in bounded memory. They are all there if the loop ends with no error."""
        with self._send(self._address.endpoint, data=query_form(query, options)) as response:
            reading = Reading(response)
            for piece in response.iter_bytes():
                yield from (values(reading.columns, row) for row in reading.feed(piece))
            yield from (values(reading.columns, row) for row in reading.finish())

    def pages(
        self, query: str, size: int = 1000, *, cursor: str | None = None, **options: Unpack[Options]
    ) -> Generator[Answer, None, None]:
        """One request for each page. A page's `cursor` goes on after it, also in another process."""
        form = query_form(query, options)
        while True:
            yield (page := self._answer(page_form(form, size, cursor)))
            if not (cursor := page.cursor):
                return

    def explain(self, query: str, *, check: bool = False, **options: Unpack[Options]) -> dict[str, Any]:
        """The SPARQL that would be sent, and how it came about. `check` looks at the data, and warns."""
        form = query_form(query, options) | {"check": check}
        return document(self._fetch(self._named_route("explain"), data=form), "sparql")

    def olap(
        self,
        query: str,
        op: str,
        dimension: str,
        *,
        value: object = None,
        values: Iterable[object] | None = None,
        via: str | None = None,
        infer: str | None = None,
    ) -> str:
        """The HIFUN query that is one step on: slice, dice, roll-up, drill-down, drill-in or drill-out."""
        body = step_body(query, op, dimension, value, values, via=via, infer=infer)
        return str(document(self._fetch(self._named_route("olap"), json=body), "query")["query"])

    def update(self, update: str) -> None:
        """It is sent once, and never again after a failure."""
        self._fetch(self._address.endpoint, data={"update": update})

    def _answer(self, form: dict[str, Any]) -> Answer:
        with self._send(self._address.endpoint, data=form) as response:
            reading = Reading(response)
            rows = [row for piece in response.iter_bytes() for row in reading.feed(piece)]
            return reading.answer(rows + reading.finish())

    def _named_route(self, name: str) -> httpx.URL:
        if not (self._address.dataset or self._address.first):
            self._address.first = first_dataset(self._fetch(self._address.at("datasets")))
        return self._address.at(self._address.dataset or self._address.first, name)

    def _fetch(self, url: httpx.URL, **body: Any) -> httpx.Response:
        with self._send(url, **body) as response:
            response.read()
        return response

    @contextmanager
    def _send(self, url: httpx.URL, **body: Any) -> Iterator[httpx.Response]:
        with sending(url), self._http.stream("POST" if body else "GET", url, **body) as response:
            if not response.is_success:
                response.read()
                raise failure(response)
            yield response


class AsyncClient:
    """As `Client`, with each method awaited, and `rows` and `pages` read by `async for`."""

    def __init__(
        self,
        url: str = DEFAULT_URL,
        dataset: str | None = None,
        *,
        token: str | None = None,
        timeout: float | None = None,
        **http: Any,
    ) -> None:
        self._address = Address.of(url, dataset)
        self._http = httpx.AsyncClient(**http_settings(token, timeout, http))

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    async def close(self) -> None:
        await self._http.aclose()

    async def query(self, query: str, **options: Unpack[Options]) -> Answer:
        return await self._answer(query_form(query, options))

    async def rows(self, query: str, **options: Unpack[Options]) -> AsyncGenerator[dict[str, Any], None]:
        async with self._send(self._address.endpoint, data=query_form(query, options)) as response:
            reading = Reading(response)
            async for piece in response.aiter_bytes():
                for row in reading.feed(piece):
                    yield values(reading.columns, row)
            for row in reading.finish():
                yield values(reading.columns, row)

    async def pages(
        self, query: str, size: int = 1000, *, cursor: str | None = None, **options: Unpack[Options]
    ) -> AsyncGenerator[Answer, None]:
        form = query_form(query, options)
        while True:
            yield (page := await self._answer(page_form(form, size, cursor)))
            if not (cursor := page.cursor):
                return

    async def explain(self, query: str, *, check: bool = False, **options: Unpack[Options]) -> dict[str, Any]:
        form = query_form(query, options) | {"check": check}
        return document(await self._fetch(await self._named_route("explain"), data=form), "sparql")

    async def olap(
        self,
        query: str,
        op: str,
        dimension: str,
        *,
        value: object = None,
        values: Iterable[object] | None = None,
        via: str | None = None,
        infer: str | None = None,
    ) -> str:
        body = step_body(query, op, dimension, value, values, via=via, infer=infer)
        return str(document(await self._fetch(await self._named_route("olap"), json=body), "query")["query"])

    async def update(self, update: str) -> None:
        await self._fetch(self._address.endpoint, data={"update": update})

    async def _answer(self, form: dict[str, Any]) -> Answer:
        async with self._send(self._address.endpoint, data=form) as response:
            reading = Reading(response)
            rows = [row async for piece in response.aiter_bytes() for row in reading.feed(piece)]
            return reading.answer(rows + reading.finish())

    async def _named_route(self, name: str) -> httpx.URL:
        if not (self._address.dataset or self._address.first):
            self._address.first = first_dataset(await self._fetch(self._address.at("datasets")))
        return self._address.at(self._address.dataset or self._address.first, name)

    async def _fetch(self, url: httpx.URL, **body: Any) -> httpx.Response:
        async with self._send(url, **body) as response:
            await response.aread()
        return response

    @asynccontextmanager
    async def _send(self, url: httpx.URL, **body: Any) -> AsyncIterator[httpx.Response]:
        with sending(url):
            async with self._http.stream("POST" if body else "GET", url, **body) as response:
                if not response.is_success:
                    await response.aread()
                    raise failure(response)
                yield response
