"""HTTP to one store: credentials, redirects, retries, compression and the time limit."""

import asyncio
import base64
import time
import zlib
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator, Sequence
from contextlib import asynccontextmanager, contextmanager
from functools import lru_cache
from ipaddress import ip_address
from typing import TypeVar
from urllib.request import getproxies, proxy_bypass

import aiohttp
from yarl import URL

from sparqlens import __version__, config
from sparqlens.errors import SparqlensError, Timeout, UpstreamFailed, from_problem
from sparqlens.upstream import faults, retries

T = TypeVar("T")

USER_AGENT = f"sparqlens/{__version__} (SPARQL proxy) aiohttp/{aiohttp.__version__}"
# About a millisecond of converting. The rows of a larger piece live long enough to set off full collections.
_PIECE_BYTES = 32 * 1024
_ERROR_BYTES = 64 * 1024
_MAX_REDIRECTS = 5
_REDIRECTS = (301, 302, 303, 307, 308)
_CONNECT_SECONDS = 10
_GZIP_MAGIC = b"\x1f\x8b"
_BROKEN = (aiohttp.ClientError, aiohttp.http.HttpProcessingError, OSError)
_PASSING = (aiohttp.ClientConnectionError, OSError)  # such as a kept connection that closes as we use it
_LASTING = (aiohttp.ClientSSLError, aiohttp.ConnectionTimeoutError)


