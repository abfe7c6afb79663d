"""A plan that is remembered, or made from a stencil, is the plan that the query would have got."""

import re
from contextlib import ExitStack
from random import Random

import pytest

from sparqlens.engine import Request, engine, recent
from sparqlens.engine.planning import make_plan
from sparqlens.engine.stencils import mark_constants
from sparqlens.errors import SparqlensError
from tests.hifun import generator
from tests.hifun.reference import EX
from tests.hifun.reference_features import full_text
from tests.support.datasets import Stores


@pytest.fixture(scope="module", params=["embedded", "virtuoso"])
def dataset(request, tmp_path_factory):
    file = tmp_path_factory.mktemp("recent") / "graph.ttl"
    file.write_text(generator.turtle(generator.graph(Random(1))), encoding="utf-8")
    virtuoso = request.getfixturevalue("own_virtuoso") if request.param == "virtuoso" else None
    with ExitStack() as stack:
        yield Stores(request.param, virtuoso, stack).open(file, namespace=EX)


@pytest.fixture
def planned(monkeypatch):
    """The texts that are planned in full, while the clock stands at `planned.now`."""

    class Texts(list):
        now = Random().randrange(10**9)

    async def noting(found, request, *rest):
        texts.append(request.text)
        return await make_plan(found, request, *rest)

    texts = Texts()
    monkeypatch.setattr(engine, "make_plan", noting)
    monkeypatch.setattr(recent, "monotonic", lambda: texts.now)
    return texts


def afresh(dataset, text):
    return dataset.wait(make_plan(dataset.engine.dataset("d"), Request(text), 100))


def test_a_plan_is_remembered_for_a_moment(dataset, planned):
    for _ in range(3):
        dataset.plan("(:f, id, COUNT)")
    assert len(planned) == 1
    planned.now += 2
    dataset.plan("(:f, id, COUNT)")
    assert len(planned) == 2


def test_the_data_is_checked_each_time(dataset, planned):
    for _ in range(2):
        dataset.plan("(:f, id, COUNT)", check_data=True)
    assert len(planned) == 2


@pytest.mark.parametrize(
    "query",
    [
        "(:f, :n / >= #, SUM)",
        '(:f / = "word #", id, COUNT)',
        "SELECT * { ?s :n ?n FILTER (?n > # && ?n != 10# && ?n <= #) }",
    ],
)
def test_a_new_constant_needs_no_planning(dataset, planned, query):
    for number in range(20):
        text = query.replace("#", str(number))
        assert dataset.plan(text) == afresh(dataset, text)
    assert len(planned) == 3  # two queries, and the one with marks


@pytest.mark.parametrize(
    "query",
    [
        "SELECT * { ?s ?p <http://example.org/?page=#> }",
        "SELECT * { ?s ?p 'a > #' }",
        "SELECT * { ?s ?p ?o FILTER (?o > #.5 || ?o < #e3) }",
        "SELECT * { ?s ?p ?o FILTER (?o > # && ?o < 73194286500000) }",
        'SELECT * { ?s ?p ?o FILTER (?o IN ("x = "@en, "#")) }',
        '(:f / = "INF#"^^xsd:double, id, COUNT)',
        '(:f / = "202#-01-01", id, COUNT)',
    ],
)
def test_what_only_looks_like_a_constant_is_planned(dataset, planned, query):
    texts = [query.replace("#", str(number)) for number in range(5)]
    for text in texts:
        assert dataset.plan(text) == afresh(dataset, text)
    assert set(texts) <= set(planned)


def test_random_queries_get_their_own_plans(dataset, planned):
    dice, filled = Random(5), 0
    queries = generator.FeatureQueries(dice)
    numbers, words = [0, 1, 2, 3, 10, 999_999_999], ["a", "true", "INF", "NaN", "e1", "a b.", "en"]
    while filled < 25:
        shape, marks = mark_constants(full_text(queries.query()))
        if not 0 < len(marks) < 4 or len(shape) > 600:
            continue
        planned.now += 2
        for _ in range(5):
            drawn = zip(marks, dice.sample(numbers, 3), dice.sample(words, 3), strict=False)
            constants = {mark: word if mark[0] == "m" else str(number) for mark, number, word in drawn}
            text = re.sub("|".join(marks), lambda mark, by=constants: by[mark[0]], shape)
            try:
                own = afresh(dataset, text)
            except SparqlensError:
                break
            assert dataset.plan(text) == own, text
            filled += text not in planned
