"""Every way in which sparqlens says no. `docs/errors.md` lists the codes."""

import json
from collections.abc import Iterable, Mapping
from typing import ClassVar


class SparqlensError(Exception):
    """A failure that a user can be told of.

    `detail` names the cause and, where one exists, the way out. It goes to clients, so it never holds a
    store's address or credentials. `line` and `column` count from 1.
    """

    status: int
    code: ClassVar[str]

    def __init__(
        self,
        detail: str,
        *,
        line: int | None = None,
        column: int | None = None,
        suggestions: Iterable[str] | None = None,
    ) -> None:
        super().__init__(detail)
        self.detail = detail
        self.line = line
        self.column = column
        self.suggestions = None if suggestions is None else list(suggestions)

    def __str__(self) -> str:
        if self.line is None:
            return self.detail
        column = "" if self.column is None else f", column {self.column}"
        return f"line {self.line}{column}: {self.detail}"


class ConfigError(SparqlensError):
    """A wrong call, configuration or data file. It stops the program, so no client ever sees it."""

    status, code = 500, "configuration"

    def __init__(
        self, detail: str, *, file: object = None, line: int | None = None, column: int | None = None
    ) -> None:
        super().__init__(detail, line=line, column=column)
        self.file = None if file is None else str(file)

    def __str__(self) -> str:
        if self.file is None:
            return super().__str__()
        return f"{self.file}{':' if self.line is None else ','} {super().__str__()}"


class QuerySyntaxError(SparqlensError):
    status, code = 400, "syntax"


class UnknownName(SparqlensError):
    status, code = 400, "unknown-name"


class AmbiguousName(SparqlensError):
    status, code = 400, "ambiguous-name"


class NeedsContext(SparqlensError):
    status, code = 400, "needs-context"


class TooDeep(SparqlensError):
    status, code = 400, "too-deep"


class BadRequest(SparqlensError):
    status, code = 400, "bad-request"


class BadCursor(SparqlensError):
    status, code = 400, "bad-cursor"


class UpstreamRejected(SparqlensError):
    status, code = 400, "upstream-rejected"


class Unauthenticated(SparqlensError):
    status, code = 401, "unauthenticated"


class Forbidden(SparqlensError):
    status, code = 403, "forbidden"


class NotFound(SparqlensError):
    status, code = 404, "not-found"


class MethodNotAllowed(SparqlensError):
    status, code = 405, "method-not-allowed"


class NotAcceptable(SparqlensError):
    status, code = 406, "not-acceptable"


class TooLarge(SparqlensError):
    status, code = 413, "too-large"


class UrlTooLong(TooLarge):
    status = 414


class UnsupportedMediaType(SparqlensError):
    status, code = 415, "unsupported-media-type"


class Untranslatable(SparqlensError):
    status, code = 422, "untranslatable"


class LowQuality(SparqlensError):
    status, code = 422, "low-quality"


class _TryLater(SparqlensError):
    def __init__(self, detail: str, *, retry_after: int = 1) -> None:
        super().__init__(detail)
        self.retry_after = retry_after  # seconds


class RateLimited(_TryLater):
    status, code = 429, "rate-limited"


class InternalError(SparqlensError):
    """A bug in sparqlens. The log has its trace, and the client only this."""

    status, code = 500, "internal"


class UpstreamFailed(SparqlensError):
    status, code = 502, "upstream-failed"


class Incomplete(SparqlensError):
    """The store gave only a part of the answer."""

    status, code = 502, "incomplete"


class Overloaded(_TryLater):
    status, code = 503, "overloaded"


class Timeout(SparqlensError):
    status, code = 504, "timeout"


def from_problem(status: int, headers: Mapping[str, str], body: bytes) -> SparqlensError | None:
    """The error that a sparqlens reports in this response, or None if the response is another's."""
    if not headers.get("Content-Type", "").startswith("application/problem+json"):
        return None
    try:
        problem = json.loads(body)
        kind = UrlTooLong if status == UrlTooLong.status else _BY_CODE[problem["code"]]
        error = kind(str(problem["detail"]))
    except (ValueError, TypeError, KeyError, RecursionError):
        return None
    error.line, error.column, error.suggestions = map(problem.get, ("line", "column", "suggestions"))
    if isinstance(error, _TryLater) and (seconds := headers.get("Retry-After", "")).isdecimal():
        error.retry_after = int(seconds)
    return error


_BY_CODE = {
    kind.code: kind
    for kind in (*SparqlensError.__subclasses__(), *_TryLater.__subclasses__())
    if kind is not _TryLater
}
