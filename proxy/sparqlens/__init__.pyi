from sparqlens.client import AsyncClient, Client
from sparqlens.errors import SparqlensError

__all__ = ["AsyncClient", "Client", "SparqlensError", "__version__"]
__version__: str
