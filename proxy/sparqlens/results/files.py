"""Where an answer goes. A file appears whole or not at all, and one that was there survives a failure."""

import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from sparqlens.errors import ConfigError

Write = Callable[[bytes], None]

_STDOUT = 1


@contextmanager
def open_output(path: Path | None) -> Iterator[Write]:
    if path is None or str(path) in ("-", "/dev/stdout"):
        yield partial(_write, _STDOUT, "standard output")
        return
    with _blaming(path):
        in_place = path.exists() and not path.is_file()  # a device or a pipe can't be replaced
        target = path if in_place else path.resolve()  # a link stays one
        if target.is_file() and not os.access(target, os.W_OK):
            raise ConfigError("Can't write: the file is read-only.", file=path)
        draft = target if in_place else target.with_name(f".sparqlens-{os.urandom(6).hex()}.part")
        file = draft.open("wb" if in_place else "xb", buffering=0)
    try:
        if target.is_file():
            with _blaming(path):
                shutil.copymode(target, draft)
        yield partial(_write, file.fileno(), path)
        if not in_place:
            with _blaming(path):
                os.fsync(file.fileno())
                draft.replace(target)
    finally:
        file.close()
        if not in_place:
            draft.unlink(missing_ok=True)


def _write(descriptor: int, name: object, data: bytes) -> None:
    """Unbuffered, so that rows show as they come and a full disk is noticed here."""
    with _blaming(name):
        while data:
            data = data[os.write(descriptor, data) :]


@contextmanager
def _blaming(name: object) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise ConfigError(f"Can't write: {error.strerror}.", file=name) from None
