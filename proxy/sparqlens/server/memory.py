"""Memory that a crowd has needed goes back to the system when the crowd has gone."""

import asyncio
import ctypes
import gc
import sys
import time

_YOUNG_OBJECTS = 20_000  # at Python's 700, each collection goes through the requests that are under way
_ROUND_SECONDS = 1.0
_IDLE_CPU_SECONDS = 0.02  # in a round
_WORK_CPU_SECONDS = 0.1  # less than this has left nothing worth the trouble


async def return_memory_when_idle() -> None:
    """glibc keeps whatever is freed below a block that is still in use, until it is told to trim."""
    trim = getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None
    gc.collect()
    gc.freeze()  # what the start has made stays for good, so no later collection need look at it
    gc.set_threshold(_YOUNG_OBJECTS)
    tidied = before = time.process_time()
    while True:
        await asyncio.sleep(_ROUND_SECONDS)
        now = time.process_time()
        if now - before < _IDLE_CPU_SECONDS and now - tidied > _WORK_CPU_SECONDS:
            gc.collect()
            if trim:
                trim(0)
            tidied = now = time.process_time()
        before = now
