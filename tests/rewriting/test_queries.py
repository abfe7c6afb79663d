"""A rewritten query gives at the press what it gives at the library, each row as often."""

import pytest

from sparqlens.errors import LowQuality, Untranslatable
from sparqlens.vocab.shapes import evidence
from tests.rewriting.books import Books, S, T, write

QUERIES = [
    "SELECT * { ?b a s:Book }",
    "SELECT (COUNT(*) AS ?n) (SUM(?p) AS ?pages) { ?b a s:Book ; s:pages ?p }",
    "SELECT ?city (COUNT(*) AS ?n) { ?b s:by/s:city ?city } GROUP BY ?city HAVING (COUNT(*) > 1)",
    "SELECT ?city { [] a s:Book ; s:by [ s:city ?city ] }",
    "SELECT * { ?a ^s:by/s:cites ?b }",
    "SELECT * { ?b s:by|s:cites ?x }",
    "SELECT ?b { s:book42 s:cites+ ?b }",
    "SELECT ?b ?a { ?b a s:Novel OPTIONAL { ?b s:cites ?c . ?c s:by ?a } }",
    "SELECT ?b { ?b a s:Book MINUS { ?b a s:Novel } }",
    "SELECT ?b ?p { ?b s:pages ?p FILTER NOT EXISTS { ?b a s:Rare } FILTER (?p > 103) }",
    "SELECT ?b { { ?b a s:Novel } UNION { ?b a s:Rare } }",
    "SELECT ?b ?a { VALUES ?a { s:person0 s:person1 } ?b s:by ?a }",
    "SELECT ?b { ?b s:by ?a FILTER (?a IN (s:person0, s:person3) || s:person4 = ?a) }",
    "SELECT ?a ?n { ?a a s:Person { SELECT ?a (COUNT(*) AS ?n) { ?b s:by ?a ; a s:Book } GROUP BY ?a } }",
    'SELECT ?a { ?a s:city "City 1" }',
    "SELECT ?via ?x ?y { ?via s:city ?x . ?y s:by ?via }",
    "SELECT ?p { s:book0 a s:Book ; s:pages ?p }",
    "SELECT ?b { ?b s:verdict [ a s:Award ] }",
    "SELECT ?b ?p { ?b s:verdict/a s:Award ; s:pages ?p ; s:by ?a FILTER (?a != s:person0) }",
    "SELECT ?b ?shelf { ?b a s:Paperback ; t:shelf ?shelf }",
    "SELECT ?b ?p { VALUES ?property { s:pages } ?b ?property ?p }",
    "SELECT ?b { VALUES ?class { s:Book } ?b a ?class }",
    "SELECT ?class (COUNT(*) AS ?n) { VALUES ?class { s:Book s:Novel } ?b a ?class } GROUP BY ?class",
    "SELECT (COUNT(*) AS ?n) { ?b a ?class FILTER (?class = s:Person) }",
    "ASK { s:book0 s:by s:person0 }",
    "ASK { s:book1 s:by s:person0 }",
    "CONSTRUCT { ?a s:livesIn ?city } WHERE { ?a s:city ?city }",
    "CONSTRUCT WHERE { ?b s:by ?a }",
    "(by.city, pages, SUM) OVER Book",
    "(by, id, COUNT) OVER Novel",
]


@pytest.fixture(scope="module")
def settings(tmp_path_factory):
    return write(tmp_path_factory.mktemp("books"))


@pytest.mark.parametrize("store", ["books", "on_virtuoso"])
@pytest.mark.parametrize("query", QUERIES)
def test_the_answer_is_the_sources_own(request, store, query):
    books = request.getfixturevalue(store)
    right = books.answer(query, "library")
    assert isinstance(right, bool) or right[1]
    assert books.answer(query) == right


def test_distinct_rows_are_counted_without_the_variables_that_were_added(books):
    query = "SELECT (COUNT(DISTINCT *) AS ?n) { ?a s:city ?city }"
    assert books.answer(query) == (["n"], [["18"]])


