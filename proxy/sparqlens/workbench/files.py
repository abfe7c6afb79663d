"""The page's own files, ready to send."""

import gzip
import hashlib
import html
import re
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Self

JAVASCRIPT = "text/javascript; charset=utf-8"

_FOLDER = Path(__file__).parent
_TYPES = {"js": JAVASCRIPT, "css": "text/css; charset=utf-8", "svg": "image/svg+xml"}
# No dot but the last, so a name can't lead out of the folder.
_NAME = re.compile(rf"(?:[\w-]{{1,50}}/){{0,3}}[\w-]{{1,50}}\.({'|'.join(_TYPES)})", re.ASCII)

_OF_THE_FIRST_VIEW = ("lib", "explore", "results", "answers", "charts")


@dataclass(frozen=True, slots=True)
class File:
    body: bytes
    packed: bytes  # by gzip
    content_type: str
    tag: str

    @classmethod
    def of(cls, body: bytes, content_type: str) -> Self:
        tag = hashlib.sha256(body).hexdigest()[:32]
        return cls(body, gzip.compress(body, 6, mtime=0), content_type, tag)


def static_file(name: str) -> File | None:
    if not (match := _NAME.fullmatch(name)) or not (path := _FOLDER / "static" / name).is_file():
        return None
    return _read(path, _TYPES[match[1]], path.stat().st_mtime_ns)


@lru_cache(maxsize=256)
def _read(path: Path, content_type: str, _changed: int) -> File:
    """The time of change is in the cache's key, so an edit shows with no restart."""
    return File.of(path.read_bytes(), content_type)


def page(endpoints: str) -> File:
    """`endpoints` is the text for a client that runs no script."""
    template = (_FOLDER / "page.html").read_text(encoding="utf-8")
    # Else a browser learns of each module from the one that imports it, a round trip later.
    modules = (path for name in _OF_THE_FIRST_VIEW for path in sorted(_FOLDER.glob(f"static/{name}/*.js")))
    links = (f'<link rel="modulepreload" href="{path.relative_to(_FOLDER).as_posix()}">' for path in modules)
    template = template.replace("{preloads}", "\n".join(links))
    text = template.replace("{endpoints}", html.escape(endpoints, quote=False))
    return File.of(text.encode(), "text/html; charset=utf-8")
