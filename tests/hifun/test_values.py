"""Numbers, dates and texts, on both stores. Several of these are what a plainer query got wrong on one."""

import pytest

DATA = """
:a :g :x ; :v 1234567.891e0 , "16777216"^^xsd:float , "0.5"^^xsd:float .
:b :g :y ; :v true , 2 , "5"^^:km , "1950"^^xsd:gYear , "+2.50" , "n/a" , :x .
:c :g :z ; :v 0 ; :t "ant"@en , "Ant"@en , "αβ"@el .
:d :t "ant"@en ; :when "2019-12-31T23:30:00-05:00"^^xsd:dateTime ,
   "-0044-03-15"^^xsd:date , "2020-02" , "soon" .
:f1 :f "1.5"^^xsd:float . :f2 :f "2.5"^^xsd:float . :f3 :f "4"^^xsd:float . :f4 :f "2.5"^^xsd:float .
:h1 :huge 5000000000000000000 ; :gdp 20000000000000 . :h2 :huge 5000000000000000000 .
:e :g :z ; :w 2.5 , 4 ; :zero 0 .
"""


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("(g / x, v, SUM)", [["x", 18011784.391]]),
        ("(g / y, v, SUM, v, AVG, v, MIN, v, COUNT)", [["y", 1954.5, 651.5, 2, 7]]),
        ("(v / > 1000000 AND < 2000000, id, COUNT)", [[1234567.891, 1]]),
        ("(g / z, v, MIN, id, COUNT)", [["z", 0, 2]]),
        ("(ε, t, MAX, g, MIN)", [["αβ", "x"]]),
        ("(t.lcase, id, COUNT)", [["ant", 2], ["αβ", 1]]),
        ('(t / >= "α", id, COUNT)', [["αβ", 1]]),
        ('(t? / >= "b", g, COUNT)', [["αβ", 1]]),
        ("(when.year, id, COUNT)", [[-44, 1], [2019, 1], [2020, 1]]),
        ("(when.quarter, id, COUNT)", [[1, 1], [4, 1]]),
        ('(ε, when / > "2020-01-01T00:00:00Z", COUNT, when / = "2019-12-31", COUNT)', [[1, 1]]),
        ("(ε, w / IN (2, 2.5), SUM)", [[2.5]]),
        ("(bin(w, 2.5), id, COUNT)", [[2.5, 1]]),
        ("(ε, f, SUM, f, MAX)", [[10.5, 4]]),
        ("(f / > 2, id, COUNT)", [[2.5, 2], [4, 1]]),
        ("(ε, huge, SUM, huge, AVG)", [[10**19, 5 * 10**18]]),
        ("FEATURE z = gdp * 330000000 ; (ε, z, SUM)", [[6.6e21]]),
        ("FEATURE z = IF(v IN (2, 0), 1, 0) ; (g / y, z, COUNT, z, SUM)", [["y", 3, 1]]),
        ("(g.ucase, v, AVG)", []),
        ("(g / NOT g.^g = c, id, SHARE(COUNT))", [["x", 0.5], ["y", 0.5]]),
        ("FEATURE z = zero * w ; (z, id, COUNT)", [[0, 1]]),
        ("FEATURE z = 1 / w / 3 * 2.5 ; (ε, z, COUNT, z, MAX)", [[2, 0.33333333333]]),
        ("FEATURE z = w / zero ; (ε, z, COUNT)", [[0]]),
        ("FEATURE z = w * 2 ; FEATURE h = 5 ; ((z | h), id, COUNT) OVER { ?x :w [] }", [[5, 1], [8, 1]]),
    ],
)
def test_a_value_is_read_as_the_language_says(stores, values, text, rows):
    def rounded(table):
        return [[round(cell, 6) if isinstance(cell, float) else cell for cell in row] for row in table]

    assert rounded(stores.open(values).ask(text).texts()) == rounded(rows)


@pytest.fixture(scope="module")
def values(tmp_path_factory):
    file = tmp_path_factory.mktemp("values") / "values.ttl"
    prefixes = "@prefix : <http://example.org/shop#> . @prefix xsd: <http://www.w3.org/2001/XMLSchema#> ."
    file.write_text(prefixes + DATA, encoding="utf-8")
    return file


def test_a_plain_count_is_a_plain_query(shop):
    assert shop.plan("(takesPlaceAt, id, COUNT) OVER Invoice").explain()["sparql"].count("SELECT") == 1


def test_functional_properties_spare_the_subquery(embedded):
    plain, told = embedded.named("invoices"), embedded.named("invoices", functional=["takesPlaceAt"])
    text = "(takesPlaceAt.location, delivers, COUNT)"
    assert plain.ask(text).texts() == told.ask(text).texts()
    assert "DISTINCT" in plain.plan(text).explain()["sparql"]
    assert told.plan(text).explain()["sparql"].count("SELECT") == 1


def test_a_constant_stays_a_value(any_shop):
    text = r'(takesPlaceAt / hasDate = "\" } ) } ; DROP ALL # \\", inQuantity, SUM)'
    assert any_shop.ask(text).rows == []
