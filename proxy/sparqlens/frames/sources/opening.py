"""From a caller's arguments to a source."""

import os
from collections.abc import Iterable, Mapping
from typing import Any
from urllib.parse import urlsplit

from sparqlens import config
from sparqlens.config.document import WrongSetting
from sparqlens.config.validation import validate
from sparqlens.errors import ConfigError
from sparqlens.frames.output import HttpClientDataFormat
from sparqlens.frames.sources.source import Source
from sparqlens.text import did_you_mean

_Path = str | os.PathLike[str]

_SECONDS = 600  # A store with no cap sends a whole download in one response.
_OPTIONS = ("auth", "default_graph", "dialect", "max_rows", "timeout", "token")


def open_source(
    endpoint: str | Source | None = None, files: _Path | Iterable[_Path] | None = None, **options: Any
) -> Source:
    """An endpoint or files. `docs/client.md` has the options."""
    if (endpoint is None) == (files is None):
        raise ConfigError(f"Give `endpoint` or `files`{'' if files is None else ', not both'}.")
    if isinstance(endpoint, Source):
        if given := [name for name, value in options.items() if value is not None]:
            raise ConfigError(f"Give `{given[0]}` to the client that is this endpoint.")
        return endpoint
    if files is None:
        return Source(_settings({"url": endpoint}, options))
    paths = [files] if isinstance(files, str | os.PathLike) else files
    return Source(_settings({"files": [os.path.expanduser(path) for path in paths]}, options))  # noqa: PTH111


class HttpClient(Source):
    """An endpoint, with the arguments that RDFFrames has for one. `port` is for a URL that names none."""

    def __init__(
        self,
        endpoint_url: str,
        port: int | str | None = None,
        return_format: HttpClientDataFormat | str = HttpClientDataFormat.PANDAS_DF,
        timeout: float | None = None,
        default_graph_uri: str | Iterable[str] | None = None,
        max_rows: int | None = None,
        **options: Any,
    ) -> None:
        self.return_format = HttpClientDataFormat(return_format)
        options = {"default_graph": default_graph_uri or None, **options}
        options |= {"timeout": timeout, "max_rows": max_rows}
        settings = _settings({"url": endpoint_url}, options)
        if port is not None and (parts := urlsplit(endpoint_url)).port is None:
            settings = _settings({"url": parts._replace(netloc=f"{parts.netloc}:{port}").geturl()}, options)
        super().__init__(settings)


def _settings(place: Mapping[str, object], options: Mapping[str, Any]) -> config.Dataset:
    """Checked as the keys of a dataset are."""
    for name in options.keys() - _OPTIONS:
        advice = did_you_mean(name, _OPTIONS) or f" There are {', '.join(_OPTIONS)}."
        raise ConfigError(f"There is no option `{name}`.{advice}")
    given = {name: value for name, value in options.items() if value is not None}
    if "token" in given:
        if "auth" in given:
            raise ConfigError("Give `token` or `auth`, not both.")
        given["auth"] = {"bearer": given.pop("token")}
    elif isinstance(login := given.get("auth"), tuple) and len(login) == 2:
        given["auth"] = {"basic": {"user": login[0], "password": login[1]}}
    try:
        return validate({"datasets": {"default": {"timeout": _SECONDS, **given, **place}}}).datasets[
            "default"
        ]
    except WrongSetting as wrong:
        name = {"url": "endpoint", "auth": "token" if options.get("token") else "auth"}.get(
            key := str((*wrong.path[2:], "")[0]), key
        )
        raise ConfigError(f"`{name}`: {wrong.cause}" if name else wrong.cause) from None
