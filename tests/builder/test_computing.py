"""Transformations, saturation, types, removal and undo."""

WEIGHED = ("an animal", "has legs", "has a weight")
PER_LEG = (*WEIGHED, "it ÷ …", "the legs", "=load")


def columns(user):
    return [column["text"] for column in user.view["columns"]]


def test_a_test_makes_a_filter_of_a_binding_and_its_removal_a_binding_again(user):
    user.pick(*WEIGHED, "it × …", "=2")
    assert user.english()[-1] == "and give me the weight [×] 2"
    assert user.pick("it > …", "=16").english()[-1] == "and where the weight × 2 [>] 16"
    assert user.rows() == [["cy", 4, "120.5"]]
    assert user.pick("Remove").cells() == {"ada": 16, "bo": 16, "cy": 241, "di": None, "ed": 3}


def test_a_hole_takes_the_focus_and_its_formula_waits(user):
    user.pick(*WEIGHED, "… − it")
    assert user.english()[-1] == "and give me […] − the weight"
    assert columns(user) == ["animal", "legs", "weight"]
    user.pick("… + …", "the legs", "=1")
    assert user.english()[-1] == "and give me the legs + 1 [−] the weight"
    assert user.pick("it × …", "=2").english()[-1] == "and give me (the legs + 1 − the weight) [×] 2"
    assert user.cells()["ada"] == -10


def test_the_focus_inside_an_expression_shows_its_values_and_dims_what_needs_the_whole(any_user):
    any_user.pick(*WEIGHED, "it × …", "=2", "it + …", "=1", "=size", "the highest size", "@×")
    assert any_user.english()[-2:] == [
        "and give me size = the weight [×] 2 + 1",
        "~and give me the highest size",
    ]
    assert any_user.cells() == {"ada": 16, "bo": 16, "cy": 241, "di": None, "ed": 3}
    any_user.pick("@weight", "it > …", "=5", "not this", "@>")
    assert any_user.cells() == {"ada": "true", "bo": "true", "cy": "true", "di": None, "ed": "false"}


def test_a_filter_applies_to_later_aggregations_and_not_to_earlier_ones(any_user):
    any_user.pick(*WEIGHED, "the average weight", "@weight", "it < …", "the average weight")
    assert any_user.cells() == {"ada": 34.5, "bo": 34.5, "ed": 34.5}
    assert any_user.pick("@weight", "the total weight").rows() == [[17.5, 34.5]]
    assert any_user.pick("@average weight").rows() == [[34.5, 17.5]]


def test_a_filter_on_groups_keeps_their_rows_in_the_finer_table(any_user):
    any_user.pick("an animal", "has a keeper", "@animal", "the number of animals", "for each keeper")
    assert any_user.pick("@number of animals", "it > …", "=2").rows() == [["kim", 3]]
    assert any_user.pick("@animal").cells() == {"ada": 3, "bo": 3, "ed": 3}


def test_a_finer_aggregation_is_dimmed_in_a_coarser_table(user):
    user.pick(*WEIGHED, "the total weight", "for each legs", "@animal", "the number of animals")
    assert user.english()[-2:] == [
        "~and for each legs, give me the total weight",
        "and give me the [number of animals]",
    ]
    assert user.rows() == [[5]]


def test_rows_meet_their_group_by_a_computed_key_and_by_a_blank_node(any_user):
    any_user.pick("an animal", "has a born", "the year of it", "@animal", "the number of animals")
    any_user.pick("for each (the year of born)", "@animal")
    assert any_user.cells() == {"ada": 2, "bo": 1, "cy": 2, "ed": 1}
    any_user.view = any_user.look([])
    any_user.pick("an animal", "has a meal", "Optional", "has grams", "the total grams", "for each meal")
    totals = [(row[0], row[-1]) for row in any_user.pick("@animal").rows()]
    assert sorted(totals, key=str) == [("ada", 40), ("ada", 60), ("bo", None), ("cy", 900)] + [
        (name, None) for name in ("di", "ed", "flo")
    ]


def test_each_row_gets_an_overall_count_though_some_lack_an_optional_value(any_user):
    any_user.pick(
        "an animal", "has a born", "Optional", "lives in …", "Optional", "the number of lives in values"
    )
    assert set(any_user.pick("@animal").cells().values()) == {3}


def test_numbers_group_and_sort_by_their_value(any_user):
    any_user.pick("an animal", "has a weight", "it > …", "=0", "@weight", "Sort down")
    assert [row[1].value for row in any_user.answer().rows][::3] == ["120.5", "1.5"]
    any_user.pick("@animal", "the number of animals", "for each weight")
    assert any_user.cells() == {1.5: 1, 8: 2, "120.5": 1}


def test_a_total_that_takes_a_value_twice_has_a_warning(any_user):
    any_user.pick("an animal", "has a weight", "has a keeper", "@weight", "the total weight")
    [warning] = any_user.view["warnings"]
    assert warning.startswith("The total weight takes in some values more than once")
    assert any_user.pick("for each keeper").view["warnings"] == []


def test_suggestions_fit_the_type_at_the_focus(user):
    user.pick("a keeper", "has a name", "has a born")
    assert user.offered("aggregates") == [
        "the earliest born",
        "the latest born",
        "the number of different borns",
    ]
    assert "the year of it" in user.offered("functions")
    assert "it + …" not in user.offered("functions")
    assert user.pick("it is after …").offered("columns") == ["the born"]
    assert [field["takes"] for field in user.view["fields"]] == ["date"]
    assert user.offered("functions") == user.offered("tests") == []
    user.pick("@name", "the length of it", "@the name")
    assert user.offered("tests") == []
    assert {"it in lower case", "the length of it"} & set(user.offered("functions")) == {"it in lower case"}


def test_a_number_in_a_plain_string_is_offered_arithmetic(user):
    user.pick("a fish", "has a name")
    assert "the total name" not in user.offered("aggregates")
    user.take(["focus", 0], ["remove"]).pick("a bird", "has a meal", "has grams")
    assert user.pick("the total grams").rows() == [[100]]


def test_a_removal_takes_what_needs_the_part_and_an_undo_brings_it_back(user):
    user.pick(*PER_LEG, "the average load", "for each animal", "@weight", "the total weight")
    whole = user.pick("@legs").english()
    assert user.pick("Remove").english()[2:] == [
        "~and give me load = the weight ÷ …",
        "~and for each animal, give me the average load",
        "and give me the total weight",
    ]
    assert user.pick("@weight", "Remove").english() == ["Give me every [animal]"]
    assert user.take(["undo"], ["undo"]).english() == whole


def test_removing_the_only_class_leaves_an_empty_query(user):
    assert user.pick("a pen", "has an area", "Optional", "@pen", "Remove").view["sparql"] is None


def test_a_used_column_stays_when_it_is_tested(user):
    user.pick(*WEIGHED, "it × …", "=2", "the lowest (weight × 2)", "@×", "it > …")
    assert user.english()[-3:] == [
        "and give me the weight × 2",
        "and give me the lowest (weight × 2)",
        "and where (weight × 2) > […]",
    ]
