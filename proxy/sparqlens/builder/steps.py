"""The state that a client keeps: the steps that it has taken. A query is what they build from nothing.

Shared links hold these steps and the numbers that they give to parts. So a step must do for ever what it does
now, with no regard to the data; whatever else is wanted is a new step or a new version.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from typing import Any, TypeAlias

from sparqlens.builder import computing, describing
from sparqlens.builder.functions import AGGREGATORS, FUNCTIONS
from sparqlens.builder.levels import column_at_focus
from sparqlens.builder.query import Aggregation, Call, Clause, Is, IsA, Measure, Query, Thing
from sparqlens.builder.removal import remove, settle
from sparqlens.errors import BadRequest, SparqlensError, TooDeep, TooLarge
from sparqlens.sparql.iri import is_absolute
from sparqlens.sparql.printer import print_term
from sparqlens.sparql.terms import IRI, Literal

Step: TypeAlias = list[Any]

VERSION = 1
MOST_STEPS = 300
LONGEST_TEXT = 1000
LONGEST_NAME = 80
DEEPEST = 13  # parts that hold one another: six properties in a row, or eleven nested functions
# Each aggregation may double the SPARQL, and for Virtuoso each function nests a subquery.
_MOST = (
    (Thing, 21, "20 properties"),
    (IsA | Is, 40, "40 classes and values"),
    (Call, 16, "16 functions"),
    (Aggregation, 4, "4 aggregations"),
    (Measure, 12, "12 aggregated columns"),
)


def replay(given: object) -> tuple[list[Step], Query]:
    """The query, and the steps less those that were undone, and less moves of the focus that led nowhere."""
    if not isinstance(given, list):
        raise BadRequest("`steps` must be a list.")
    if len(given) > 2 * MOST_STEPS:
        raise _too_many()
    taken: list[tuple[Step, Query]] = []
    for position, step in enumerate(given, 1):
        match step:
            case ["undo"] | ["focus", _]:
                while taken and taken[-1][0][0] == "focus":
                    taken.pop()
        if step == ["undo"]:
            del taken[-1:]
            continue
        try:
            taken.append((step, take(taken[-1][1] if taken else Query(), step)))
        except SparqlensError as error:
            if position < len(given):  # the last is the one that the user has just taken
                error.detail = f"Step {position}: {error.detail}"
            raise
        if len(taken) > MOST_STEPS:
            raise _too_many()
    return [step for step, _ in taken], taken[-1][1] if taken else Query()


def take(query: Query, step: object) -> Query:
    """Raises an error that says why, if the step is none or can't be taken here."""
    ids = count(query.next_id)
    query = replace(settle(_transformed(query, ids, step)), next_id=next(ids))
    for kind, most, things in _MOST:
        if sum(isinstance(path[-1], kind) for path in query.paths.values()) > most:
            raise TooLarge(f"A built query may have {things}. Remove one, or go on in the editor.")
    if max(map(len, query.paths.values())) > DEEPEST:
        raise TooDeep("A built query can't be nested deeper. Go on in the editor.")
    return query


def value_step(term: IRI | Literal) -> Step:
    if isinstance(term, IRI):
        return ["thing", term.value]
    if term.language:
        return ["value", term.value, f"@{term.language}"]
    return ["value", term.value, term.datatype.value if term.datatype else ""]


def _transformed(query: Query, ids: Iterator[int], step: object) -> Query:
    if not isinstance(step, list) or not all(type(each) in (str, int) for each in step):
        raise BadRequest('A step is a list of strings and whole numbers, such as ["focus", 0].')
    if any(isinstance(each, str) and len(each) > LONGEST_TEXT for each in step):
        raise TooLarge(f"A text or an IRI in a step may have {LONGEST_TEXT:,} characters.")
    match step:
        case ["focus", int(number)]:
            if number not in query.paths or isinstance(query[number], Clause | Aggregation):
                raise BadRequest(f"The query has no part {number} to put the focus on.")
            return replace(query, focus=number)
        case ["class", str(iri)]:
            return describing.add(query, ids, IsA(next(ids), _iri(iri)))
        case ["property" | "inverse" as way, str(iri)]:
            return describing.add(query, ids, Thing(next(ids), _iri(iri), inverse=way == "inverse"))
        case ["thing", str(iri)]:
            return describing.add(query, ids, Is(next(ids), _iri(iri)))
        case ["value", str(text), str(tag)]:
            return describing.add(query, ids, Is(next(ids), _literal(text, tag)))
        case ["required" | "optional" | "not" as mode]:
            return describing.set_mode(query, mode)
        case ["or"]:
            return describing.add_alternative(query, ids)
        case ["apply", str(function), int(place)] if function in FUNCTIONS:
            return computing.apply(query, ids, function, place)
        case ["constant", str(text)]:
            return computing.insert_constant(query, text)
        case ["column", int(column)]:
            return computing.insert_column(query, column)
        case ["aggregate", str(aggregator)] if aggregator in AGGREGATORS:
            return computing.aggregate(query, ids, aggregator)
        case ["group", int(column)]:
            return computing.group_by(query, ids, column)
        case ["measure", str(aggregator), int(column)] if aggregator in AGGREGATORS:
            return computing.add_measure(query, ids, aggregator, column)
        case ["sort", "ascending" | "descending" | "none" as way]:
            return replace(query, order=None if way == "none" else (_column(query), way == "descending"))
        case ["name", str(name)]:
            return _named(query, " ".join(name.split()))
        case ["remove"]:
            return remove(query)
    raise BadRequest(f"{str(step)[:200]} is no step. Send one of those that an answer suggests.")


def _column(query: Query) -> int:
    if (column := column_at_focus(query)) is None:
        raise BadRequest("Only a column can be sorted or named. Move the focus to one.")
    return column


def _named(query: Query, name: str) -> Query:
    """With no name, the column gets its own back."""
    if len(name) > LONGEST_NAME:
        raise BadRequest(f"A column's name may have {LONGEST_NAME} characters.")
    names = dict(query.names) | {_column(query): name}
    return replace(query, names=tuple(pair for pair in names.items() if pair[1]))


def _iri(text: str) -> IRI:
    if not is_absolute(text):
        raise BadRequest(f"{text[:200]!r} is not a full IRI.")
    print_term(IRI(text))  # refuses what no query can hold
    return IRI(text)


def _literal(text: str, tag: str) -> Literal:
    literal = (
        Literal(text, None, tag[1:]) if tag.startswith("@") else Literal(text, _iri(tag) if tag else None)
    )
    print_term(literal)
    return literal


def _too_many() -> TooLarge:
    return TooLarge(f"A built query may have {MOST_STEPS} steps. Undo some, or go on in the editor.")
