"""A walk through whatever the builder offers."""

from tests.builder.user import phrases

TYPED = {
    "number": ["0", "2", "-1.5", "8", "1e3"],
    "date": ["2019-07-04", "2020-01-01T12:00"],
    "text": ["a", "ö", "", '"} \\', "8"],
    "name": ["size", "größe 2", ""],
}
# Tables to start from, so that a short walk gets to computations on untidy columns.
STARTS = [
    [],
    ["an animal", "has a weight", "has legs", "has a born", "Optional", "lives in …", "Optional"],
    [
        "an animal",
        "has a name",
        "has a weight",
        "Optional",
        "has a keeper",
        "Optional",
        "has a born",
        "Optional",
    ],
    ["a pen", "has an area", "… lives in", "has legs", "has a meal", "Optional", "has grams"],
]
# How often a kind of step is taken, against 1 for the others.
_WEIGHTS = {"focus": 4, "properties": 4, "columns": 12, "groupings": 8, "aggregates": 3, "functions": 3}
_WEIGHTS |= {"tests": 2, "measures": 3, "actions": 3, "constant": 8, "name": 0.3, "undo": 0.3, "values": 0.5}


def next_steps(view, random):
    ways = {group["kind"]: [item["steps"] for item in group["items"]] for group in view["suggestions"]}
    ways["actions"] = [item["steps"] for item in view["actions"]]
    if view["steps"]:
        ways["focus"] = [[["focus", each["part"]]] for each in (*phrases(view), *view["columns"])]
        ways["undo"] = [[["undo"]]]
    for field in view["fields"]:
        ways[field["step"][0]] = [[[*field["step"], text]] for text in TYPED[field["takes"]]]
    kinds = [kind for kind in ways if ways[kind]]
    [kind] = random.choices(kinds, [_WEIGHTS.get(kind, 1) for kind in kinds])
    return random.choice(ways[kind])
