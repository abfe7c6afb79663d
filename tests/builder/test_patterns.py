import pytest

from tests.builder.user import ZOO, User


def firsts(user):
    return [row[0] for row in user.rows()]


@pytest.mark.parametrize(
    ("picks", "right"),
    [
        ("an animal|has a keeper", "ada bo bo cy ed"),
        ("an animal|has a keeper|Optional", "ada bo bo cy di ed flo"),
        ("an animal|has a keeper|Not", "di flo"),
        ("an animal|has a keeper|Not|Required", "ada bo bo cy ed"),
        ("an animal|has a keeper|Kim|@keeper|Not", "cy di flo"),
        ("an animal|has a keeper|Kim|Not", "bo cy"),
        ("an animal|has a keeper|has a born|Not", "bo cy"),
        ("an animal|a bird|Not", "cy di ed flo"),
        ("an animal|a bird|Or …|a fish|Not", "cy di ed"),
        ("a bird|Or …", "ada bo"),
        ("a bird|Or …|an animal", "ada bo cy di ed flo"),
        ("an animal|a fish|Or …|has a tame", "ada bo flo"),
        ("an animal|lives in …|The aviary|Or …|tank", "ada bo ed"),
        ("an animal|has a name|“Bö”|Or …|“Cy”", "bo cy"),
        ("an animal|has a tame|“true”", "ada"),
        ("an animal|has a weight|8", "ada bo"),
        ("a pen|… lives in|Not", "yard"),
        ("an animal|has a meal|has grams", "ada ada cy"),
    ],
)
def test_a_pattern_has_the_rows_that_its_words_say(any_user, picks, right):
    assert firsts(any_user.pick(*picks.split("|"))) == right.split()


def test_the_english_says_each_kind_of_clause(user):
    user.pick("an animal", "a bird", "Or …", "a fish", "Not", "@animal", "has a meal", "Not", "@animal")
    user.pick("lives in …", "Optional", "tank", "Or …", "@animal", "has a keeper", "is the keeper of …")
    assert user.english() == [
        "Give me every animal",
        "  that is not a bird",
        "    nor is a fish",
        "  and that has no meal",
        "  and that perhaps lives in something",
        "    that is tank",
        "      or …",
        "  and that has a keeper",
        "    that is the keeper of [something]",
    ]


def test_only_what_the_things_at_the_focus_have_is_offered_with_its_count(user):
    assert user.offered("classes") == ["an animal", "a pen", "a bird", "a keeper", "a fish"]
    [properties, *_] = user.pick("a pen").view["suggestions"]
    assert [(item["text"], item["count"]) for item in properties["items"]] == [
        ("has an area", 3),
        ("has a label", 1),
        ("… lives in", 3),
    ]
    assert user.pick("… lives in").offered("classes") == ["an animal", "a bird"]


def test_a_search_finds_values_by_their_labels_and_properties_to_start_from(any_user):
    assert any_user.offered("properties", "KEEP") == ["has a keeper"]
    any_user.pick("an animal")
    assert any_user.offered("values", "Ö") == ["Bö"]
    assert any_user.offered("values", "zoo") == []
    assert any_user.offered("properties", "wei") == ["has a weight"]


def test_a_query_can_start_from_a_property(any_user):
    assert any_user.take(["property", ZOO + "area"]).cells() == {"aviary": 50, "plain": 2000, "tank": 0}


def test_the_only_thing_that_is_required_cannot_be_made_optional(user):
    texts = {action["text"] for action in user.take(["property", ZOO + "area"]).view["actions"]}
    assert "Remove" in texts
    assert texts.isdisjoint({"Optional", "Not"})


def test_a_count_in_a_sample_is_marked_and_an_exact_one_is_not(embedded, tmp_path):
    file = tmp_path / "many.ttl"
    file.write_text("".join(f"<urn:t{n}> a <urn:Thing> ; <urn:size> {n % 2} .\n" for n in range(400)))
    user = User(embedded.open(file))

    def counts(kind):
        [group] = (each for each in user.view["suggestions"] if each["kind"] == kind)
        return [item["count"] for item in group["items"]], group["sampled"]

    assert counts("classes") == ([400], False)
    user.take(["class", "urn:Thing"])
    assert counts("properties") == ([301], True)
    user.take(["property", "urn:size"])
    assert counts("values") == ([200, 200], False)


def test_an_iri_that_the_guards_refuse_is_not_offered_and_hides_nothing_else(embedded, tmp_path):
    file = tmp_path / "links.ttl"
    file.write_text("<urn:a> <urn:link> <javascript:void(0)>, <urn:b> . <urn:b> <urn:size> 1 .")
    user = User(embedded.open(file)).take(["property", "urn:link"])
    assert user.offered("values") == ["b"]
    assert "has a size" in user.offered("properties")
    assert len(user.rows()) == 2
