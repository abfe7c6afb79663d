"""The query in English (section 5.3): a line for each clause and statement, in phrases."""

from collections.abc import Iterator, Set
from typing import Any

from sparqlens.builder.functions import is_filter
from sparqlens.builder.query import (
    Aggregation,
    Call,
    Clause,
    Constant,
    Formula,
    Hole,
    Is,
    IsA,
    Option,
    Part,
    Query,
    Thing,
)
from sparqlens.builder.words import BLANK, Words, article, sole_class

Json = dict[str, Any]
_Phrases = list[Json | str]

_ROLES = {IsA: "class", Is: "value", Constant: "value", Hole: "blank", Call: "function"}


def in_english(query: Query, words: Words, at_work: Set[int], shown: tuple[int, ...]) -> list[Json]:
    """A line that plays no part in the table at the focus is dimmed."""
    speaker = _Speaker(query, words)
    lines = [_line(phrases, depth) for depth, phrases in speaker.pattern()]
    for statement in query.statements:
        said = speaker.formula(statement) if isinstance(statement, Formula) else speaker.summary(statement)
        is_in_hand = query.paths[query.focus][0] == statement
        lines.append(_line(said, dimmed=statement.id not in at_work and not is_in_hand))
    if query.order:
        column, descending = query.order
        way = ", from the last to the first" if descending else ""
        lines.append(_line([f"sorted by the {words.mention(column)}{way}"], dimmed=column not in shown))
    return lines


def _line(phrases: _Phrases, depth: int = 0, dimmed: bool = False) -> Json:
    spoken = [{"text": phrase} if isinstance(phrase, str) else phrase for phrase in phrases]
    return {"depth": depth, "dimmed": dimmed, "phrases": [phrase for phrase in spoken if phrase["text"]]}


class _Speaker:
    def __init__(self, query: Query, words: Words) -> None:
        self._query = query
        self._words = words

    def pattern(self) -> Iterator[tuple[int, _Phrases]]:
        root = self._query.pattern
        if noun := sole_class(root):
            opening: _Phrases = ["Give me every ", self._phrase(self._words.term(noun.iri), noun, root)]
        else:
            opening = ["Give me ", self._phrase("everything" if root.clauses else BLANK, root)]
        yield 0, opening + self._given_name(root)
        yield from self._clauses(root, 1, noun)

    def formula(self, formula: Formula) -> _Phrases:
        if self._words.is_named(formula.id) and not is_filter(formula):
            said: _Phrases = ["and give me ", self._phrase(self._words.column(formula.id), formula), " = "]
        else:
            lead = self._phrase("where" if is_filter(formula) else "give me", formula)
            said = ["and ", lead | {"role": "statement"}, " "]
        for text, within in self._words.pieces(formula.expression, "the "):
            marked = {"marked": True} if self._query.focus in within else {}
            if text.strip("() "):
                before, word, after = text.partition(text.strip())
                phrase = self._phrase(word, self._query[within[-1]])
                said += [{"text": before} | marked, phrase | marked, {"text": after} | marked]
            else:
                said.append({"text": text} | marked)
        return said

    def summary(self, aggregation: Aggregation) -> _Phrases:
        said: _Phrases = ["and "]
        for position, key in enumerate(aggregation.keys):
            said += [
                " and each " if position else "for each ",
                self._phrase(self._words.mention(key.column), key),
            ]
        said.append(", give me " if aggregation.keys else "give me ")
        for position, measure in enumerate(aggregation.measures):
            text = self._words.measure(measure.aggregator, measure.column)
            said += [
                " and the " if position else "the ",
                self._phrase(text, measure),
                *self._given_name(measure),
            ]
        return said

    def _clauses(self, thing: Thing, depth: int, said: IsA | None = None) -> Iterator[tuple[int, _Phrases]]:
        clauses = (clause for clause in thing.clauses if clause.options != (said,))
        for position, clause in enumerate(clauses):
            for place, option in enumerate(clause.options):
                joint = "and " if position else ""
                if place:
                    joint = "nor " if clause.mode == "not" else "or "
                yield depth + bool(place), [joint, *self._option(option, clause, bool(place))]
                if isinstance(option, Thing):
                    yield from self._clauses(option, depth + bool(place) + 1)

    def _option(self, option: Option, clause: Clause, is_further: bool) -> _Phrases:
        match option:
            case IsA(iri=iri):
                noun = self._words.term(iri)
                before, text, after = f"is {article(noun)} ", noun, ""
            case Is(term=term):
                before, text, after = "is ", self._words.value(term), ""
            case Thing(property=property) if property:
                before, text, after = self._words.link(property, option.inverse)
            case _:
                return [self._phrase(BLANK, option)]
        if clause.mode == "not" and not is_further:
            before, text = _denied(before, text)
        elif clause.mode == "optional" and not is_further:
            before = f"perhaps {before}"
        lead = "" if is_further and before else "that "
        return [lead + before, self._phrase(text, option), after, *self._given_name(option)]

    def _given_name(self, part: Part) -> _Phrases:
        return [f" (called {self._words.column(part.id)})"] if self._words.is_named(part.id) else []

    def _phrase(self, text: str, *parts: Part) -> Json:
        """The focus goes to the first of the parts, and shows if it is on any."""
        phrase = {"text": text, "role": _ROLES.get(type(parts[0]), "column"), "part": parts[0].id}
        is_focus = any(part.id == self._query.focus for part in parts)
        return phrase | {"focus": True, "marked": True} if is_focus else phrase


def _denied(before: str, text: str) -> tuple[str, str]:
    """
    >>> _denied("has an ", "area"), _denied("is a ", "city"), _denied("flows into ", "something")
    (('has no ', 'area'), ('is not a ', 'city'), ('flows into ', 'nothing'))
    """
    if text == "something":
        return before, "nothing"
    return "has no " if before.startswith("has ") else before.replace("is ", "is not ", 1), text
