"""sparqlens: a SPARQL proxy that adds one-line analytics to any triple store."""

__version__ = "0.1.0"
__all__ = ["AsyncClient", "Client", "SparqlensError", "__version__"]

# Every command and worker imports this module, so each name waits until it is used. `__init__.pyi` has them.
_HOMES = {"AsyncClient": "client", "Client": "client", "SparqlensError": "errors"}
_MODULES = ("client", "errors", "frames")


def __getattr__(name: str) -> object:
    from importlib import import_module

    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    if name in _MODULES:
        return import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *_HOMES, *_MODULES})
