"""An engine for the `settings` of a module, with the press on either store."""

import pytest

from tests.rewriting.books import Books


@pytest.fixture(scope="module")
def books(settings):
    with Books(settings) as books:
        yield books


@pytest.fixture(scope="module")
def on_virtuoso(settings, virtuoso):
    graph = virtuoso.load(*settings["datasets"]["press"]["files"])
    press = {"url": virtuoso.url, "default_graph": [graph]}
    with Books(settings | {"datasets": settings["datasets"] | {"press": press}}) as books:
        yield books
