"""What classes, properties, values and columns are called (section 5.3)."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from itertools import takewhile
from urllib.parse import unquote

from sparqlens.builder.functions import AGGREGATORS, FUNCTIONS
from sparqlens.builder.kinds import Kind, kind_of
from sparqlens.builder.query import (
    Call,
    Constant,
    Expression,
    Formula,
    IsA,
    Key,
    Measure,
    Query,
    Reference,
    Thing,
    parts,
)
from sparqlens.catalog.names import local_name
from sparqlens.sparql import lexer
from sparqlens.sparql.terms import IRI, Literal, Var
from sparqlens.table.variables import Names

BLANK = "…"
_LONGEST = 120  # characters of a label, or of the name that a formula gets from its expression
_PREPOSITIONS = frozenset(
    ["about", "as", "at", "by", "for", "from", "in", "into", "of", "on", "through", "to", "under", "with"]
)
# Nothing in its form tells such a verb from a plural, as in "has legs".
_VERBS = frozenset(
    [
        "borders", "cites", "contains", "delivers", "depicts", "describes", "employs", "follows", "includes",
        "knows", "likes", "mentions", "owns", "precedes", "produces", "replaces", "requires", "sells",
    ]
)  # fmt: skip
_SIGNS = {"+": "plus", "−": "minus", "×": "times", "÷": "per", ">": "over", "<": "under", "=": "is"}


class Words:
    def __init__(self, query: Query, labels: Mapping[IRI, str], kinds: Mapping[int, Kind]) -> None:
        self._query = query
        self._labels = labels
        self._kinds = kinds
        self._given = dict(query.names)
        self._nouns: dict[int, str] = {}

    def term(self, iri: IRI) -> str:
        """A class or a property, as it stands inside a sentence."""
        label = self._labels.get(iri) or _spaced(unquote(local_name(iri))) or iri.value
        words = _cut(label).split()
        return " ".join(word.lower() if word.istitle() else word for word in words) or BLANK

    def value(self, term: IRI | Literal) -> str:
        if isinstance(term, IRI):
            return _cut(self._labels.get(term) or unquote(local_name(term)) or term.value)
        return term.value if Kind.TEXT not in kind_of(term) else f"“{_cut(term.value)}”"

    def link(self, property: IRI, inverse: bool) -> tuple[str, str, str]:
        """What follows "that": the words before the property's value, for it, and after it."""
        noun = self.term(property).removeprefix("has ")
        if not is_verbal(noun):
            if inverse:
                return f"is the {noun} of ", "something", ""
            return "has " if re.search("[^isu]s$", noun) else f"has {article(noun)} ", noun, ""
        verb = noun if re.match(r"(had|\S+s)( |$)", noun) else f"is {noun}"
        return ("", "something", f" {verb}") if inverse else (f"{verb} ", "something", "")

    def column(self, column: int) -> str:
        """No two columns of the pattern are called alike."""
        if column not in self._nouns:
            self._nouns[column] = self._given.get(column) or self._own_name(column)
        return self._nouns[column]

    def is_named(self, column: int) -> bool:
        return column in self._given

    def mention(self, column: int) -> str:
        """The column, inside a longer phrase."""
        is_spelt_out = isinstance(self._query[column], Formula) and not self.is_named(column)
        return f"({self.column(column)})" if is_spelt_out else self.column(column)

    def measure(self, aggregator: str, column: int) -> str:
        noun = self.mention(column)
        if aggregator == "count":
            is_plain = noun[-1].isalpha() and not is_verbal(noun) and " of " not in noun
            noun = plural(noun) if is_plain and not noun.endswith(("s", "ed")) else f"{noun} values"
            noun = noun if self._kinds[column] is Kind.THING else f"different {noun}"
        return f"{AGGREGATORS[aggregator].words} {noun}"

    def pieces(self, expression: Expression, the: str = "") -> Iterator[tuple[str, tuple[int, ...]]]:
        """An expression's words, each with the parts that it is in, from the outermost on."""
        own = (expression.id,)
        match expression:
            case Reference(column=column):
                noun = self.mention(column)
                yield (noun if noun.startswith("(") else the + noun), own
            case Constant(term=term):
                yield (term.value if term.datatype else f"“{term.value}”"), own
            case Call(arguments=arguments):
                first, *others = FUNCTIONS[expression.function].words.split("{}")
                yield first, own
                for place, (argument, after) in enumerate(zip(arguments, others, strict=True)):
                    opening, closing = "()" if _needs_brackets(expression, place) else ("", "")
                    yield opening, own
                    yield from ((text, own + inner) for text, inner in self.pieces(argument, the))
                    yield closing, own
                    yield after, own
            case _:
                yield BLANK, own

    @cached_property
    def variables(self) -> Mapping[int, Var]:
        """For each column, and for the expression at the focus."""
        names, query = Names(), self._query
        columns = [
            path[-1].id for path in query.paths.values() if isinstance(path[-1], Thing | Formula | Measure)
        ]
        columns += [query.focus] if isinstance(query.focused, Call) else []
        ordered = sorted(columns, key=lambda column: (not self.is_named(column), column))
        return {column: names.fresh(_identifier(self.column(column))) for column in ordered}

    def _own_name(self, column: int) -> str:
        match self._query[column]:
            case Measure() as measure:
                return self._of_measure(measure)
            case Formula(expression=call) | (Call() as call):
                return _cut("".join(text for text, _ in self.pieces(call)))
        return self._of_things[column]

    def _of_measure(self, measure: Measure) -> str:
        """Where two aggregations have it, each says of what groups it is."""
        noun, aggregation = self.measure(measure.aggregator, measure.column), self._query.paths[measure.id][0]
        if (
            sum(replace(each, id=measure.id) == measure for each in parts(self._query.statements, Measure))
            == 1
        ):
            return noun
        keys = " and ".join(self.mention(key.column) for key in parts(aggregation, Key))
        return _cut(f"{noun} per {keys}") if keys else f"overall {noun}"

    @cached_property
    def _of_things(self) -> Mapping[int, str]:
        things = sorted(parts(self._query.pattern, Thing), key=lambda thing: thing.id)
        nouns = {thing.id: self._of_thing(thing) for thing in things}
        found, seen = {}, Counter[str]()
        for thing in things:
            noun, path = nouns[thing.id], self._query.paths[thing.id]
            if seen[noun] and len(path) > 3:
                noun = f"{nouns[path[-3].id]}’s {noun}"
            seen[noun] += 1
            found[thing.id] = noun if seen[noun] == 1 else f"{noun} {seen[noun]}"
        return found

    def _of_thing(self, thing: Thing) -> str:
        noun = (
            self.term(thing.property).removeprefix("has ") if thing.property and not thing.inverse else None
        )
        if (noun is None or is_verbal(noun)) and (first := sole_class(thing)):
            return self.term(first.iri)
        if noun and is_verbal(noun):  # what "belongs to archipelago" leads to is an archipelago
            return " ".join(reversed(list(takewhile(_is_no_link, reversed(noun.split()))))) or noun
        return noun or "thing"


