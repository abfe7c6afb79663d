"""The transformations of the pattern."""

from collections.abc import Iterator
from dataclasses import replace

from sparqlens.builder.query import Clause, Hole, Is, Option, Query, Thing
from sparqlens.errors import BadRequest


def add(query: Query, ids: Iterator[int], option: Option) -> Query:
    """Say one more thing of the thing at the focus, or fill in the alternative that is there."""
    thing, clause = query.around(Thing), query.around(Clause)
    if thing is None:
        raise BadRequest("Classes, properties and values belong to the pattern. Move the focus there.")
    if clause and isinstance(query.focused, Hole):
        if clause.of_values != isinstance(option, Is):
            raise BadRequest("The alternative to a value is a value, and to anything else it is not.")
        return replace(query.changed(query.focus, lambda _: option), focus=option.id)
    grown = replace(thing, clauses=(*thing.clauses, Clause(next(ids), (option,))))
    return _bound(replace(query.changed(thing.id, lambda _: grown), focus=option.id))


def set_mode(query: Query, mode: str) -> Query:
    clause = _clause(query)
    if mode == clause.mode:
        raise BadRequest("It is so already.")
    if mode == "optional" and not any(isinstance(option, Thing) for option in clause.options):
        raise BadRequest("Only a property can be optional.")
    return _bound(query.changed(clause.id, lambda _: replace(clause, mode=mode)))


def add_alternative(query: Query, ids: Iterator[int]) -> Query:
    clause, hole = _clause(query), Hole(next(ids))
    if clause.chosen != clause.options:
        raise BadRequest("An alternative is still to be chosen. Fill that in first.")
    grown = replace(clause, options=(*clause.options, hole))
    return replace(query.changed(clause.id, lambda _: grown), focus=hole.id)


def has_start(pattern: Thing) -> bool:
    """Whether a triple is sure to bind the root."""
    return any(clause.mode == "required" and not clause.of_values for clause in pattern.clauses)


def _clause(query: Query) -> Clause:
    if (clause := query.around(Clause)) is None:
        raise BadRequest("Move the focus to a class, a property or a value.")
    return clause


def _bound(query: Query) -> Query:
    if not has_start(query.pattern):
        raise BadRequest("The first thing of a query needs a class or a property that is required.")
    return query
