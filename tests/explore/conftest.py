from pathlib import Path

import pytest

from sparqlens.cli.demo import shop
from tests.explore.visitor import Visitor


@pytest.fixture(scope="session")
def shop_file(tmp_path_factory):
    file = tmp_path_factory.mktemp("explore") / "shop.ttl"
    file.write_text(shop(), encoding="utf-8")
    return file


@pytest.fixture
def shop_visitor(embedded, shop_file):
    return Visitor(embedded.open(shop_file))


@pytest.fixture
def library(stores):
    """A small and untidy dataset, on each kind of store."""
    file = Path(__file__).with_name("library.ttl")
    features, classes = {"perPage": "price / pages"}, {"Translated": "{ ?x :translator ?t }"}
    return Visitor(
        stores.open(file, namespace="http://example.org/library#", features=features, classes=classes)
    )