def sole_class(thing: Thing) -> IsA | None:
    """The first class that is required, with no alternative."""
    for clause in thing.clauses:
        match clause.options:
            case [IsA() as only] if clause.mode == "required":
                return only
    return None


def is_verbal(label: str) -> bool:
    """
    >>> [is_verbal(label) for label in ("located in", "belongs to archipelago", "is member", "date of birth")]
    [True, True, True, False]
    """
    first, *others = label.split()
    if first in _VERBS or (first in ("at", "in", "on") and others):
        return True
    if first in ("is", "was", "had") or not others:
        return bool(others)
    return others[-1] in _PREPOSITIONS or (
        first.endswith(("s", "ed")) and others[0] in _PREPOSITIONS - {"of"}
    )


def _is_no_link(word: str) -> bool:
    return word not in _PREPOSITIONS


def article(noun: str) -> str:
    return "an" if re.match("(?i)[aeio]|u(?!ni|s[ae]|r[il])", noun) else "a"


def plural(noun: str) -> str:
    """
    >>> [plural(noun) for noun in ("country", "branch", "day")]
    ['countries', 'branches', 'days']
    """
    if re.search("[^aeiou]y$", noun):
        return noun[:-1] + "ies"
    return noun + ("es" if noun.endswith(("ch", "sh", "x")) else "s")


def _needs_brackets(call: Call, place: int) -> bool:
    argument, outer = call.arguments[place], FUNCTIONS[call.function]
    if not isinstance(argument, Call):
        return False
    inner = FUNCTIONS[argument.function]
    if not inner.rank:
        return len(inner.takes) > 1 or outer.words.startswith("{}") != inner.words.startswith("{}")
    if not outer.rank:
        return len(outer.takes) < 3
    return inner.rank < outer.rank or (inner.rank == outer.rank and place > 0)


def _spaced(name: str) -> str:
    """
    >>> _spaced("totalGDP_perHead")
    'total GDP per Head'
    """
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])|[_-]+", " ", name).strip()


def _cut(text: str) -> str:
    return text if len(text) <= _LONGEST else text[: _LONGEST - 1] + BLANK


def _identifier(noun: str) -> str:
    spelt = "".join(f" {_SIGNS[c]} " if c in _SIGNS else c for c in noun.replace("’s ", " "))
    letters = (c if c.isalnum() and re.fullmatch(lexer.VARIABLE_NAME, c) else " " for c in spelt)
    return "_".join("".join(letters).split())[:60].strip("_") or "value"
