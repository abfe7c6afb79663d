"""A mistake raises at the step that makes it, and says what to write."""

import re
import subprocess
import sys

import pytest

from sparqlens.errors import BadRequest, ConfigError, QuerySyntaxError, TooDeep, TooLarge, UnknownName
from sparqlens.frames import KnowledgeGraph, OuterJoin, col, iri, lit, sparql
from sparqlens.sparql.parser import parse_query
from sparqlens.sparql.terms import Literal
from sparqlens.sparql.traverse import walk


@pytest.mark.parametrize(
    "step",
    [
        lambda f: f.expand("brnch", [("shop:in", "city")]),
        lambda f: f.filter({"brnch": ["isURI"]}),
        lambda f: f.filter({"total": ["> ?brnch"]}),
        lambda f: f.filter("BOUND(?brnch)"),
        lambda f: f.filter(col("brnch") == 1),
        lambda f: f.assign(x=sparql("?brnch")),
        lambda f: f.select_cols(["brnch"]),
        lambda f: f.drop("brnch"),
        lambda f: f.rename({"brnch": "x"}),
        lambda f: f.sort({"brnch": "ASC"}),
        lambda f: f.group_by(["brnch"]),
        lambda f: f.group_by(["total"]).count("brnch"),
        lambda f: f.join(f, "brnch"),
        lambda f: f.join(f, "branch", "brnch"),
    ],
)
def test_an_unknown_column_is_named_with_the_near_ones(offline, step):
    with pytest.raises(UnknownName, match=r"no column `brnch`\. Did you mean `branch`") as caught:
        step(offline)
    assert caught.value.suggestions == ["branch"]


@pytest.mark.parametrize(
    "step",
    [
        lambda f: f.expand("branch", [("shp:in", "city")]),
        lambda f: f.expand("branch", [("shop:in/shp:of", "land")]),
        lambda f: f.filter({"branch": ["In(shop:a,shp:b)"]}),
        lambda f: f.filter(col("branch") == iri("shp:a")),
        lambda _: KnowledgeGraph(prefixes={"shop": "urn:shop:"}).entities("shp:Invoice"),
    ],
)
def test_an_unknown_prefix_is_named_with_the_near_ones(offline, step):
    with pytest.raises(UnknownName, match=r"`shp:` is not declared\. Did you mean `shop`"):
        step(offline)


