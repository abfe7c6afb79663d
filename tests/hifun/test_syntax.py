import re

import pytest

from sparqlens.hifun import is_hifun, is_surely_a_query
from sparqlens.hifun.lexical import WORD
from sparqlens.sparql.lexer import VARIABLE_NAME

BY_BRAND = [["Atlas", 1391], ["Hermes", 807.5]]


@pytest.mark.parametrize(
    "text",
    [
        "\ufeff(brand\u00a0◦ delivers,\u00a0inQuantity, sum)",
        "# by brand\r\n(delivers.brand,\t# a (comment\r\n inQuantity,SUM)",
        "(brand O delivers, inQuantity/>0,SUM/>1)",
        "(brand o delivers, inQuantity/<5000,SUM/>1)",
        "BASE <http://example.org/shop> (<#delivers>.<#brand>, <#inQuantity>, SUM)",
        "(((delivers).(brand)), (inQuantity), SUM)",
        "(delivers.brand / != “no such”, inQuantity, SUM)",
        "(delivers.brand / NOT NOT IN (Atlas, Hermes), inQuantity, SUM)",
        "(delivers.brand ⊗ (ϵ / inQuantity ≠ 0), inQuantity, SUM) LIMIT 10 OFFSET 0",
    ],
)
def test_one_query_in_many_spellings(shop, text):
    assert shop.ask(text).texts() == BY_BRAND


def test_a_keyword_is_a_name_where_none_is_expected(embedded, turtle):
    data = embedded.open(turtle(":a :order :x ; :in 2 ; :not 3 ; :share-of 4 ; :feature 5 ."))
    answer = data.ask("(order, in, SUM AS limit, not, MAX, share-of, MAX, feature, MIN) ORDER BY limit")
    assert answer.columns == ["order", "limit", "max_not", "max_share_of", "min_feature"]
    assert answer.texts() == [["x", 2, 3, 4, 5]]


@pytest.mark.parametrize(
    ("text", "place", "says"),
    [
        ("(takesPlaceAt, inQuantity)", (1, 26), "“,”"),
        ("(takesPlaceAt,\n  inQuantity, SUMM)", (2, 15), "Did you mean SUM?"),
        ("(takesPlaceAt, inQuantity, SUM", (1, 31), "the query ends"),
        ("(takesPlaceAt, id, COUNT) OVRE Invoice", (1, 27), "Did you mean OVER?"),
        ("(takesPlaceAt, id, COUNT) OVER { ?x :a }", (1, 40), "expected"),
        ("(nope:a, id, COUNT)", (1, 2), "nope"),
        ("FEATURE a = 1 + ;\n(ε, a, SUM)", (1, 17), "a name"),
        ("FEATURE a = price\n(ε, a, SUM)", (2, 2), "Expected"),
        ("FEATURE a = price ;", (1, 20), "the query ends"),
        ("SELECT * {\n HIFUN (brand, id) }", (2, 18), "“,”"),
        ("SELECT * { HIFUN (brand ∘ delivers, id, COUNT)\n ?a ?b }", (2, 8), "expected"),
    ],
)
def test_a_mistake_has_its_place_and_what_was_expected(refusal, text, place, says):
    error = refusal(text)
    assert (error.code, (error.line, error.column)) == ("syntax", place)
    assert says in error.detail


@pytest.mark.parametrize(
    "text",
    [
        "(ε / Atlas, inQuantity, SUM)",
        "((takesPlaceAt & delivers) / branch1, inQuantity, SUM)",
        "(takesPlaceAt, inQuantity, SUM / hasDate > 5)",
        "(bin(inQuantity, 0), id, COUNT)",
        "(year(hasDate, 2), id, COUNT)",
        "(ε, id, COUNT) OVER { ?y a :Invoice }",
    ],
)
def test_a_query_with_no_meaning_is_refused(refusal, text):
    assert refusal(text).code == "bad-request"


def test_brackets_nest_as_deep_as_the_limit_and_no_deeper(shop, refusal):
    def nested(depth):
        return f"({'(' * depth}delivers.brand{')' * depth}, inQuantity, SUM)"

    assert shop.ask(nested(99)).texts() == BY_BRAND
    assert refusal(nested(100)).code == refusal(nested(100_000)).code == "too-deep"


def test_a_long_flat_restriction_is_not_deep(any_shop):
    tests = " OR ".join(f"= {n}" for n in range(100, 500))
    assert any_shop.ask(f"(ε, inQuantity / {tests}, SUM)").texts() == [[1200]]


@pytest.mark.parametrize(
    "text",
    [
        f"(ε, inQuantity / IN ({'1, ' * 15_000}1), SUM)",
        f"SELECT * {{ HIFUN (ε, inQuantity / IN ({'1, ' * 15_000}1), SUM) }}",
        f"({'.'.join(['brand'] * 2_100)}, id, COUNT)",
    ],
    ids=["tokens", "tokens in SPARQL", "steps"],
)
def test_a_huge_query_is_refused(refusal, text):
    assert refusal(text).code == "too-large"


@pytest.mark.parametrize(
    ("text", "hifun", "query"),
    [
        ("PREFIX a: <urn:(> # SELECT\n(address, id, COUNT)", True, True),
        ("FEATURE a = { ?x :p ?y ; :q ';' } ; (a, id, COUNT)", True, True),
        ("CLASS Add = { ?x a :A } ; SELECT * { ?x a lens:Add }", False, True),
        ("CLASS A = { ?x a :A } ; DELETE WHERE { ?x a lens:A }", False, False),
        ("ADD <urn:a> TO <urn:b>", False, False),
    ],
)
def test_the_first_token_after_the_declarations_tells_the_language(text, hifun, query):
    assert (is_hifun(text), is_surely_a_query(text)) == (hifun, query)


def test_a_word_has_the_characters_of_a_sparql_variable():
    """But it holds no byte order mark, and starts with no digit."""
    text = "".join(map(chr, range(0x110000)))
    for first in "", "a":
        ours, theirs = (re.compile(pattern).fullmatch for pattern in (WORD, VARIABLE_NAME))
        differing = {
            c for c in text[:0x10100] + text[-0x20100::64] if bool(ours(first + c)) != bool(theirs(first + c))
        }
        assert differing == {"\ufeff", *("" if first else "0123456789")}
