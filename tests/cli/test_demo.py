import httpx
import pyoxigraph
import pytest

from sparqlens.cli.demo import shop
from tests.support.proxy import run_proxy


@pytest.fixture(scope="module")
def store():
    store = pyoxigraph.Store()
    store.load(shop(), pyoxigraph.RdfFormat.TURTLE)
    return store


def test_it_is_the_same_at_every_start():
    assert shop() == shop()


@pytest.mark.parametrize(
    "pattern",
    [
        ":branch1 :location :Athens . :Athens :country :Greece . :Atlas :founder/:nationality :Greek",
        "?i a :Invoice MINUS { ?i :takesPlaceAt ?b }",
        "?i a :Invoice MINUS { ?i :inQuantity ?q }",
        "?i :delivers ?p MINUS { ?p :brand ?b }",
        "?i :delivers ?p, ?q . ?p :brand ?b . ?q :brand ?b FILTER (?p != ?q)",
        "?x :nationality :Greek, :French",
    ],
)
def test_it_has_the_names_gaps_and_double_values_of_the_docs(store, pattern):
    assert store.query(f"PREFIX : <http://example.org/shop#> ASK {{ {pattern} }}")


def test_the_demo_rolls_up_along_its_hierarchies():
    with run_proxy() as proxy:
        step = {"query": "(takesPlaceAt, id, COUNT)", "op": "roll-up", "dimension": "takesPlaceAt"}
        answer = httpx.post(f"{proxy.url}/default/olap", json=step).json()
    assert answer == {"query": "(takesPlaceAt.location, id, COUNT)"}
