import re

import pytest

KINDS = {"left out. Put": "lack", "several groups": "several", "not a number": "text", "not numbers": "text"}


def counts(dataset, text):
    warnings = dataset.plan(text, check_data=True).warnings
    return [
        (kind, int(re.search(r"\d+", warning)[0]))
        for warning in warnings
        for sign, kind in KINDS.items()
        if sign in warning
    ]


@pytest.mark.parametrize(
    ("text", "found"),
    [
        ("(takesPlaceAt, inQuantity, SUM)", [("lack", 1), ("text", 1)]),
        ("(takesPlaceAt?, inQuantity, COUNT)", []),
        ("(takesPlaceAt, id, COUNT)", []),
        ("(takesPlaceAt / branch1, id, COUNT) OVER Invoice", [("lack", 1)]),
        ("(takesPlaceAt / hasDate.year = 2019, id, COUNT) OVER Invoice", []),
        ("(takesPlaceAt & delivers.brand, id, COUNT) OVER Invoice", [("lack", 1), ("lack", 1)]),
        ("(delivers, inQuantity, COUNT)", [("several", 1)]),
        ("(delivers.brand.founder.nationality, id, COUNT) OVER Invoice", [("lack", 3), ("several", 7)]),
        ("((founder / Luc).nationality, id, COUNT) OVER Brand", []),
        ("FEATURE r = inQuantity * delivers.price ; (ε, r, SUM)", [("text", 1)]),
        ("(bin(inQuantity, 100), id, COUNT) OVER Invoice", [("lack", 2), ("text", 1)]),
        ("(ε, s, AVG) OVER (takesPlaceAt, inQuantity, SUM AS s)", [("lack", 1), ("text", 1)]),
    ],
)
def test_a_check_counts_what_would_surprise(any_shop, text, found):
    assert counts(any_shop, text) == found


def test_the_data_is_looked_at_only_when_asked(shop):
    assert shop.plan("(takesPlaceAt, inQuantity, SUM)").warnings == ()
    assert shop.plan("(takesPlaceAt, inQuantity, SUM)", check_data=True).warnings == (
        "1 item has no takesPlaceAt, and is left out. Put ? after the dimension to give it a group.",
        "1 value of inQuantity is not a number, and is left out.",
    )


def test_extended_sparql_is_checked_part_by_part(any_shop):
    text = """FEATURE r = inQuantity * delivers.price ; FEATURE n = delivers.count ;
        SELECT * { ?i :takesPlaceAt ?b ; lens:r ?r ; lens:n ?n
                   HIFUN (takesPlaceAt AS b, inQuantity, SUM AS s) }"""
    assert counts(any_shop, text) == [("lack", 1), ("text", 1), ("text", 1)]
    places = [warning.partition(": ")[0] for warning in any_shop.plan(text, check_data=True).warnings]
    assert places == ["In the HIFUN pattern of ?b ?s"] * 2 + ["In lens:r"]