MISTAKES = [
    (
        lambda f: f.group_by("branch").count("invoice").filter({"total": "> 1"}),
        UnknownName,
        "no column `total`",
    ),
    (lambda f: f.filter({"total": "> 1) } UNION { ?s ?p ?o FILTER (true"}), QuerySyntaxError, "the end of"),
    (lambda f: f.filter({"total": "> 1 . ?s ?p ?o"}), QuerySyntaxError, "the end of"),
    (lambda f: f.filter({"total": '= "open'}), QuerySyntaxError, "never closed"),
    (lambda f: f.filter({"total": ""}), QuerySyntaxError, "expected an expression"),
    (lambda f: f.filter("SUM(?total) > 1"), QuerySyntaxError, "aggregate"),
    (lambda f: f.filter("(" * 500 + "1" + ")" * 500), TooDeep, "levels"),
    (lambda f: f.filter("EXISTS { SERVICE <urn:x> {} }"), BadRequest, "EXISTS"),
    (lambda f: f.filter({"branch": "shop:north"}), BadRequest, "Begin with an operator"),
    (lambda f: f.filter({"total": 3}), TypeError, 'col("total") == value'),
    (lambda f: f.filter(True), TypeError, "a condition is"),
    (lambda f: f.filter(1 < col("total") < 3), TypeError, "between()"),
    (lambda f: f.filter(col("total") == None), TypeError, "is_null()"),  # noqa: E711
    (lambda f: f.filter(col("total") == float("nan")), TypeError, "is_null()"),
    (lambda f: f.filter(col("total") == [1]), TypeError, "list can't stand"),
    (lambda f: f.filter(col("branch") == iri("shop:a> } #")), BadRequest, "an IRI"),
    (lambda f: f.assign(x=lit("a", lang="en }")), BadRequest, "language tag"),
    (
        lambda f: f.expand("branch", [("shop:in ?x . ?y shop:of", "z")]),
        QuerySyntaxError,
        "end of the property",
    ),
    (lambda f: f.expand("branch", [("http://example.org/a> <b", "z")]), BadRequest, "an IRI"),
    (lambda f: f.expand("branch", [("location", "z")]), BadRequest, "with its prefix"),
    (lambda f: f.expand("branch", [("shop:in", "z } #")]), BadRequest, "can't name a column"),
    (lambda f: f.expand("branch", [("shop:in", "total")]), BadRequest, "already a column `total`"),
    (lambda f: f.expand("branch", [("shop:in", "z", "yes")]), TypeError, "PredicateDirection"),
    (lambda f: f.expand("branch", ["shop:in"]), TypeError, "(property, new column)"),
    (lambda f: f.rename({"total": "branch"}), BadRequest, "already a column `branch`"),
    (lambda f: f.select_cols([]), BadRequest, "at least one column"),
    (lambda f: f.select_cols(["total", "total"]), BadRequest, "twice"),
    (lambda f: f.sort({"total": "down"}), BadRequest, "'ASC' or 'DESC'"),
    (lambda f: f.sort([("total",)]), TypeError, "name must be a string"),
    (lambda f: f.select_cols(None), TypeError, "a list of names"),
    (lambda f: f.expand("branch", None), TypeError, "new column), not None"),
    (lambda f: f.filter(col("branch").isin(f)), TypeError, "join()"),
    (lambda f: f.filter(col("branch").str.contains(1)), TypeError, "must be a string, not int"),
    (lambda f: f.filter(col("branch").str.matches(r"\p{Lu}(")), BadRequest, "missing )"),
    (lambda f: KnowledgeGraph(prefixes=["shop"]), TypeError, "prefixes are a dict"),
    (lambda f: f.limit(-1), BadRequest, "negative"),
    (lambda f: f.limit("1 OFFSET 2"), TypeError, "an integer"),
    (lambda f: f.aggregate("summ", "total"), UnknownName, "Did you mean `sum`"),
    (lambda f: f.group_by("branch").sum("total", "branch"), BadRequest, "already a column"),
    (lambda f: f.join(f, "branch", join_type="sideways"), BadRequest, "no join type"),
    (lambda f: f.join(f, ["branch", "total"], "branch"), BadRequest, "as many columns"),
    (lambda f: f.to_pandas(), ConfigError, "has no store"),
    (lambda f: KnowledgeGraph(graph_uri="urn:g> { ?s ?p ?o"), BadRequest, "an IRI"),
    (lambda f: KnowledgeGraph(prefixes={"a: <urn:a> BASE": "urn:b"}), BadRequest, "can't be a prefix"),
    (lambda f: KnowledgeGraph().search("  "), BadRequest, "at least one keyword"),
]


@pytest.mark.parametrize(("step", "error", "words"), MISTAKES, ids=[words for *_, words in MISTAKES])
def test_a_mistake_raises_at_its_step(offline, step, error, words):
    with pytest.raises(error, match=re.escape(words)):
        step(offline)


@pytest.mark.parametrize("dialect", ["standard", "virtuoso"])
@pytest.mark.parametrize("text", ['") } UNION { ?s ?p ?o } #', "\\u0022) }", "?total", "shop:a", "'''\n\\"])
def test_a_value_stays_a_value(offline, text, dialect):
    def tree(value):
        frame = offline.assign(note=value).filter(col("branch").isin([value]) | (col("total") != value))
        return list(walk(parse_query(frame.to_sparql(dialect))))

    assert [type(node) for node in tree(text)] == [type(node) for node in tree("plain")]
    assert tree(text).count(Literal(text)) >= 3


def test_a_frame_that_doubles_at_each_step_is_refused_early(offline):
    def doubled(frame):
        for _ in range(12):
            frame = frame.join(frame, frame.columns, OuterJoin)

    with pytest.raises(TooLarge, match="1000 steps"):
        doubled(offline)


def test_an_order_that_no_query_can_carry_is_refused(offline):
    branches = offline.sort(["total", "invoice"]).select_cols("branch").distinct()
    assert "LIMIT 3" in branches.limit(3).to_sparql()
    with pytest.raises(BadRequest, match=r"Call sort\(\) again"):
        branches.expand("branch", [("shop:in", "city")]).limit(3).to_sparql()


def test_a_query_needs_neither_pandas_nor_a_store():
    program = (
        "import sys; sys.modules.update(pandas=None, pyarrow=None, numpy=None)\n"
        "from sparqlens.frames import KnowledgeGraph\n"
        "print(KnowledgeGraph('http://127.0.0.1:9/sparql').classes_and_freq().to_sparql())"
    )
    assert "GROUP BY ?class" in subprocess.check_output([sys.executable, "-c", program], text=True)
