"""Somebody who builds a query from what is offered, with no server between."""

from functools import cache
from pathlib import Path

from sparqlens.builder.view import Guide

ZOO = "http://example.org/zoo#"


def zoo_of(stores):
    return stores.open(Path(__file__).with_name("zoo.ttl"), namespace=ZOO)


def offers(view):
    return [*view["actions"], *(item for group in view["suggestions"] for item in group["items"])]


def phrases(view):
    return [phrase for line in view["english"] for phrase in line["phrases"] if "part" in phrase]


@cache
def _guide_of(dataset):
    return Guide(dataset.engine, 100)


class User:
    def __init__(self, dataset):
        self._dataset = dataset
        self._guide = _guide_of(dataset)
        self.view = self.look([])

    def look(self, steps, search=""):
        return self._dataset.wait(self._guide.view("d", steps, search))

    def take(self, *steps):
        self.view = self.look([*self.view["steps"], *steps])
        return self

    def pick(self, *texts):
        """Suggestions and actions by their texts. `@text` moves the focus, and `=text` is typed."""
        for text in texts:
            if text.startswith("@"):
                self.take(["focus", self._one(phrases(self.view), text[1:])["part"]])
            elif text.startswith("="):
                [field] = self.view["fields"]
                self.take([*field["step"], text[1:]])
            else:
                self.take(*self._one(offers(self.view), text)["steps"])
        return self

    def offered(self, kind, search=""):
        view = self.look(self.view["steps"], search) if search else self.view
        return [
            item["text"] for group in view["suggestions"] if group["kind"] == kind for item in group["items"]
        ]

    def answer(self):
        answer = self._dataset.ask(self.view["sparql"])
        assert answer.columns == [column["variable"] for column in self.view["columns"]]
        return answer

    def rows(self):
        return self.answer().texts()

    def cells(self):
        """The last column, by the first."""
        return {row[0]: row[-1] for row in self.rows()}

    def english(self):
        """The focus is in square brackets, and a dimmed line starts with ~."""
        return [
            "~" * line["dimmed"]
            + "  " * line["depth"]
            + "".join(f"[{p['text']}]" if p.get("focus") else p["text"] for p in line["phrases"])
            for line in self.view["english"]
        ]

    def _one(self, among, text):
        found = [each for each in among if each["text"] == text]
        assert found, f"no {text!r} among {[each['text'] for each in among]} at {self.english()}"
        return found[0]