class _Clock:
    """The time that one request has left."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self.deadline = time.monotonic() + seconds

    async def wait(self, step: Awaitable[T], at_hand: bool = False) -> T:
        left = self.deadline - time.monotonic()
        if at_hand and left > 0:  # A timer would cost more than the step.
            return await step
        try:
            async with asyncio.timeout(left) as limit:
                result = await step
        except TimeoutError:
            if not limit.expired():
                raise
        else:
            if left > 0:  # A step that never has to wait can't be interrupted.
                return result
        raise Timeout(f"The store did not finish within {self._seconds:g} s (the dataset's `timeout`).")


class Response:
    def __init__(self, response: aiohttp.ClientResponse, clock: _Clock) -> None:
        self.status = response.status
        self.headers = response.headers
        self._content = response.content
        self._clock = clock
        self._pieces: Iterator[bytes] = iter(())
        self._inflater: zlib._Decompress | None = None
        self._begun = False

    @contextmanager
    def off_the_clock(self) -> Iterator[None]:
        """For time spent waiting on a client: one that reads slowly does not make the store slow."""
        stopped = time.monotonic()
        yield
        self._clock.deadline += time.monotonic() - stopped

    async def read(self, size: int = _PIECE_BYTES) -> bytes:
        """The next piece of the body, unpacked; empty at its end."""
        try:
            return await self._clock.wait(self._read(size), at_hand=self._content.is_eof())
        except _BROKEN:
            raise faults.Cut(
                "dropped", "The connection to the store broke before its answer ended."
            ) from None
        except zlib.error:
            raise faults.Cut("truncated", "The store's compressed answer is broken or ends early.") from None

    async def _read(self, size: int) -> bytes:
        if self._begun and (self._inflater or not self._content.at_eof()):
            await asyncio.sleep(0)  # Bytes that are already here would come without a pause for anyone else.
        while not (piece := next(self._pieces, b"")):
            data = await self._content.read(size)
            if data and not self._begun:
                self._begun = True
                encoding = self.headers.get("Content-Encoding", "").lower()
                if encoding in ("gzip", "x-gzip", "deflate") or data.startswith(_GZIP_MAGIC):
                    self._inflater = _inflater()
            if self._inflater is None:
                return data
            if not data:
                if not self._inflater.eof:  # aiohttp would let this pass, so it doesn't do the unpacking
                    raise zlib.error
                break
            self._pieces = self._inflate(self._inflater, data)
        return piece

    def _inflate(self, inflater: "zlib._Decompress", data: bytes) -> Iterator[bytes]:
        while True:
            if inflater.eof and data:  # gzip may have several members
                self._inflater = inflater = _inflater()
            if piece := inflater.decompress(data, _PIECE_BYTES):
                yield piece
            data = inflater.unused_data if inflater.eof else inflater.unconsumed_tail
            if not data and (inflater.eof or not piece):
                return


def _inflater() -> "zlib._Decompress":
    return zlib.decompressobj(zlib.MAX_WBITS | 32)  # either header, gzip's or zlib's


class Transport:
    """Posts forms. `on_finish` hears of each request: its status, if it got one, and its seconds.

    With `once`, for updates, each goes on a new connection, and is neither repeated nor redirected.
    With `for_user`, a sparqlens is noticed, and its errors are raised as they are.
    """

    def __init__(
        self,
        auth: config.Auth | None,
        on_finish: Callable[[int | None, float], None],
        pause: retries.Pause,
        *,
        once: bool = False,
        for_user: bool = False,
    ) -> None:
        self.met_proxy = False
        self._for_user = for_user
        self.too_many_means_too_slow = False  # the dialect's
        self._pause = pause
        self._once = once
        self._on_finish = on_finish
        self._session: aiohttp.ClientSession | None = None
        self._authorization: str | None = None
        self._digest: tuple[aiohttp.DigestAuthMiddleware, ...] = ()
        self._secrets: list[str] = []
        if auth and auth.bearer:
            self._authorization = f"Bearer {auth.bearer.get_secret_value()}"
        elif auth and (login := auth.basic or auth.digest):
            self._secrets = [login.user, login.password.get_secret_value()]
            if auth.basic:
                self._authorization = _basic(*self._secrets)
            else:
                self._digest = (aiohttp.DigestAuthMiddleware(login.user, login.password.get_secret_value()),)

    async def close(self) -> None:
        if self._session:
            await self._session.close()
            self._session = None

    @asynccontextmanager
    async def post(
        self, address: str, form: Sequence[tuple[str, str]], *, accept: str, seconds: float
    ) -> AsyncIterator[Response]:
        """A successful response. Leaving before its end closes the connection, so that the store stops.

        The query always goes as a form: Virtuoso hangs on a body of `application/sparql-query`. It is sent
        again only before a response is handed over, so no row can come twice.
        """
        url, body, clock = URL(address), _encoded(form), _Clock(seconds)
        for attempt in range(1, retries.ATTEMPTS + 1):
            while wait := self._pause.left(clock.deadline):  # noqa: ASYNC110 - it may be prolonged meanwhile
                await asyncio.sleep(wait + retries.backoff(1))
            raw, started = None, time.monotonic()
            try:
                try:
                    raw = await clock.wait(self._follow(url, body, accept))
                except (*_BROKEN, ValueError) as error:
                    failure: SparqlensError = UpstreamFailed(f"The store can't be reached: {_reason(error)}.")
                    may_pass = isinstance(error, _PASSING) and not isinstance(error, _LASTING)
                else:
                    response = Response(raw, clock)
                    self.met_proxy |= self._for_user and raw.headers.get("Server") == "sparqlens"
                    if 200 <= raw.status < 300:
                        yield response
                        return
                    failure = await self._failure(response, url, raw.url)
                    may_pass = raw.status in retries.PASSING_STATUSES and not isinstance(failure, Timeout)
                    may_pass &= not (self.met_proxy and raw.status == 502)  # It has tried its store again.
            finally:
                if raw is not None:
                    raw.close()  # A connection whose response was read to its end is back in the pool by now.
                self._on_finish(None if raw is None else raw.status, time.monotonic() - started)
            wait = retries.backoff(attempt)
            if self._once or not may_pass or time.monotonic() + wait >= clock.deadline:
                break
            if attempt < retries.ATTEMPTS:
                await asyncio.sleep(wait)
        raise failure

    async def _failure(self, response: Response, home: URL, last: URL) -> SparqlensError:
        if response.status in retries.PASSING_STATUSES:
            self._pause.note(response.headers)
        if response.status == 429 and self.too_many_means_too_slow and "Retry-After" not in response.headers:
            return faults.timed_out()
        body = await _error_body(response)
        if self._for_user and (reported := from_problem(response.status, response.headers, body)):
            self.met_proxy = True  # even if a gateway has put its own name in `Server`
            return reported
        return faults.failure(response.status, body, self._hidden(home, last))

    async def _follow(self, home: URL, form: bytes, accept: str) -> aiohttp.ClientResponse:
        """Follow redirects here: aiohttp would turn the POST into a GET that has no query."""
        url: URL = home
        body: bytes | None = form
        for _ in range(_MAX_REDIRECTS + 1):
            response = await self._send(home, url, body, accept)
            if self._once or response.status not in _REDIRECTS or "Location" not in response.headers:
                return response
            response.close()
            url = url.join(URL(response.headers["Location"]))
            if response.status == 303:
                body = None
        raise UpstreamFailed(f"The store redirected the query more than {_MAX_REDIRECTS} times.")

    async def _send(self, home: URL, url: URL, body: bytes | None, accept: str) -> aiohttp.ClientResponse:
        if self._session is None:
            self._session = aiohttp.ClientSession(
                connector=aiohttp.TCPConnector(limit=0, force_close=self._once),
                timeout=aiohttp.ClientTimeout(sock_connect=_CONNECT_SECONDS),
                cookie_jar=aiohttp.DummyCookieJar(),  # one client's cookie would go out with another's query
                auto_decompress=False,
                headers={"User-Agent": USER_AGENT},
            )
        host = url.host or ""
        headers = {"Accept": accept, "Accept-Encoding": "identity" if _is_loopback(host) else "gzip"}
        if body is not None:
            headers["Content-Type"] = "application/x-www-form-urlencoded"
        trusted = _is_home(url, home)
        if trusted and (authorization := self._authorization_for(home)):
            headers["Authorization"] = authorization
        return await self._session.request(
            "GET" if body is None else "POST",
            url.with_user(None) if url.raw_user or url.raw_password else url,
            data=body,
            headers=headers,
            allow_redirects=False,
            middlewares=self._digest if trusted else (),
            proxy=_proxy_for(url.scheme, host),
        )

    def _authorization_for(self, home: URL) -> str | None:
        if self._authorization or self._digest or not (home.user or home.password):
            return self._authorization
        return _basic(home.user or "", home.password or "")

    def _hidden(self, home: URL, last: URL) -> list[str]:
        token = (self._authorization_for(home) or "").partition(" ")[2]
        hidden = [*self._secrets, token, home.user or "", home.password or "", *home.query.values()]
        for url in (home, last):
            hidden += [str(url.with_user(None)), f"{url.host}:{url.port}", url.host or ""]
        return hidden


async def _error_body(response: Response) -> bytes:
    body = b""
    try:
        while len(body) < _ERROR_BYTES and (piece := await response.read()):
            body += piece
    except faults.Cut:
        pass  # The status says enough.
    return body


def _encoded(form: Sequence[tuple[str, str]]) -> bytes:
    """yarl does in C what urllib does a byte at a time.

    >>> _encoded([("query", "?a+1 = 'é&%41;#'")])
    b"query=?a%2B1+%3D+'%C3%A9%26%2541%3B%23'"
    """
    return URL.build(query=form).raw_query_string.encode()


def _basic(user: str, password: str) -> str:
    return "Basic " + base64.b64encode(f"{user}:{password}".encode()).decode()


def _is_home(url: URL, home: URL) -> bool:
    """Whether credentials meant for `home` may go to `url`: the same origin, or its step up to HTTPS."""
    origins = (home.scheme, home.port), (url.scheme, url.port)
    return url.host == home.host and (origins[0] == origins[1] or origins == (("http", 80), ("https", 443)))


@lru_cache(maxsize=256)
def _is_loopback(host: str) -> bool:
    try:
        address = ip_address(host)
    except ValueError:
        return host == "localhost" or host.endswith(".localhost")
    return address.is_loopback or address.is_unspecified


@lru_cache(maxsize=256)
def _proxy_for(scheme: str, host: str) -> str | None:
    """The environment's proxy. aiohttp's `trust_env` would use it for loopback too, and read `.netrc`."""
    return None if _is_loopback(host) or proxy_bypass(host) else getproxies().get(scheme)


def _reason(error: Exception) -> str:
    """Why a request failed, in words of our own: aiohttp's name the address."""
    match error:
        case aiohttp.ClientConnectorDNSError():
            return "its host name is unknown"
        case aiohttp.ClientSSLError():
            return "no trusted TLS connection could be made"
        case aiohttp.ClientConnectorError() | aiohttp.ConnectionTimeoutError():
            return "it takes no connection"
        case aiohttp.ClientConnectionError() | OSError():
            return "it closed the connection without an answer"
        case ValueError():
            return "its address, a redirect or the credentials can't be used in HTTP"
    return "it does not speak proper HTTP"
