"""The route behind the workbench's Explore tab, its completion and its labels."""

import asyncio

import orjson
from aiohttp import web

from sparqlens.config import Config
from sparqlens.engine import Engine
from sparqlens.errors import BadRequest
from sparqlens.explore import Asks
from sparqlens.server.exchange import Exchange
from sparqlens.server.parameters import read_body


class Explorer:
    def __init__(self, config: Config, engine: Engine, ready: asyncio.Event) -> None:
        self._query_bytes = config.limits.query_bytes
        self._asks = Asks(engine, config.limits.depth)
        self._ready = ready

    async def answer(self, exchange: Exchange) -> web.StreamResponse:
        exchange.caller.require_read(exchange.dataset)
        body = await read_body(exchange.request, 2 * self._query_bytes, self._query_bytes)
        try:
            asked = orjson.loads(body)
        except orjson.JSONDecodeError:
            asked = None
        if not isinstance(asked, dict):
            raise BadRequest('The body must be a JSON object, such as {"ask": "names"}.')
        await self._ready.wait()
        answer = orjson.dumps(await self._asks.answer(exchange.dataset, asked))
        return exchange.reply(answer, {"Content-Type": "application/json", **exchange.caller.privacy})
