"""An event loop in a thread of its own, for callers that can't await.

Their thread may be running a loop already, as Jupyter's is. It only ever waits on a lock, so Ctrl+C gets
through, and cancels the work.
"""

import asyncio
import os
import sys
import threading
from collections.abc import AsyncGenerator, Callable, Coroutine, Generator
from contextlib import aclosing
from queue import Empty, SimpleQueue
from typing import Any, Generic, Self, TypeVar

T = TypeVar("T")

_AHEAD = 16  # items that may wait, so that the store is not held up while the caller converts
_GLANCE_SECONDS = 0.1
_LEAVING_SECONDS = 5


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


class _Job(Generic[T]):
    """Work on the loop. Leaving the block cancels it, and waits until it has let go of what it held."""

    def __init__(self, work: Coroutine[Any, Any, T], on_end: Callable[[], object] = lambda: None) -> None:
        self.loop = _background.loop()
        self._thread = _background.thread
        self._ended = threading.Event()
        self._caller = _current_task()
        self._cancellations = self._caller.cancelling() if self._caller else 0

        def start() -> None:
            self._task = self.loop.create_task(work)
            self._task.add_done_callback(end)

        def end(task: asyncio.Task[T]) -> None:
            if not task.cancelled():
                task.exception()  # or asyncio logs it, if the caller has left
            self._ended.set()
            on_end()

        self.loop.call_soon_threadsafe(start)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if not self._ended.is_set():
            self.loop.call_soon_threadsafe(lambda: self._task.cancel())
            if self.can_wait:
                self._ended.wait(_LEAVING_SECONDS)

    @property
    def can_wait(self) -> bool:
        """The collector may run a finalizer in the loop's own thread, or when that thread is gone."""
        is_running = self._thread is _background.thread and not sys.is_finalizing()
        return is_running and threading.current_thread() is not self._thread

    def result(self) -> T:
        while not self._ended.wait(_GLANCE_SECONDS):
            self.heed_caller()
        return self._task.result()

    def heed_caller(self) -> None:
        """Under `asyncio.run`, Ctrl+C raises nothing. It cancels the main task, which is blocked here."""
        if self._caller and self._caller.cancelling() > self._cancellations:
            raise asyncio.CancelledError


def _current_task() -> asyncio.Task[Any] | None:
    try:
        return asyncio.current_task()
    except RuntimeError:  # no loop runs in this thread
        return None


def run(work: Coroutine[Any, Any, T]) -> T:
    with _Job(work) as job:
        return job.result()


def finish(work: Coroutine[Any, Any, None]) -> None:
    """Like `run`, for a finalizer."""
    if (job := _Job(work)).can_wait:
        job.result()


def iterate(produce: Callable[[], AsyncGenerator[T, None]]) -> Generator[T, None, None]:
    """The items of an asynchronous generator. Closing this one closes that."""
    room = asyncio.Semaphore(_AHEAD)
    ready: SimpleQueue[tuple[T] | None] = SimpleQueue()

    async def pump() -> None:
        async with aclosing(produce()) as items:
            async for item in items:
                ready.put((item,))
                await room.acquire()

    with _Job(pump(), lambda: ready.put(None)) as job:
        while True:
            job.heed_caller()
            try:
                item = ready.get(timeout=_GLANCE_SECONDS)
            except Empty:
                continue
            if item is None:
                break
            job.loop.call_soon_threadsafe(room.release)
            yield item[0]
        job.result()
