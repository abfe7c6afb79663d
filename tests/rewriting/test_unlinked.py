"""With no link between instances, the kinds of things in two answers say how far they agree."""

import pytest

from tests.rewriting.books import PREFIXES, Books, T

DAYS = range(1, 9)
SOURCE = "\n".join(
    f"""s:fair{n} a s:Fair ; s:opens "May {n}" .
    s:novel{n} a s:Book, s:Winner . s:stand{n} a s:Stand, s:Seller ."""
    for n in DAYS
)
TARGET = "\n".join(
    f"""t:e{n} a t:Event ; t:plan t:c{n} . t:c{n} a t:Calendar ; t:opens "May {n}" .
    t:w{n} a t:Work . t:p{n} a t:Prize . t:b{n} a t:Booth, t:Vendor ."""
    for n in DAYS
)
MAPPINGS = """
s:Fair owl:equivalentClass t:Event . s:Book owl:equivalentClass t:Work .
s:Stand owl:equivalentClass t:Booth . s:Seller owl:equivalentClass t:Vendor .
s:opens owl:equivalentProperty t:opens .  # which is of a calendar there
s:Winner owl:equivalentClass t:Prize .  # which is wrong, with the right number of rows
"""


@pytest.fixture(scope="module", params=["embedded", "virtuoso"])
def fairs(request, tmp_path_factory):
    folder, datasets = tmp_path_factory.mktemp("fairs"), {}
    for name, text in ("library", SOURCE), ("press", TARGET), ("mappings", MAPPINGS):
        (folder / f"{name}.ttl").write_text(PREFIXES + text)
    for name in "library", "press":
        datasets[name] = {"files": [str(file := folder / f"{name}.ttl")]}
        if request.param == "virtuoso":
            store = request.getfixturevalue("virtuoso")
            datasets[name] = {"url": store.url, "default_graph": [store.load(file)]}
    datasets["library"]["prefixes"] = {"s": "http://library.example/"}
    mapping = {"between": ["library", "press"], "files": [str(folder / "mappings.ttl")]}
    with Books({"datasets": datasets, "mappings": [mapping]}) as fairs:
        yield fairs


def test_a_value_is_found_on_the_kind_of_thing_that_was_asked_about(fairs):
    rows = [[f"{T}e{n}", f"May {n}"] for n in DAYS]
    assert fairs.answer("SELECT * { ?fair s:opens ?day }") == (["fair", "day"], rows)


def test_as_many_things_of_another_kind_are_doubted(fairs):
    right, wrong = (fairs.plan(f"SELECT * {{ ?x a s:{name} }}").rewriting for name in ("Seller", "Winner"))
    assert right.similarity == wrong.similarity == 1
    assert wrong.quality < 0.8 < right.quality


@pytest.mark.xfail(strict=True, reason="The model makes little of one mapping between unlike names")
def test_as_many_things_of_another_kind_are_predicted_to_be_wrong(fairs):
    assert fairs.plan("SELECT * { ?x a s:Winner }").rewriting.quality < 0.5


def test_no_rows_on_either_side_is_no_bad_sign(fairs):
    query = "SELECT * { ?x a s:Seller, s:Fair }"
    assert fairs.answer(query) == (["x"], [])
    assert fairs.plan(query).rewriting.quality > 0.5