def test_what_is_described_is_the_counterpart(books):
    assert f"<{S}book1> <{T}genre> <{T}fiction> ." in books.answer("DESCRIBE s:book1")


def terms(books, query):
    return books.plan(query).explain()["rewrite"]["terms"]


def test_a_right_mapping_is_kept_and_a_wrong_one_yields_to_a_shape(books):
    pages, novel = terms(books, "SELECT * { ?b s:pages ?p ; a s:Novel }")
    assert (pages["term"], pages["replacement"], pages["similarity"]) == (S + "pages", T + "length", 1)
    assert pages["rule"].startswith("E")
    assert (novel["rule"], novel["replacement"]) == ("shape", f"{{ ?x <{T}genre> <{T}fiction> . }}")
    assert novel["evidence"]["score"] == 1
    assert 0 < novel["evidence"]["held_out"] < novel["evidence"]["examples"] < 24


@pytest.mark.parametrize(
    ("query", "named"),
    [
        ("SELECT * { ?b a s:Rare }", {"Old", "Signed"}),
        ("SELECT * { ?b a s:Paperback }", {"shelf"}),
        ("SELECT * { ?a s:city ?c }", {"address", "town"}),
        ("SELECT ?b { ?b s:verdict [ a s:Award ] }", {"Laureate"}),
    ],
)
def test_a_shape_is_a_pattern_and_names_no_answer(books, query, named):
    replacement = terms(books, query)[0]["replacement"]
    assert {name.partition(">")[0] for name in replacement.split(T)[1:]} == named


def test_shapes_are_learnt_from_a_part_of_a_large_answer(settings, monkeypatch):
    monkeypatch.setattr(evidence, "ROWS", 20)
    with Books(settings) as books:
        for query in "SELECT * { ?b a s:Novel }", "SELECT ?b ?a { ?b s:by ?a }":
            assert books.answer(query) == books.answer(query, "library")


def test_terms_that_the_target_has_are_left_alone(books):
    query = "SELECT * { [] t:shelf|t:length ?n }"
    plan = books.plan(query)
    assert plan.explain()["rewrite"] == {"similarity": 1, "quality": 1, "terms": []}
    assert plan.query == plan.passes[0][1]
    assert "|" in plan.explain()["sparql"]


@pytest.mark.parametrize(
    ("query", "named"),
    [
        ("SELECT * { ?v a s:Vault ; s:code ?c }", ["Vault", "code"]),
        ("SELECT * { ?b a s:Book OPTIONAL { ?b s:code ?c } }", ["code"]),
        ("SELECT * { ?b a s:Book MINUS { ?b a s:Bok } }", ["Bok"]),
        ("SELECT * { ?b a s:Book FILTER (?b != s:safe) }", ["safe"]),
        ("SELECT * { ?b a ?class FILTER (?class = s:Book) }", ["Book"]),
    ],
)
def test_no_pattern_is_dropped(books, query, named):
    with pytest.raises(Untranslatable) as refusal:
        books.plan(query)
    assert [name.partition(">")[0] for name in refusal.value.detail.split(S)[1:]] == named


def test_a_part_whose_rows_repeat_is_not_counted_as_a_set(books):
    query = "SELECT (COUNT(?a) AS ?n) { ?b s:by ?a }"
    assert books.answer(query) == (["n"], [["66"]])


def test_a_poor_rewriting_is_predicted_to_be_so(settings, books):
    (mapping,) = settings["mappings"]
    query = "SELECT DISTINCT ?b { ?b a s:Novel }"
    assert books.plan(query, min_quality=0.8).rewriting.quality >= 0.8
    with Books(settings | {"mappings": [mapping | {"files": mapping["files"][:1]}]}) as unlinked:
        assert terms(unlinked, query)[0]["replacement"] == T + "Ebook"
        with pytest.raises(LowQuality):
            unlinked.plan(query, min_quality=0.8)
