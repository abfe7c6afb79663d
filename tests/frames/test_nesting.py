"""A subquery stands only where meaning demands one."""

import pytest

from sparqlens.frames import LeftOuterJoin, RightOuterJoin, col
from sparqlens.sparql.parser import parse_query

CITY = [("shop:in", "city", True)]


def counts(frame):
    return frame.group_by("branch").count("invoice", "n")


@pytest.mark.parametrize(
    ("selects", "steps"),
    [
        (1, lambda f: f.expand("branch", CITY).filter(col("total") > 1).sort("city").offset(2).limit(5)),
        (1, lambda f: f.expand("branch", CITY).expand("city", [("shop:of", "land", True)])),
        (1, lambda f: f.rename({"total": "x"}).assign(x=col("x") * 2).drop("invoice").distinct()),
        (1, lambda f: f.select_cols("branch").expand("branch", [("shop:sum", "total")])),
        (1, lambda f: counts(f).filter({"n": "> 2", "branch": "isURI"}).sort({"n": "DESC"}).head(3)),
        (1, lambda f: f.expand("branch", CITY).group_by("city").sum("total").avg("total").max("total")),
        (1, lambda f: f.expand("branch", [("shop:staff", "n", True)]).group_by("branch").avg("n").sum("n")),
        (1, lambda f: f.join(f.filter({"total": "> 1"}), "branch", LeftOuterJoin, suffix="2")),
        (1, lambda f: f.expand("branch", CITY).join(f, "city", "branch", RightOuterJoin, suffix="2")),
        (1, lambda f: f.sort("total").limit(5).select_cols("branch").head(2, 1)),
        (2, lambda f: counts(f).expand("branch", CITY)),
        (2, lambda f: f.join(counts(f), "branch")),
        (2, lambda f: f.limit(5).filter({"total": "> 1"})),
        (2, lambda f: f.limit(5).join(f, "branch", suffix="2")),
        (2, lambda f: counts(f).max("n")),
    ],
)
def test_a_chain_has_no_more_subqueries_than_it_needs(offline, selects, steps):
    assert steps(offline).to_sparql().count("SELECT") == selects


def test_a_step_that_drops_the_nulls_drops_their_optional(offline):
    cities = offline.expand("branch", CITY)
    for frame in (cities.filter({"city": "= shop:Rome"}), cities.expand("city", [("shop:of", "land")])):
        assert "OPTIONAL" not in frame.to_sparql()


@pytest.mark.parametrize("dialect", ["standard", "virtuoso"])
def test_a_long_chain_is_one_flat_query(offline, dialect):
    frame = offline.expand("invoice", [(f"shop:p{n}", f"c{n}", n % 2 == 0) for n in range(300)])
    text = frame.to_sparql(dialect)
    assert text.count("SELECT") == 1
    assert len(parse_query(text).form.projection) == 303
