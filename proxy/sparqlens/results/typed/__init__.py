"""Rows as typed tables of pandas, Arrow and Polars. Those are optional, and imported only when used."""

from collections.abc import Iterable
from importlib import import_module
from typing import Any

from sparqlens.errors import ConfigError
from sparqlens.results.rows import Batch

PACKAGES = {"pandas": ("pandas", "pyarrow"), "arrow": ("pyarrow",), "polars": ("polars", "pyarrow")}


class MissingPackage(ConfigError, ImportError):
    pass


def require(library: str) -> None:
    for package in PACKAGES[library]:
        try:
            import_module(package)
        except ImportError as error:
            extra = "polars" if library == "polars" else "frames"
            raise MissingPackage(
                f'This needs the package {package}. In the clone of sparqlens, run: pip install ".[{extra}]"'
            ) from error


def to_table(pieces: Iterable[bytes | Batch], library: str) -> Any:
    """A whole answer, given as pieces of standard TSV or as batches of rows."""
    require(library)
    from sparqlens.results.typed.tables import Table

    table = Table()
    return table.convert(list(table.read(pieces)), library)
