"""A store, for a caller that does not await."""

import os
import threading
import weakref
from collections.abc import Generator, Iterable, Mapping
from contextlib import closing
from typing import Self

from pydantic import TypeAdapter, ValidationError

from sparqlens import config
from sparqlens.config.values import Iri
from sparqlens.errors import BadRequest, ConfigError
from sparqlens.frames.output import Result
from sparqlens.frames.sources import background
from sparqlens.frames.sources.links import EndpointLink, FilesLink, Link
from sparqlens.results.rows import Batch
from sparqlens.sparql.tree import Query
from sparqlens.upstream.dialect import Dialect

_GRAPHS = TypeAdapter(tuple[Iri, ...])


class Source:
    """Files are loaded at once, and an endpoint is not asked anything until it is needed.

    Its connections and its embedded store end with `close`, when it is collected, or at exit.
    """

    def __init__(self, settings: config.Dataset) -> None:
        self._settings = settings
        self._lock = threading.Lock()
        self._closed = False
        self._open: tuple[int, Link, weakref.finalize[..., Source]] | None = None
        self.prefixes: Mapping[str, str] = {}
        if settings.files:
            self._link()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        with self._lock:
            self._closed = True
        if self._open:
            self._open[2]()

    def dialect(self) -> Dialect:
        """The store's, also where a sparqlens stands before it."""
        return background.run(self._link().dialect())

    def select(self, query: Query | str, *, default_graphs: Iterable[str] = ()) -> Result:
        """Nothing is sent until the result is read. A text is SPARQL or, for files and a sparqlens, HIFUN."""
        graphs = (default_graphs,) if isinstance(default_graphs, str) else tuple(default_graphs)
        try:  # They go beside the query, and Virtuoso pastes them into it.
            graphs = _GRAPHS.validate_python(graphs)
        except ValidationError:
            raise BadRequest(f"Not each of the graphs {graphs!r:.200} is an IRI.") from None

        def download() -> Generator[bytes | Batch, None, None]:
            link = self._link()
            with closing(background.iterate(lambda: link.stream(query, graphs))) as chunks:
                yield from chunks

        return Result(download)

    def _link(self) -> Link:
        """A forked process, such as a data loader's worker, can't share its parent's."""
        with self._lock:
            if self._closed:
                raise ConfigError("This source has been closed. Open a new one.")
            if self._open is None or self._open[0] != os.getpid():
                link = FilesLink(self._settings) if self._settings.files else EndpointLink(self._settings)
                self.prefixes = background.run(link.open())
                self._open = os.getpid(), link, weakref.finalize(self, _close, os.getpid(), link)
            return self._open[1]


def _close(owner: int, link: Link) -> None:
    if owner == os.getpid():
        background.finish(link.close())
