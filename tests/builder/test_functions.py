"""Each function and aggregator on untidy values, on both stores."""

import pytest

from sparqlens.builder.functions import AGGREGATORS, FUNCTIONS
from tests.builder.user import ZOO

ANIMALS = ("ada", "bo", "cy", "di", "ed", "flo")
# Steps give these numbers to the parts of the table that every case starts from.
TABLE = [["class", ZOO + "Animal"]]
for name in ("weight", "legs", "born", "name", "livesIn"):
    TABLE += [["focus", 0], ["property", ZOO + name], ["optional"]]
ANIMAL, WEIGHT, LEGS, BORN, NAME, PEN = 0, 3, 5, 7, 9, 11
DI = '<b>Di</b> "}'


def steps_of(column, *rest):
    """A function's key, a column's number, or a constant after `=`."""
    yield ["focus", column]
    for each in rest:
        if isinstance(each, int):
            yield ["column", each]
        else:
            yield ["apply", each, 0] if each in FUNCTIONS else ["constant", each.removeprefix("=")]


VALUES = [
    ((WEIGHT, "+", LEGS), [10, 10, 124.5, None, 1.5, None]),
    ((WEIGHT, "-", "=0.5"), [7.5, 7.5, 120, None, 1, None]),
    ((WEIGHT, "*", LEGS), [16, 16, 482, None, 0, None]),
    ((WEIGHT, "/", LEGS), [4, 4, 30.125, None, None, None]),
    ((LEGS, "/", "=8"), [0.25, 0.25, 0.5, 0.5, 0, 0]),
    ((LEGS, "/", "=0"), [None] * 6),
    ((WEIGHT, "round"), [8, 8, 121, None, 2, None]),
    ((WEIGHT, "floor"), [8, 8, 120, None, 1, None]),
    ((WEIGHT, "-", "=9", "ceil", "abs"), [1, 1, 112, None, 7, None]),
    ((BORN, "year"), [2019, 2021, 2019, None, None, None]),
    ((BORN, "quarter"), [1, 4, 3, None, None, None]),
    ((BORN, "month"), [3, 11, 7, None, None, None]),
    ((BORN, "day"), [1, 15, 4, None, None, None]),
    ((NAME, "length"), [3, 2, 2, 12, 2, 3]),
    ((NAME, "upper"), ["ADA", "BÖ", "CY", DI.upper(), "ED", "FLO"]),
    ((NAME, "concat", "=Ü€", "lower"), [f"{n}ü€" for n in ("ada", "bö", "cy", DI.lower(), "ed", "flo")]),
    ((WEIGHT, ">", "=5", "if-number", LEGS, "=-1"), [2, 2, 4, None, -1, None]),
    ((LEGS, ">", "=2", "if-text", "=größer", NAME), ["Ada", "Bö", "größer", "größer", "Ed", "Flo"]),
    ((LEGS, ">", "=2", "if-text", "=größer", NAME, "length"), [3, 2, 6, 6, 2, 3]),
    ((LEGS, ">", "=2", "if-text", "=ö", "=a", "concat", "=€"), ["a€", "a€", "ö€", "ö€", "a€", "a€"]),
    ((WEIGHT, "else-number", LEGS), [8, 8, 120.5, 4, 1.5, 0]),
    ((PEN, "else-text", "=nö"), ["nö"] * 6),
]
TESTS = [
    ((WEIGHT, ">", "=8"), "cy"),
    ((WEIGHT, ">=", "=8"), "ada bo cy"),
    ((WEIGHT, "<", "=8"), "ed"),
    ((LEGS, "<=", WEIGHT), "ada bo cy ed"),
    ((WEIGHT, "=", "=8"), "ada bo"),
    ((WEIGHT, "!=", "=8"), "cy ed"),
    ((BORN, "after", "=2019-07-04"), "bo"),
    ((BORN, "before", "=2019-07-04T11:00"), "ada cy"),
    ((NAME, "is", "=Bö"), "bo"),
    ((NAME, "is", f"={DI}"), "di"),
    ((BORN, "is-not", "=2019-03-01"), "bo cy ed"),
    ((PEN, "is-not", ANIMAL), "ada bo cy di ed"),
    ((NAME, "contains", "=ö"), "bo"),
    ((NAME, "starts", "=C"), "cy"),
    ((NAME, "ends", '="}'), "di"),
    ((PEN, "known"), "ada bo cy di ed"),
    ((BORN, "year", "missing"), "di ed flo"),
    ((WEIGHT, ">", "=5", "not"), "ed"),
    ((WEIGHT, ">", "=5", "and", "<", LEGS, "=3"), "ada bo"),
    ((WEIGHT, ">", "=100", "or", ">", LEGS, "=3"), "cy di"),
]
# In all, and then for the aviary, the plain, the tank and the animals that have no pen.
AGGREGATES = [
    ("sum", WEIGHT, 138, [16, 120.5, 1.5, None]),
    ("avg", WEIGHT, 34.5, [8, 120.5, 1.5, None]),
    ("min", WEIGHT, 1.5, [8, 120.5, 1.5, None]),
    ("max", WEIGHT, 120.5, [8, 120.5, 1.5, None]),
    ("earliest", BORN, "2019-03-01", ["2019-03-01", "2019-07-04T10:30:00Z", None, None]),
    ("latest", BORN, "2021-11-15", ["2021-11-15", "2019-07-04T10:30:00Z", None, None]),
    ("count", WEIGHT, 4, [1, 2, 1, 0]),
    ("count", ANIMAL, 6, [2, 2, 1, 1]),
]


def test_the_cases_leave_out_no_function():
    used = {step[1] for chain, _ in VALUES + TESTS for step in steps_of(*chain) if step[0] == "apply"}
    assert used == set(FUNCTIONS)
    assert {case[0] for case in AGGREGATES} == set(AGGREGATORS)


@pytest.mark.parametrize(("chain", "right"), VALUES, ids=[ascii(chain) for chain, _ in VALUES])
def test_a_binding_keeps_every_row_and_is_empty_where_it_has_no_value(any_user, chain, right):
    assert any_user.take(*TABLE, *steps_of(*chain)).cells() == dict(zip(ANIMALS, right, strict=True))


@pytest.mark.parametrize(("chain", "right"), TESTS, ids=[ascii(chain) for chain, _ in TESTS])
def test_a_filter_keeps_the_rows_of_which_it_is_true(any_user, chain, right):
    assert [row[0] for row in any_user.take(*TABLE, *steps_of(*chain)).rows()] == right.split()


@pytest.mark.parametrize(("aggregator", "column", "in_all", "by_pen"), AGGREGATES, ids=str)
def test_an_aggregate_passes_over_what_it_cannot_read(any_user, aggregator, column, in_all, by_pen):
    assert any_user.take(*TABLE, ["focus", column], ["aggregate", aggregator]).rows() == [[in_all]]
    pens = dict(zip(("aviary", "plain", "tank", None), by_pen, strict=True))
    assert any_user.take(["group", PEN]).cells() == pens
    homes = ("aviary", "aviary", "plain", "plain", "tank", None)
    assert any_user.take(["focus", ANIMAL]).cells() == {
        a: pens[pen] for a, pen in zip(ANIMALS, homes, strict=True)
    }
