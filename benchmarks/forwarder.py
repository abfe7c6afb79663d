"""The least that a proxy on aiohttp can do: `python -m benchmarks.forwarder STORE PORT`."""

import sys

import uvloop
from aiohttp import ClientSession, web


async def make_app(store):
    session = ClientSession()

    async def forward(request):
        form, headers = {"query": request.query["query"]}, {"Accept": request.headers["Accept"]}
        async with session.post(store, data=form, headers=headers) as answer:
            return web.Response(body=await answer.read(), content_type=answer.content_type)

    app = web.Application()
    app.router.add_get("/sparql", forward)
    return app


if __name__ == "__main__":
    store, port = sys.argv[1:]
    loop = uvloop.new_event_loop()
    web.run_app(make_app(store), host="127.0.0.1", port=int(port), access_log=None, loop=loop)
