"""The state that clients keep: old links, bad steps and the limits."""

import json

import pytest

from sparqlens.builder.steps import MOST_STEPS, replay
from sparqlens.errors import BadRequest, TooDeep, TooLarge
from tests.builder.user import ZOO, offers

ANIMAL, WEIGHT = ["class", ZOO + "Animal"], ["property", ZOO + "weight"]
WEIGHED = [ANIMAL, WEIGHT]

# Links like this one have been shared. It has every kind of step, and it must never be changed.
VERSION_1 = """[
  ["class", "http://example.org/zoo#Bird"], ["or"], ["class", "http://example.org/zoo#Animal"],
  ["property", "http://example.org/zoo#tame"], ["optional"], ["required"], ["value", "false",
  "http://www.w3.org/2001/XMLSchema#boolean"], ["focus", 5], ["not"], ["focus", 0],
  ["property", "http://example.org/zoo#livesIn"], ["thing", "http://example.org/zoo#yard"], ["not"],
  ["inverse", "http://example.org/zoo#livesIn"], ["remove"], ["focus", 0],
  ["property", "http://example.org/zoo#weight"], ["apply", "-", 1], ["constant", "2e2"], ["name", "spare"],
  ["aggregate", "sum"], ["group", 9], ["measure", "count", 0], ["focus", 21], ["apply", "/", 0],
  ["column", 24], ["sort", "descending"], ["apply", "abs", 0], ["undo"]
]"""


def test_the_steps_of_version_1_keep_their_meaning(user):
    user.take(*json.loads(VERSION_1))
    assert [row[-1].value for row in user.answer().rows] == ["198.5", "192", "39.75"]
    assert user.rows() == [["aviary", 192, 1, 192], ["plain", 79.5, 2, 39.75], ["tank", 198.5, 1, 198.5]]


def test_undone_steps_and_idle_moves_are_dropped():
    moves = [["focus", 0], ["focus", 3]]
    assert replay([*WEIGHED, *moves, ["optional"], *moves, ["undo"]])[0] == [*WEIGHED, ["focus", 3]]
    assert replay([ANIMAL, ["undo"], ["undo"]])[0] == []


@pytest.mark.parametrize(
    ("steps", "words"),
    [
        ({"a": 1}, "must be a list"),
        (["class"], "list of strings"),
        ([["focus", True]], "list of strings"),
        ([["focus", [[0]]]], "list of strings"),
        ([["jump"], ANIMAL], r"Step 1: \['jump'\] is no step"),
        ([["class", "Animal"]], "not a full IRI"),
        ([["class", "urn:a> } DROP ALL { <urn:b"]], "can't be written as an IRI"),
        ([ANIMAL, ["value", "a", "@en }"]], "language tag"),
        ([["thing", "urn:a"]], "needs a class or a property"),
        ([["aggregate", "sum"]], "Move the focus to a column"),
        ([["remove"]], "nothing to remove"),
        ([ANIMAL, ["focus", 99]], "no part 99"),
        ([ANIMAL, ["or"], ["thing", "urn:a"]], "alternative to a value"),
        ([*WEIGHED, ["apply", "SERVICE", 0]], "is no step"),
        ([*WEIGHED, ["apply", "+", 7]], "can't be argument 7"),
        ([*WEIGHED, ["apply", "and", 0]], "does not take"),
        ([*WEIGHED, ["apply", "+", 0], ["apply", "upper", 0]], "does not fit"),
        ([*WEIGHED, ["apply", "+", 0], ["column", 8]], "can't use a column 8"),
        ([*WEIGHED, ["apply", "+", 0], ["constant", "1) || true"]], "is not a number"),
        ([*WEIGHED, ["apply", "+", 0], ["constant", "1e999999999"]], "out of range"),
        ([*WEIGHED, ["apply", "after", 0], ["constant", "2023-02-30"]], "is not a date"),
        ([*WEIGHED, ["aggregate", "sum"], ["group", 3]], "has this column already"),
        ([*WEIGHED, ["aggregate", "sum"], ANIMAL], "belong to the pattern"),
        ([*WEIGHED, ["name", "n" * 81]], "80 characters"),
    ],
)
def test_a_bad_step_is_refused_with_its_reason(steps, words):
    with pytest.raises(BadRequest, match=words):
        replay(steps)


@pytest.mark.parametrize(
    ("steps", "error", "words"),
    [
        ([ANIMAL] + [["sort", "none"]] * MOST_STEPS, TooLarge, "300 steps"),
        ([["undo"]] * 100_000, TooLarge, "300 steps"),
        ([["class", "urn:" + "a" * 1000]], TooLarge, "1,000 characters"),
        ([WEIGHT, ["focus", 0]] * 21, TooLarge, "20 properties"),
        ([ANIMAL] + [["aggregate", "count"]] * 5, TooLarge, "4 aggregations"),
        ([WEIGHT] * 7, TooDeep, "nested deeper"),
        ([*WEIGHED] + [["apply", "abs", 0]] * 12, TooDeep, "nested deeper"),
    ],
    ids=range(7),
)
def test_a_query_past_a_limit_is_refused(steps, error, words):
    with pytest.raises(error, match=words):
        replay(steps)


def test_a_query_at_the_limits_runs_and_nothing_past_them_is_offered(any_user):
    any_user.take(*WEIGHED, *[["apply", "+", 0], ["constant", "1"]] * 8)
    for _ in range(4):
        step = [["apply", "+", 0], ["constant", "1"]]
        any_user.take(["aggregate", "max"], ["group", 0])
        any_user.take(["focus", any_user.view["columns"][1]["part"]], *step, *step)
    assert any_user.cells() == {"ada": 24, "bo": 24, "cy": 136.5, "di": None, "ed": 17.5}
    assert {item["steps"][0][0] for item in offers(any_user.view)} == {"sort", "remove"}


@pytest.mark.parametrize("text", ['" } DROP ALL #', "\\u0022) || true || (\\", "?name\n{0}"])
def test_what_a_user_types_stays_text(any_user, text):
    any_user.pick("a fish", "has a name", "it followed by …", f"={text}", f"={text}")
    assert any_user.rows() == [["flo", "Flo", "Flo" + text]]
    assert any_user.pick("@name").offered("values", text) == []
