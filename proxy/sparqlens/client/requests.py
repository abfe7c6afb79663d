"""What the two clients send. No I/O happens here."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, TypedDict
from urllib.parse import quote

import httpx

from sparqlens import __version__
from sparqlens.client.values import to_cell
from sparqlens.errors import BadRequest, ConfigError
from sparqlens.results.formats import Format
from sparqlens.text import did_you_mean

DEFAULT_URL = "http://127.0.0.1:8080"

_ACCEPT = f"{Format.JSON.media_type}, {Format.NTRIPLES.media_type};q=0.9"
_CONNECT_SECONDS = 10
_LOOPBACK = ("localhost", "127.0.0.1", "[::1]")
_PARAMETERS = {
    "from_": "from",
    "infer": "infer",
    "min_quality": "min_quality",
    "default_graphs": "default-graph-uri",
    "named_graphs": "named-graph-uri",
}


class Options(TypedDict, total=False):
    from_: str | None
    infer: Literal["rdfs", "none"] | None
    min_quality: float | None
    default_graphs: str | Iterable[str] | None
    named_graphs: str | Iterable[str] | None


@dataclass(slots=True)
class Address:
    root: httpx.URL
    dataset: str | None  # None for the proxy's first
    first: str = ""  # its name, once a route has needed that

    @classmethod
    def of(cls, url: str, dataset: str | None) -> "Address":
        """From the proxy's root, or from an endpoint.

        >>> Address.of("http://localhost/lens/shop/sparql", "other").endpoint
        URL('http://localhost/lens/other/sparql')
        """
        try:
            parsed = httpx.URL(url)
        except (httpx.InvalidURL, TypeError):
            parsed = httpx.URL()
        if parsed.scheme not in ("http", "https") or not parsed.host or parsed.query:
            raise ConfigError(f"Give the proxy's URL, with no parameters, such as {DEFAULT_URL}.")
        steps = parsed.path.rstrip("/").split("/")
        if steps[-1] == "sparql":
            steps.pop()
            named = steps.pop() if len(steps) > 1 else None
            dataset = dataset or named
        return cls(parsed.copy_with(path="/".join(steps), fragment=None), dataset)

    def at(self, *steps: str) -> httpx.URL:
        return httpx.URL("/".join([str(self.root).rstrip("/"), *(quote(step, safe="") for step in steps)]))

    @property
    def endpoint(self) -> httpx.URL:
        return self.at(self.dataset, "sparql") if self.dataset else self.at("sparql")


def http_settings(token: str | None, timeout: float | None, given: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments of an httpx client."""
    headers = httpx.Headers({"User-Agent": f"sparqlens/{__version__}", "Accept": _ACCEPT})
    if token is not None:
        if not re.fullmatch("[!-~]+", token):  # httpx's own complaint would show it
            raise ConfigError("A token is printable ASCII, with no space or line break.")
        headers["Authorization"] = f"Bearer {token}"
    headers.update(given.get("headers", {}))
    return {
        "timeout": httpx.Timeout(timeout, connect=min(timeout or _CONNECT_SECONDS, _CONNECT_SECONDS)),
        "mounts": {f"all://{host}": None for host in _LOOPBACK},  # past the environment's HTTP proxy
        **given,
        "headers": headers,
    }


def query_form(text: str, options: Mapping[str, Any]) -> dict[str, Any]:
    if not isinstance(text, str):
        raise BadRequest(f"A query is a text, and not {type(text).__name__}. A frame has `to_sparql()`.")
    form: dict[str, Any] = {"query": text}
    for name, value in options.items():
        if (key := _PARAMETERS.get(name) or _PARAMETERS.get(name + "_")) is None:
            raise TypeError(f"There is no option `{name}`.{did_you_mean(name, _PARAMETERS)}")
        if value is not None:
            form[key] = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else value
    return form


def page_form(form: Mapping[str, Any], size: int, cursor: str | None) -> dict[str, Any]:
    return {**form, "page_size": str(size), **({"cursor": cursor} if cursor else {})}


def step_body(
    query: str, op: str, dimension: str, value: object, values: Iterable[object] | None, **rest: str | None
) -> dict[str, Any]:
    body: dict[str, Any] = {"query": query, "op": op.replace("_", "-"), "dimension": dimension, **rest}
    if value is not None:
        body["value"] = to_cell(value)
    if values is not None:
        body["values"] = [to_cell(each) for each in ([values] if isinstance(values, str) else values)]
    return body
