"""Parts of a query that are smaller than a group, or that stand outside of its triples."""

import pytest

from sparqlens.errors import Untranslatable
from sparqlens.vocab.rules import swaps
from tests.rewriting.books import PREFIXES, S, T, library, press, write

RULES = f"""VERSION 1
PREFIX l: <{S}> PREFIX p: <{T}>
RULE old REPLACE #b l:old true BY #b a p:Old
RULE cited-author REPLACE #b l:cites ?c . ?c l:by #a BY ?c p:citedBy #b . #a p:wrote ?c
"""
OLD = "".join(f"s:book{n} s:old true ." for n in range(0, 60, 7))
NAMES = 's:person0 s:name "Ann" . s:person1 s:name "Bo" . s:person2 s:name "Cy" .'
LABELS = 't:a900 t:label "Ann"@en . t:a899 t:label "Bo"@en . t:a898 t:label "Cy"@en .'
MORE = """@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
s:name owl:equivalentProperty t:label .
t:Old rdfs:subClassOf s:Treasure . t:Signed rdfs:subClassOf s:Treasure .
s:Vault owl:equivalentClass [ a owl:Restriction ] .
"""


@pytest.fixture(scope="module")
def settings(tmp_path_factory):
    settings = write(folder := tmp_path_factory.mktemp("parts"))
    (folder / "library.ttl").write_text(library() + OLD + NAMES + "s:map a s:Treasure .")
    (folder / "press.ttl").write_text(f"{press()}\n{LABELS}")
    (folder / "more.ttl").write_text(PREFIXES + MORE)
    (folder / "own.rules").write_text(RULES)
    (mapping,) = settings["mappings"]
    mapping |= {"files": [*mapping["files"], str(folder / "more.ttl")], "rules": [str(folder / "own.rules")]}
    return settings


@pytest.mark.parametrize("store", ["books", "on_virtuoso"])
@pytest.mark.parametrize(
    "query",
    [
        "SELECT ?b { { ?b a s:Person } UNION { ?b s:old true } }",
        "ASK { ?b a s:Book ; s:old true }",
        "SELECT (COUNT(*) AS ?n) { ?b s:old true }",
        "SELECT (COUNT(*) AS ?n) { ?b s:cites/s:by ?a }",
        "SELECT ?b (COUNT(*) AS ?n) { ?b s:cites/s:by ?a } GROUP BY ?b",
        'SELECT ?a { ?a s:name ?n FILTER (?n = "Ann") }',
        'SELECT ?a { ?a s:name ?n FILTER (?n NOT IN ("Ann")) }',
        'SELECT ?a { ?a s:name ?n FILTER (?n IN ("Ann", "Bo")) }',
        'SELECT ?a { VALUES ?n { "Ann" "Cy" } ?a s:name ?n }',
        'SELECT ?a { VALUES ?n { "Ann" } ?a s:name ?m FILTER (STR(?m) = ?n) }',
        # Person 2 has no link, and is known by its name.
        "SELECT ?b { VALUES ?a { s:person2 } ?b s:by ?a }",
    ],
)
def test_the_answer_is_the_sources_own(request, store, query):
    books = request.getfixturevalue(store)
    right = books.answer(query, "library")
    assert right is True or right[1]
    assert books.answer(query) == right


def test_a_users_rule_holds_in_a_union_that_could_do_without_it(books):
    plan = books.plan("SELECT ?b ?a { { ?b s:by ?a } UNION { ?b s:cites/s:by ?a } }")
    assert "cited-author" in {term["rule"] for term in plan.explain()["rewrite"]["terms"]}


def test_a_strings_replacement_shows_its_language(books):
    term = books.plan('ASK { ?a s:name ?n FILTER (?n = "Bo") }').explain()["rewrite"]["terms"][-1]
    assert (term["term"], term["replacement"]) == ('"Bo"', '"Bo"@en')


def test_what_may_have_cost_rows_is_a_warning(books, monkeypatch):
    monkeypatch.setattr(swaps, "MAX_TERMS", 1)
    sampled, left_out = books.plan("SELECT * { ?b a s:Treasure }").explain()["warnings"]
    assert f"<{S}Treasure> saw only a sample" in sampled
    assert "1 could not be used" in left_out
    assert not books.plan("SELECT * { ?b s:pages ?p }").warnings
    with pytest.raises(Untranslatable, match="1 could not be used"):
        books.plan("SELECT * { ?v a s:Vault }")
