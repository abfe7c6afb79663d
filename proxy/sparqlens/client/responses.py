"""What a response means, whichever of the two clients has got it. No I/O happens here."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import httpx

from sparqlens.client.answer import Answer
from sparqlens.errors import (
    Incomplete,
    SparqlensError,
    Timeout,
    Unauthenticated,
    UpstreamFailed,
    from_problem,
)
from sparqlens.results.formats import GRAPH_FORMATS, Format, find_format
from sparqlens.results.rows import POSITIONS, Row
from sparqlens.upstream import answer, faults


class Reading:
    """The body of a successful response to a query. Feed it, and then finish it."""

    def __init__(self, response: httpx.Response) -> None:
        self._response = response
        labelled = response.headers.get("Content-Type", "")
        self._is_graph = find_format(labelled, GRAPH_FORMATS) in (Format.NTRIPLES, Format.TURTLE)
        question = answer.Question(None, Format.NTRIPLES if self._is_graph else Format.JSON)
        self._answer = answer.Answer(question, response.status_code, response.headers)

    @property
    def columns(self) -> tuple[str, ...]:
        return POSITIONS if self._is_graph else self._answer.variables or ()

    def feed(self, data: bytes) -> list[Row]:
        return self._answer.feed(data)

    def finish(self) -> list[Row]:
        rows = self._answer.finish()
        if self._answer.at_cap:
            raise faults.capped(self._answer.count, "rows", "This is no sparqlens, which would page it")
        return rows

    def answer(self, rows: list[Row]) -> Answer:
        """Only the cursor is taken from a link, whose host may be wrong behind a gateway."""
        headers, link = self._response.headers, self._response.links.get("next", {}).get("url")
        cursor = None if link is None else httpx.URL(link).params.get("cursor")
        if link is not None and not cursor:
            raise Incomplete("The answer has a next page, but the link to it has no cursor.")
        scores = (headers.get(f"Sparqlens-{name}") for name in ("Similarity", "Quality"))
        numbers = (None if score is None else float(score) for score in scores)
        return Answer(self.columns, rows, self._answer.boolean, cursor, *numbers)


def failure(response: httpx.Response) -> SparqlensError:
    """The error for a response that is no success, once it has been read."""
    status = response.status_code
    if response.is_redirect:  # httpx would follow it with a GET that has lost the query.
        return UpstreamFailed(f"The proxy has moved to {response.headers.get('Location')}. Use that URL.")
    if reported := from_problem(status, response.headers, response.content):
        return reported
    if status in (401, 403, 404, 405, 407):
        return UpstreamFailed(f"Something other than sparqlens answered with status {status}. Check the URL.")
    return faults.failure(status, response.content, ())


def document(response: httpx.Response, key: str) -> dict[str, Any]:
    """A JSON object, which has this key if it is the proxy's."""
    try:
        found = response.json()
    except ValueError:
        found = None
    if not isinstance(found, dict) or key not in found:
        raise UpstreamFailed("Something other than sparqlens answered. Check the URL.")
    return found


def first_dataset(response: httpx.Response) -> str:
    for dataset in document(response, "datasets")["datasets"]:
        return str(dataset["name"])
    raise Unauthenticated("Every dataset needs a token that may read it. Give one as `token`.")


@contextmanager
def sending(url: httpx.URL) -> Iterator[None]:
    """Turns httpx's errors into ours."""
    try:
        yield
    except (httpx.ConnectError, httpx.ConnectTimeout, httpx.ProxyError) as error:
        raise UpstreamFailed(f"The proxy at {url.netloc.decode()} can't be reached: {error}") from error
    except httpx.TimeoutException as error:
        raise Timeout("The proxy was silent for longer than the client's `timeout`.") from error
    except httpx.RequestError as error:
        raise Incomplete(
            "The connection broke before the answer ended. The proxy does that when its store fails in "
            "mid-answer, and then its log says why."
        ) from error
