"""The optional packages, and how to get one that is missing."""

from importlib import import_module

from sparqlens.errors import ConfigError


class MissingPackage(ConfigError, ImportError):
    pass


def require(*packages: str) -> None:
    for package in packages:
        try:
            import_module(package)
        except ImportError as error:
            extra = "polars" if "polars" in packages else "frames"
            raise MissingPackage(
                f'This needs the package {package}. In the clone of sparqlens, run: pip install ".[{extra}]"'
            ) from error
