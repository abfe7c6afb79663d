"""A Python client for a sparqlens, in a blocking and an asynchronous form."""

from sparqlens.client.answer import Answer
from sparqlens.client.clients import AsyncClient, Client

__all__ = ["Answer", "AsyncClient", "Client"]
