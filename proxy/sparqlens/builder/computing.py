"""The transformations of table 3, which bring in bindings, filters and aggregations."""

from collections.abc import Iterator
from dataclasses import replace

from sparqlens.builder.functions import AGGREGATORS, FUNCTIONS, gives, is_filter
from sparqlens.builder.kinds import Kind, read_constant
from sparqlens.builder.levels import column_at_focus, inputs, level_at_focus, uses
from sparqlens.builder.query import (
    Aggregation,
    Call,
    Constant,
    Expression,
    Formula,
    Hole,
    Key,
    Measure,
    Query,
    Reference,
    parts,
)
from sparqlens.errors import BadRequest


def context_kind(query: Query) -> Kind | None:
    """What the function around the focus takes there. None if the focus is no argument."""
    match query.paths[query.focus]:
        case [*_, Call() as call, argument]:
            return FUNCTIONS[call.function].takes[call.arguments.index(argument)]
    return None


def apply(query: Query, ids: Iterator[int], function: str, place: int) -> Query:
    """Transformation 0 on a column, 1 on an expression, and 4 on a hole."""
    signature, context, focused = FUNCTIONS[function], context_kind(query), query.focused
    if place not in signature.places:
        raise BadRequest(f"The focus can't be argument {place} of `{function}`.")
    if context is not None and signature.gives not in context:
        raise BadRequest(f"The result of `{function}` does not fit here.")
    formula, takes = query.around(Formula), signature.takes[place]

    def call(argument: Expression) -> Call:
        if not _fits(argument, takes):
            raise BadRequest(f"`{function}` does not take what is at the focus.")
        holes = [argument if i == place else Hole(next(ids)) for i in range(len(signature.takes))]
        return Call(next(ids), function, tuple(holes))

    if formula and isinstance(focused, Expression) and not _must_stay(query, formula, signature.gives):
        made = call(focused)
        return _to_next_hole(query.changed(focused.id, lambda _: made), formula.id, made)
    made = call(Reference(next(ids), _column(query)))
    formula = Formula(next(ids), level_at_focus(query), made)
    return _to_next_hole(replace(query, statements=(*query.statements, formula)), formula.id, made)


def insert_constant(query: Query, text: str) -> Query:
    """Transformation 2."""
    formula, kind = _hole(query)
    return _fill(query, formula, Constant(query.focus, read_constant(text, kind)))


def insert_column(query: Query, column: int) -> Query:
    """Transformation 3."""
    formula, _ = _hole(query)
    if column not in inputs(query, formula):
        raise BadRequest(f"This expression can't use a column {column}.")
    return _fill(query, formula, Reference(query.focus, column))


def aggregate(query: Query, ids: Iterator[int], aggregator: str) -> Query:
    """Transformation 7."""
    measure = Measure(next(ids), aggregator, _column(query))
    aggregation = Aggregation(next(ids), level_at_focus(query), (), (measure,))
    return replace(query, statements=(*query.statements, aggregation), focus=measure.id)


def group_by(query: Query, ids: Iterator[int], column: int) -> Query:
    """Transformation 8."""
    aggregation, key = _aggregation(query, column), Key(next(ids), column)
    if column in uses(aggregation):
        raise BadRequest("The aggregation has this column already.")
    grown = replace(aggregation, keys=(*aggregation.keys, key))
    return replace(query.changed(grown.id, lambda _: grown), focus=key.id)


def add_measure(query: Query, ids: Iterator[int], aggregator: str, column: int) -> Query:
    """Transformation 9."""
    aggregation, measure = _aggregation(query, column), Measure(next(ids), aggregator, column)
    if any(key.column == column for key in aggregation.keys) or any(
        replace(other, id=measure.id) == measure for other in aggregation.measures
    ):
        raise BadRequest(f"The aggregation has this column or its {AGGREGATORS[aggregator].words} already.")
    grown = replace(aggregation, measures=(*aggregation.measures, measure))
    return replace(query.changed(grown.id, lambda _: grown), focus=measure.id)


def _fits(expression: Expression, takes: Kind) -> bool:
    """A column is read as whatever is asked of it, so that a link opens though the data have changed."""
    if isinstance(expression, Call):
        return gives(expression) in takes
    return isinstance(expression, Hole) or takes is not Kind.TEST


def _must_stay(query: Query, formula: Formula, becoming: Kind) -> bool:
    """A column that is named or used keeps its kind. A function that would change it starts a new formula."""
    if query.focus != formula.expression.id or is_filter(formula) or becoming is gives(formula.expression):
        return False
    return formula.id in dict(query.names) or any(formula.id in uses(other) for other in query.statements)


def _column(query: Query) -> int:
    if (column := column_at_focus(query)) is None:
        raise BadRequest("Move the focus to a column.")
    return column


def _hole(query: Query) -> tuple[Formula, Kind]:
    formula, kind = query.around(Formula), context_kind(query)
    if formula is None or kind in (None, Kind.TEST) or not isinstance(query.focused, Hole):
        raise BadRequest("Move the focus to a blank in an expression that takes a value.")
    assert kind is not None
    return formula, kind


def _fill(query: Query, formula: Formula, filling: Expression) -> Query:
    return _to_next_hole(query.changed(filling.id, lambda _: filling), formula.id, filling)


def _to_next_hole(query: Query, number: int, made: Expression) -> Query:
    formula = query[number]
    assert isinstance(formula, Formula)
    return replace(query, focus=next(parts((made, formula), Hole), formula.expression).id)


def _aggregation(query: Query, column: int) -> Aggregation:
    if (aggregation := query.around(Aggregation)) is None:
        raise BadRequest("Move the focus to an aggregation.")
    if column not in inputs(query, aggregation):
        raise BadRequest(f"This aggregation can't use a column {column}.")
    return aggregation
