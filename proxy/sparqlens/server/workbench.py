"""The workbench's page and files, and the routes that only it uses."""

import asyncio

import orjson
from aiohttp import web

from sparqlens import __version__
from sparqlens.config import Config
from sparqlens.engine.offload import offload
from sparqlens.errors import BadRequest, NotFound
from sparqlens.server.access import Caller
from sparqlens.server.cache import is_unchanged
from sparqlens.server.exchange import Exchange
from sparqlens.server.negotiation import accepts_gzip
from sparqlens.server.parameters import read_parameters
from sparqlens.server.protocol import Protocol
from sparqlens.workbench.files import File, page, static_file
from sparqlens.workbench.outline import outline
from sparqlens.workbench.vega import Vega

STATIC = "/static/"

_POLICY = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
        "img-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Referrer-Policy": "no-referrer",  # the address holds the query, and the data links to other sites
}


class Workbench:
    def __init__(self, config: Config) -> None:
        self._config = config
        self._vega = Vega()

    async def page(self, exchange: Exchange) -> web.StreamResponse:
        endpoints = self._endpoints(exchange.caller)
        accept = exchange.request.headers.get("Accept", "")
        if "text/plain" in accept and "text/html" not in accept:
            return _send(exchange, File.of(endpoints.encode(), "text/plain; charset=utf-8"))
        return _send(exchange, await asyncio.to_thread(page, endpoints))

    async def file(self, exchange: Exchange) -> web.StreamResponse:
        name = exchange.request.path.removeprefix(STATIC)
        found = await (self._vega.script() if name == "vega.js" else asyncio.to_thread(static_file, name))
        if found is None:
            raise NotFound(f"The workbench has no file {name[:200]!r}.")
        return _send(exchange, found)

    async def datasets(self, exchange: Exchange) -> web.StreamResponse:
        """Like every refusal, it does not name a dataset that the caller may not read."""
        config = self._config
        names = list(filter(exchange.caller.may_read, config.datasets))
        listed = [
            {"name": name, "vocabularies": [other for other in names if config.mappings_between(name, other)]}
            for name in names
        ]
        body = orjson.dumps({"datasets": listed, "locked": len(names) < len(config.datasets)})
        return exchange.reply(body, {"Content-Type": "application/json", "Cache-Control": "no-store"})

    def _endpoints(self, caller: Caller) -> str:
        first = next(iter(self._config.datasets))
        lines = [f"sparqlens {__version__}", ""]
        if names := list(filter(caller.may_read, self._config.datasets)):
            lines.append("Send SPARQL or HIFUN as `query=` to:")
            lines += [f"  /{name}/sparql   (/{name}/explain shows the plan)" for name in names]
        else:
            lines.append("The datasets need a token that may read them.")
        alias = f"/sparql is /{first}/sparql. " if caller.may_read(first) else ""
        return "\n".join([*lines, "", f"{alias}See also /healthz, /readyz and /metrics.", ""])


class WorkbenchProtocol(Protocol):
    """The operations on a dataset, and one more that has the parameters and the guards of `explain`."""

    async def outline(self, exchange: Exchange) -> web.StreamResponse:
        exchange.caller.require_read(exchange.dataset)
        request = self._request(exchange, await read_parameters(exchange.request, self._query_bytes))
        if request.is_update:
            raise BadRequest("The workbench runs only queries.")
        plan = await self._plan(exchange.dataset, request)
        body = orjson.dumps(await offload(request.text, lambda: outline(plan, request.text)))
        return exchange.reply(body, {"Content-Type": "application/json", **exchange.caller.privacy})


def _send(exchange: Exchange, file: File) -> web.StreamResponse:
    """A browser asks each time whether its copy is still good, so an upgrade never mixes two versions."""
    asked = exchange.request.headers
    headers = _POLICY | {"ETag": f'W/"{file.tag}"', "Cache-Control": "no-cache"} | exchange.caller.privacy
    if is_unchanged(asked, file.tag):
        return exchange.reply(b"", headers, status=304)
    headers["Content-Type"] = file.content_type
    if accepts_gzip(asked.get("Accept-Encoding", "")):
        return exchange.reply(file.packed, headers | {"Content-Encoding": "gzip"})
    return exchange.reply(file.body, headers)
