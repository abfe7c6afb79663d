"""Vega, Vega-Lite and the expression interpreter as one script, from the package vl-convert-python.

That package makes the script on demand, which takes seconds and memory that is never given back. So a child
process makes it when it is first asked for, and the user's cache folder keeps it for later starts.
"""

import asyncio
import os
import subprocess
import sys
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from tempfile import NamedTemporaryFile

from sparqlens.errors import InternalError
from sparqlens.workbench.files import JAVASCRIPT, File

_PACKAGE = "vl-convert-python"
_PROGRAM = "import sys, vl_convert; sys.stdout.buffer.write(vl_convert.javascript_bundle().encode())"
_SECONDS = 120


class Vega:
    def __init__(self) -> None:
        self._script: asyncio.Future[File] | None = None

    async def script(self) -> File:
        """All who ask meanwhile share one attempt, which goes on if they leave. A failed one is not kept."""
        if self._script is None or (self._script.done() and self._script.exception()):
            self._script = asyncio.ensure_future(asyncio.to_thread(_load))
        return await asyncio.shield(self._script)


def _load() -> File:
    try:
        path = _cache_path()
    except metadata.PackageNotFoundError:
        raise InternalError(f"Charts need the package {_PACKAGE}. Install it beside sparqlens.") from None
    with suppress(OSError):
        return File.of(path.read_bytes(), JAVASCRIPT)
    script = _bundle()
    with suppress(OSError):  # a service often has no home that it may write to
        _keep(script, path)
    return File.of(script, JAVASCRIPT)


def _cache_path() -> Path:
    """As in the XDG Base Directory Specification, where a relative path counts as none."""
    folders = Path(os.environ.get("XDG_CACHE_HOME", "")), Path(os.path.expanduser("~/.cache"))  # noqa: PTH111
    folder = next((each for each in folders if each.is_absolute()), Path(os.devnull))
    return folder / "sparqlens" / f"vega-1-{metadata.version(_PACKAGE)}.js"


def _bundle() -> bytes:
    # -P keeps the working folder off the import path.
    command = [sys.executable, "-P", "-c", _PROGRAM]
    try:
        return subprocess.run(command, stdout=subprocess.PIPE, check=True, timeout=_SECONDS).stdout
    except (OSError, subprocess.SubprocessError) as error:
        raise InternalError(f"{_PACKAGE} failed to give the chart library. The log has the cause.") from error


def _keep(script: bytes, path: Path) -> None:
    """Another worker may be reading or writing it, so it appears whole or not at all."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with NamedTemporaryFile(dir=path.parent, delete=False) as draft:
        try:
            draft.write(script)
            draft.close()
            Path(draft.name).replace(path)
        finally:
            Path(draft.name).unlink(missing_ok=True)
