"""The guided builder's route."""

import asyncio

import orjson
from aiohttp import web

from sparqlens.builder.steps import VERSION
from sparqlens.builder.view import Guide
from sparqlens.config import Config
from sparqlens.engine import Engine
from sparqlens.errors import BadRequest
from sparqlens.server.exchange import Exchange
from sparqlens.server.parameters import read_body

_EXAMPLE = '{"version": 1, "steps": []}'
_LONGEST_SEARCH = 200


class Builder:
    def __init__(self, config: Config, engine: Engine, ready: asyncio.Event) -> None:
        self._query_bytes = config.limits.query_bytes
        self._guide = Guide(engine, config.limits.depth)
        self._ready = ready

    async def answer(self, exchange: Exchange) -> web.StreamResponse:
        exchange.caller.require_read(exchange.dataset)
        steps, search = _read(await read_body(exchange.request, self._query_bytes, self._query_bytes))
        await self._ready.wait()
        view = await self._guide.view(exchange.dataset, steps, search)
        body = orjson.dumps(view, option=orjson.OPT_APPEND_NEWLINE)
        return exchange.reply(body, {"Content-Type": "application/json", **exchange.caller.privacy})


def _read(body: bytes) -> tuple[object, str]:
    try:
        given = orjson.loads(body.removeprefix(b"\xef\xbb\xbf"))
    except orjson.JSONDecodeError as error:
        raise BadRequest(f"The body is not JSON: {error}. Start with {_EXAMPLE}.") from None
    if not isinstance(given, dict) or type(given.get("version")) is not int:
        raise BadRequest(f"The body must be a JSON object with a `version`. Start with {_EXAMPLE}.")
    if given["version"] != VERSION:
        raise BadRequest(
            f"These steps are of version {given['version']}, and this sparqlens reads version {VERSION}."
        )
    search = given.get("search", "")
    if not isinstance(search, str) or len(search) > _LONGEST_SEARCH:
        raise BadRequest(f"`search` must be a string of at most {_LONGEST_SEARCH} characters.")
    return given.get("steps"), search.strip()
