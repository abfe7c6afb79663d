"""On Virtuoso, a query takes care of the odd values that its properties have, and of no others."""

from random import Random

import pytest

from tests.hifun import generator
from tests.hifun.answers import same_rows
from tests.hifun.reference import EX
from tests.support.datasets import SHOP, open_dataset

DATA = """
@prefix : <http://example.org/shop#> . @prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
:a :g :x ; :plain 1, "2", "n/a", :x ; :float "1.5"^^xsd:float ; :flag true, 3 ; :unit "5"^^:km, 4 .
:b :g :x ; :plain 2.5, "1950"^^xsd:gYear ; :float "1.5"^^xsd:float ; :huge 5000000000000000000 .
:c :g :y ; :plain 1e1 ; :float "2.25"^^xsd:float, "7.125"^^xsd:float ; :huge 5000000000000000000 .
:d :g :y ; :plain "a text that is too long to be held in the index itself" .
:a :to :a, [] . :b :to :c, [] . :c :to :a, :b . :d :to [] .
"""
SLOW_GROUPS, CAREFUL_NUMBERS = "COUNT(DISTINCT 1)", "16777217"


@pytest.fixture(scope="module")
def dataset(virtuoso, tmp_path_factory):
    file = tmp_path_factory.mktemp("values") / "values.ttl"
    file.write_text(DATA, encoding="utf-8")
    with open_dataset(url=virtuoso.url, default_graph=[virtuoso.load(file)], prefixes={"": SHOP}) as opened:
        yield opened


@pytest.mark.parametrize(
    ("text", "rows", "care"),
    [
        ("(g, plain, SUM)", [["x", 1955.5], ["y", 10]], []),
        ("(g, flag, SUM)", [["x", 3]], [CAREFUL_NUMBERS]),
        ("(g, unit, SUM)", [["x", 4]], [CAREFUL_NUMBERS]),
        ("(ε, huge, SUM)", [[10**19]], [CAREFUL_NUMBERS]),
        ("(float, id, COUNT)", [[1.5, 2], [2.25, 1], [7.125, 1]], [SLOW_GROUPS]),
        ("(g, float, SUM)", [["x", 3], ["y", 9.375]], [SLOW_GROUPS, CAREFUL_NUMBERS]),
        ("(:absent, id, COUNT)", [], [SLOW_GROUPS]),
    ],
)
def test_care_is_taken_where_the_values_call_for_it(dataset, text, rows, care):
    assert dataset.ask(text).texts() == rows
    sparql = dataset.plan(text).explain()["sparql"]
    assert [each for each in (SLOW_GROUPS, CAREFUL_NUMBERS) if each in sparql] == care


def test_nothing_is_assumed_of_another_graph(dataset):
    text = "SELECT * { GRAPH <urn:other> { HIFUN (:g, :plain, SUM) } }"
    sparql = dataset.plan(text).explain()["sparql"]
    assert SLOW_GROUPS in sparql
    assert CAREFUL_NUMBERS in sparql


def test_a_sample_of_iris_and_blank_nodes_loses_no_group(dataset):
    rows = dataset.ask("(id, to.^to.to, SAMPLE)").texts()
    assert [item for item, _ in rows] == ["a", "b", "c", "d"]


def test_a_key_that_stands_twice_is_sent_once(dataset):
    text = "SELECT ?g (COUNT(*) AS ?n) { ?s :g ?g } GROUP BY ?g ?g"
    assert dataset.plan(text).explain()["sparql"].rstrip().endswith("GROUP BY ?g")


@pytest.mark.parametrize(
    ("seed", "text"),
    [
        (1, "(:n, :r.^:f.:p / IN (:n1), SAMPLE / = :n1) OVER { ?x :p ?item }"),
        (15, "((id / ^:f IN (:n2, :n2))?, :r, COUNT)"),
        (19, "(:d ⊗ :p.(:n | :q.:n).abs(id)?, :p, COUNT)"),
    ],
)
def test_groups_that_were_lost_or_mixed_up_are_those_of_oxigraph(virtuoso, embedded, tmp_path, seed, text):
    file = tmp_path / "graph.ttl"
    file.write_text(generator.turtle(generator.graph(Random(seed))), encoding="utf-8")
    with open_dataset(url=virtuoso.url, default_graph=[virtuoso.load(file)], prefixes={"": EX}) as dataset:
        rows = dataset.ask(text).rows
    assert rows
    assert same_rows(rows, embedded.open(file, namespace=EX).ask(text).rows)
