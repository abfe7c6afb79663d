"""Queries and answers that stay under way for as long as a test wants."""

import asyncio
import itertools
import threading

from tests.support.mock_store import Reply, table
from tests.support.prometheus import scrape

SELECT = {"query": "SELECT ?x { ?x ?p ?o }"}
TARGET = b"/sparql?query=SELECT%3Fx%7B%3Fx%3Fp%3Fo%7D"


class Endless:
    """An answer with no end, which counts the bytes that have been taken of it."""

    def __init__(self):
        self.taken = 0

    def __iter__(self):
        yield b'{"head": {"vars": ["x"]}, "results": {"bindings": ['
        for chunk in itertools.repeat(b'{"x": {"type": "literal", "value": "%b"}},' % (b"x" * 1000) * 64):
            self.taken += len(chunk)
            yield chunk


class Gate:
    """A mock store's reply that keeps each query until `open` is called."""

    def __init__(self):
        self._opened = threading.Event()
        self.open = self._opened.set

    def __call__(self, request):
        self._opened.wait(60)
        return Reply(table(1))


async def until(condition):
    async with asyncio.timeout(20):
        while not (found := condition()):  # noqa: ASYNC110 - what it watches is on other threads
            await asyncio.sleep(0.01)
    return found


async def ask_and_wait(client, version=b"1.1"):
    reader, writer = await asyncio.open_connection(client.base_url.host, client.base_url.port)
    writer.write(b"GET %b HTTP/%b\r\nHost: localhost\r\n\r\n" % (TARGET, version))
    return reader, writer


async def until_load(client, *, in_flight, queued, dataset="mock"):
    async with asyncio.timeout(20):
        while True:
            metrics = await scrape(client)
            if (metrics["in_flight", dataset], metrics["queued", dataset]) == (in_flight, queued):
                return
            await asyncio.sleep(0.02)


def ask(client, count, path="/sparql"):
    """Tasks that each send a query, all at once."""
    return [asyncio.create_task(client.get(path, params=SELECT)) for _ in range(count)]
