"""What each path answers."""

import asyncio
import re
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from typing import Self

from aiohttp import web

from sparqlens.config import Config
from sparqlens.engine import Engine
from sparqlens.errors import NotFound, Overloaded
from sparqlens.events import Events
from sparqlens.server.access import Access
from sparqlens.server.builder import Builder
from sparqlens.server.cache import Cache
from sparqlens.server.exchange import Exchange
from sparqlens.server.explore import Explorer
from sparqlens.server.metrics import Metrics
from sparqlens.server.workbench import STATIC, Workbench, WorkbenchProtocol
from sparqlens.text import nearest

_READ = ("GET", "HEAD", "OPTIONS")
_READ_OR_POST = ("GET", "HEAD", "POST", "OPTIONS")
_POST = ("POST", "OPTIONS")
_TEXT = {"Content-Type": "text/plain; charset=utf-8"}


@dataclass(frozen=True, slots=True)
class Route:
    path: str
    answer: Callable[[Exchange], Awaitable[web.StreamResponse]]
    methods: tuple[str, ...] = _READ
    dataset: str = ""


class Routes:
    """`async with` opens and closes the cache."""

    def __init__(
        self, config: Config, engine: Engine, metrics: Metrics, ready: asyncio.Event, events: Events
    ) -> None:
        self._datasets = list(config.datasets)
        self._anyone = Access(config.auth).anonymous
        self._cache = Cache(config, events) if config.cache else None
        self._metrics = metrics
        self._ready = ready
        protocol = WorkbenchProtocol(config, engine, self._cache, ready)
        builder, explorer = Builder(config, engine, ready), Explorer(config, engine, ready)
        workbench = Workbench(config)
        self._files = Route(STATIC, workbench.file)
        routes = [
            Route("/", workbench.page),
            Route("/datasets", workbench.datasets),
            Route("/healthz", self._health),
            Route("/readyz", self._readiness),
            Route("/metrics", self._scrape),
            Route("/sparql", protocol.sparql, _READ_OR_POST, self._datasets[0]),
        ]
        for name in self._datasets:
            routes.append(Route(f"/{name}/sparql", protocol.sparql, _READ_OR_POST, name))
            routes.append(Route(f"/{name}/explain", protocol.explain, _READ_OR_POST, name))
            routes.append(Route(f"/{name}/olap", protocol.olap, _POST, name))
            routes.append(Route(f"/{name}/builder", builder.answer, _POST, name))
            routes.append(Route(f"/{name}/explore", explorer.answer, _POST, name))
            routes.append(Route(f"/{name}/outline", protocol.outline, _POST, name))
        self._by_path = {route.path: route for route in routes}

    async def __aenter__(self) -> Self:
        if self._cache:
            await self._cache.open()
        return self

    async def __aexit__(self, *_: object) -> None:
        if self._cache:
            await self._cache.close()

    def find(self, path: str) -> Route | None:
        route = self._by_path.get(path.removesuffix("/") or "/")  # first, as a dataset may be named `static`
        return route or (self._files if path.startswith(STATIC) else None)

    def not_found(self, path: str) -> NotFound:
        """It suggests only what needs no token."""
        path = path[:200]
        match path.strip("/").split("/"):
            case [name, "sparql" | "explain" | "olap" | "builder"] if name not in self._datasets:
                return self._anyone.unknown_dataset(name, self._datasets)
        routes = self._by_path.values()
        shown = [
            each.path for each in routes if each.path.count("/") == 1 or self._anyone.may_read(each.dataset)
        ]
        near = nearest(path, shown)
        way_out = f"Did you mean {near[0]}?" if near else "Queries go to /sparql."
        return NotFound(f"There is nothing at {path!r}. {way_out}", suggestions=near)

    async def _health(self, exchange: Exchange) -> web.StreamResponse:
        return exchange.reply(b"ok\n", _TEXT)

    async def _readiness(self, exchange: Exchange) -> web.StreamResponse:
        if not self._ready.is_set():
            raise Overloaded("The proxy is still loading its files. Try again shortly.")
        return exchange.reply(b"ready\n", _TEXT)

    async def _scrape(self, exchange: Exchange) -> web.StreamResponse:
        body, content_type = self._metrics.expose(exchange.request.headers.get("Accept", ""))
        if closed := [name for name in self._datasets if not exchange.caller.may_read(name)]:
            body = _without_series(body, closed)
        return exchange.reply(body, {"Content-Type": content_type, **exchange.caller.privacy})


def _without_series(exposition: bytes, datasets: list[str]) -> bytes:
    """Both of Prometheus's text formats have one series a line."""
    label = re.compile(f'[{{,]dataset="(?:{"|".join(map(re.escape, datasets))})"'.encode())
    return b"".join(line for line in exposition.splitlines(keepends=True) if not label.search(line))
