"""An event loop in a thread of its own, for callers that can't await.

Their thread may be running a loop already, as Jupyter's is. It only ever waits on a queue, so Ctrl+C gets
through, and cancels the work.
"""

import asyncio
import os
import threading
from collections.abc import AsyncGenerator, Callable, Coroutine, Generator
from contextlib import aclosing
from queue import SimpleQueue
from typing import Any, TypeVar

T = TypeVar("T")

_AHEAD = 2  # items that may wait for the caller


class _Background:
    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        self._lock = threading.Lock()
        self._loop: asyncio.AbstractEventLoop | None = None
        self.thread: threading.Thread | None = None

    def loop(self) -> asyncio.AbstractEventLoop:
        with self._lock:
            if self._loop is None:
                self._loop = asyncio.new_event_loop()
                self.thread = threading.Thread(target=self._loop.run_forever, name="sparqlens", daemon=True)
                self.thread.start()
            return self._loop


_background = _Background()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_background.forget)  # A fork has only the thread that made it.


def run(work: Coroutine[Any, Any, T]) -> T:
    future = asyncio.run_coroutine_threadsafe(work, _background.loop())
    try:
        return future.result()
    finally:
        future.cancel()


def finish(work: Coroutine[Any, Any, None]) -> None:
    """Like `run`, for a finalizer, which the collector may call in the loop's own thread."""
    future = asyncio.run_coroutine_threadsafe(work, _background.loop())
    if threading.current_thread() is not _background.thread:
        future.result()


def iterate(produce: Callable[[], AsyncGenerator[T, None]]) -> Generator[T, None, None]:
    """The items of an asynchronous generator. Closing this one closes that."""
    loop, room = _background.loop(), asyncio.Semaphore(_AHEAD)
    ready: SimpleQueue[tuple[T] | None] = SimpleQueue()

    async def pump() -> None:
        async with aclosing(produce()) as items:
            async for item in items:
                ready.put((item,))
                await room.acquire()

    future = asyncio.run_coroutine_threadsafe(pump(), loop)
    try:
        future.add_done_callback(lambda _: ready.put(None))
        while item := ready.get():
            loop.call_soon_threadsafe(room.release)
            yield item[0]
        future.result()
    finally:
        future.cancel()
