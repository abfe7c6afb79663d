"""The steps that are offered at the focus: those that can be taken, and whose types fit (section 5.5)."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from sparqlens.builder.computing import context_kind
from sparqlens.builder.functions import AGGREGATORS, FUNCTIONS, gives
from sparqlens.builder.kinds import NO_KIND, Kind, kind_of
from sparqlens.builder.levels import column_at_focus, idle_parts, inputs
from sparqlens.builder.patterns import sure_columns
from sparqlens.builder.query import (
    Aggregation,
    Call,
    Constant,
    Formula,
    Hole,
    Is,
    IsA,
    Query,
    Reference,
    Thing,
)
from sparqlens.builder.samples import Found, Neighbourhood
from sparqlens.builder.steps import Step, take, value_step
from sparqlens.builder.words import BLANK, Words, article
from sparqlens.errors import SparqlensError
from sparqlens.sparql.terms import IRI

Json = dict[str, Any]

_FIELDS = {Kind.NUMBER: "number", Kind.DATE: "date", Kind.TEXT: "text"}
_MODES = {"optional": "Optional", "not": "Not", "required": "Required"}


def can_take(query: Query, *steps: Step) -> bool:
    try:
        for step in steps:
            query = take(query, step)
    except SparqlensError:
        return False
    return True


class Suggester:
    def __init__(self, query: Query, words: Words, kinds: Mapping[int, Kind]) -> None:
        self._query = query
        self._words = words
        self._kinds = kinds
        self._column = column_at_focus(query)

    def actions(self) -> list[Json]:
        """What is done to the part at the focus."""
        offers: list[tuple[str, Step]] = [(text, [mode]) for mode, text in _MODES.items()]
        offers.append((f"Or {BLANK}", ["or"]))
        if self._column is not None:
            for text, descending in ("Sort up", False), ("Sort down", True):
                is_so = self._query.order == (self._column, descending)
                way = "none" if is_so else "descending" if descending else "ascending"
                offers.append(("Don’t sort" if is_so else text, ["sort", way]))
        return self._possible([*offers, ("Remove", ["remove"])])

    def fields(self) -> list[Json]:
        """Steps that end with a text, which the user types."""
        if self._column is not None:
            name = self._words.column(self._column) if self._words.is_named(self._column) else ""
            return [{"takes": "name", "step": ["name"], "text": name}]
        if not isinstance(self._query.focused, Hole):
            return []
        wanted = self._wanted()
        return [
            {"takes": _FIELDS[kind], "step": ["constant"], "text": ""} for kind in _FIELDS if kind in wanted
        ][-1:]

    def columns(self) -> list[Json]:
        formula = self._query.around(Formula)
        if formula is None or not isinstance(self._query.focused, Hole):
            return []
        wanted = self._wanted()
        fitting = (column for column in self._usable(formula) if self._kinds[column] & wanted)
        return self._possible((f"the {self._words.mention(c)}", ["column", c]) for c in fitting)

    def functions(self, tests: bool) -> list[Json]:
        """Those that give tests, or the others."""
        offers: list[tuple[str, Step]] = []
        is_hole, kind = isinstance(self._query.focused, Hole), self._focus_kind()
        it = BLANK if is_hole else "this" if kind is Kind.TEST else "it"
        for name, function in FUNCTIONS.items():
            if (function.gives is Kind.TEST) != tests or (is_hole and not function.gives & self._wanted()):
                continue
            if function.needs == 0 and function.takes[0] is not Kind.TEST and self._is_never_missing():
                continue
            for place in function.places[:1] if is_hole else function.places:
                if is_hole or kind & function.takes[place]:
                    blanks = [it if i == place else BLANK for i in range(len(function.takes))]
                    offers.append((function.words.format(*blanks) + function.hint, ["apply", name, place]))
        return self._possible(offers)

    def aggregates(self) -> list[Json]:
        """Transformation 7. Nothing is gained by aggregating a table of one row."""
        around = self._query.around(Aggregation)
        if self._column is None or self._column in idle_parts(self._query) or (around and not around.keys):
            return []
        return self._possible((text, ["aggregate", name]) for text, name in self._measures(self._column))

    def groupings(self) -> list[Json]:
        """Transformation 8."""
        columns = self._usable(self._query.around(Aggregation))
        return self._possible((f"for each {self._words.mention(c)}", ["group", c]) for c in columns)

    def measures(self) -> list[Json]:
        """Transformation 9."""
        columns = self._usable(self._query.around(Aggregation))
        offers = ((f"and {text}", ["measure", name, c]) for c in columns for text, name in self._measures(c))
        return self._possible(offers)

    def classes(self, near: Neighbourhood) -> list[Json]:
        nouns = ((self._words.term(iri), iri, n) for iri, n in _iris(near.classes))
        return self._counted(
            [], ((f"{article(noun)} {noun}", ["class", iri.value], n) for noun, iri, n in nouns)
        )

    def properties(self, near: Neighbourhood, owner: int | None = None) -> list[Json]:
        """Those of the thing at the focus, or of its `owner`."""
        offers = []
        for way, found in ("property", near.properties), ("inverse", near.inverses):
            for iri, n in _iris(found):
                before, value, after = self._words.link(iri, way == "inverse")
                offers.append(
                    (before + (BLANK if value == "something" else value) + after, [way, iri.value], n)
                )
        return self._counted([] if owner is None else [["focus", owner]], offers)

    def values(self, found: Found) -> list[Json]:
        return self._counted([], ((self._words.value(term), value_step(term), n) for term, n in found))

    def _counted(self, first: list[Step], offers: Iterable[tuple[str, Step, int]]) -> list[Json]:
        """What is said of the thing already is not offered again."""
        query = take(self._query, first[0]) if first else self._query
        thing, made = query.around(Thing), list[Json]()
        said = list(_steps_of(thing)) if thing else []
        for text, step, n in offers:
            # These steps fit alike, so after the first only the terms are in doubt.
            if step not in said and can_take(_ANY_THING if made else query, step):
                iri = {} if step[0] == "value" else {"iri": step[1]}
                made.append({"text": text, "steps": [*first, step], "count": n, **iri})
        return made

    def _possible(self, offers: Iterable[tuple[str, Step]]) -> list[Json]:
        return [{"text": text, "steps": [step]} for text, step in offers if can_take(self._query, step)]

    def _measures(self, column: int) -> Iterator[tuple[str, str]]:
        for name, aggregator in AGGREGATORS.items():
            if self._kinds[column] & aggregator.takes:
                yield f"the {self._words.measure(name, column)}", name

    def _usable(self, statement: Formula | Aggregation | None) -> list[int]:
        idle = idle_parts(self._query)
        return (
            [column for column in inputs(self._query, statement) if column not in idle] if statement else []
        )

    def _focus_kind(self) -> Kind:
        if self._column is not None:
            return self._kinds[self._column]
        return self._kind_of(self._query.focused)

    def _kind_of(self, part: object) -> Kind:
        match part:
            case Reference(column=column):
                return self._kinds[column]
            case Call():
                return gives(part)
            case Constant():
                return Kind.TEXT if part.term.datatype is None else kind_of(part.term)
        return NO_KIND

    def _wanted(self) -> Kind:
        """What may fill the hole. Where a function takes several kinds, it is that of the other argument."""
        takes, call = context_kind(self._query) or NO_KIND, self._query.around(Call)
        others = (self._kind_of(argument) & takes for argument in (call.arguments if call else ()))
        return next(filter(None, others), takes)

    def _is_never_missing(self) -> bool:
        column = self._column
        is_clean = column is not None and len(self._kinds[column]) == 1
        return is_clean and column in set(sure_columns(self._query.pattern))


_ANY_THING = take(Query(), ["class", "urn:class"])


def _iris(found: Found) -> Iterator[tuple[IRI, int]]:
    return ((term, n) for term, n in found if isinstance(term, IRI))


def _steps_of(thing: Thing) -> Iterator[Step]:
    """A property may be followed twice, to compare two of its values."""
    for clause in thing.clauses:
        for option in clause.options:
            if isinstance(option, IsA):
                yield ["class", option.iri.value]
            elif isinstance(option, Is):
                yield value_step(option.term)
