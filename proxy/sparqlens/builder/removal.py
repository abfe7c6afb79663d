"""Take a part out of a query, and whatever can't do without it."""

from dataclasses import replace
from typing import Any

from sparqlens.builder.computing import context_kind
from sparqlens.builder.describing import has_start
from sparqlens.builder.functions import FUNCTIONS
from sparqlens.builder.levels import inputs
from sparqlens.builder.query import (
    Aggregation,
    Call,
    Clause,
    Formula,
    Hole,
    Part,
    Query,
    Reference,
    Statement,
    Thing,
    parts,
)
from sparqlens.errors import BadRequest
from sparqlens.sparql.traverse import transform


def remove(query: Query) -> Query:
    """The focus goes to what held the part."""
    match query.paths[query.focus]:
        case [*_, Thing() as thing, Clause() as clause, option]:
            left = replace(clause, options=tuple(each for each in clause.options if each != option))
            clauses = tuple(left if c == clause else c for c in thing.clauses if c != clause or left.chosen)
            query = replace(
                query.changed(thing.id, lambda _: replace(thing, clauses=clauses)), focus=thing.id
            )
            return query if has_start(query.pattern) else Query()
        case [Thing()] if query.pattern.clauses:
            return Query()
        case [Aggregation() as aggregation, part]:
            keys = tuple(key for key in aggregation.keys if key != part)
            if measures := tuple(measure for measure in aggregation.measures if measure != part):
                smaller = replace(aggregation, keys=keys, measures=measures)
                return replace(query.changed(smaller.id, lambda _: smaller), focus=measures[0].id)
            return _without(query, aggregation, aggregation.measures[0].column)
        case [Formula() as formula]:
            return _without_formula(query, formula)
        case [Formula() as formula, *_, Call() as call, Hole()]:
            return _unwrapped(replace(query, focus=call.id), formula, call)
        case [Formula() as formula, *_, Call() as call]:
            return _unwrapped(query, formula, call)
        case [Formula(), *_, leaf]:
            return query.changed(leaf.id, lambda _: Hole(leaf.id))
    raise BadRequest("There is nothing to remove.")


def settle(query: Query) -> Query:
    """Make the query well formed again (table 1), after a step that may have put columns out of reach."""
    settled = replace(query, statements=())
    for statement in query.statements:
        if statement.level in settled.paths:
            kept = _within(statement, inputs(settled, statement))
            settled = replace(settled, statements=settled.statements + kept)
    there = settled.paths
    return replace(
        settled,
        focus=settled.focus if settled.focus in there else settled.pattern.id,
        order=settled.order if settled.order and settled.order[0] in there else None,
        names=tuple(pair for pair in settled.names if pair[0] in there),
    )


def _within(statement: Statement, columns: tuple[int, ...]) -> tuple[Statement, ...]:
    def blank(node: Any) -> Any:
        return Hole(node.id) if isinstance(node, Reference) and node.column not in columns else node

    if isinstance(statement, Formula):
        left = transform(statement, blank)
        return (left,) if left is statement or any(parts(left, Reference)) else ()
    keys = tuple(key for key in statement.keys if key.column in columns)
    measures = tuple(measure for measure in statement.measures if measure.column in columns)
    return (replace(statement, keys=keys, measures=measures),) if measures else ()


def _unwrapped(query: Query, formula: Formula, call: Call) -> Query:
    """A function gives way to its first argument, if that fits in its place."""
    context = context_kind(query)
    arguments = zip(call.arguments, FUNCTIONS[call.function].takes, strict=True)
    fitting = (a for a, kind in arguments if not isinstance(a, Hole) and (context is None or kind in context))
    heir: Part = next(fitting, Hole(call.id))
    if context is None and not isinstance(heir, Call):
        return _without_formula(query, formula)
    return replace(query.changed(call.id, lambda _: heir), focus=heir.id)


def _without_formula(query: Query, formula: Formula) -> Query:
    return _without(
        query, formula, next((each.column for each in parts(formula, Reference)), query.pattern.id)
    )


def _without(query: Query, statement: Statement, focus: int) -> Query:
    return replace(query, statements=tuple(s for s in query.statements if s != statement), focus=focus)
