"""Where a frame's rows come from: an endpoint, with or without the proxy, or local files."""

from sparqlens.frames.output import HttpClientDataFormat
from sparqlens.frames.sources.opening import HttpClient, open_source
from sparqlens.frames.sources.source import Source

__all__ = ["HttpClient", "HttpClientDataFormat", "Source", "open_source"]
