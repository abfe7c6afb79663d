"""What a click does to a resolved query. Each edit gives another, whose order follows its columns."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from sparqlens.hifun import tree as hifun
from sparqlens.hifun.columns import column_called, column_names
from sparqlens.sparql.namespaces import XSD_INTEGER
from sparqlens.sparql.terms import Literal

COUNT = hifun.Operation(hifun.Attribute(), "COUNT")
ONE = Literal("1", XSD_INTEGER)


def counting(context: hifun.Context | None, restrictions: Sequence[hifun.Restriction] = ()) -> hifun.Query:
    return hifun.Query(hifun.Grouping((), tuple(restrictions)), (COUNT,), context)


def grouped_by(query: hifun.Query, dimension: hifun.Dimension) -> bool:
    wanted = dimension.attribute, dimension.optional
    return any((each.attribute, each.optional) == wanted for each in query.grouping.dimensions)


def toggle_dimension(query: hifun.Query, dimension: hifun.Dimension) -> hifun.Query:
    """The slice of a dimension that goes stays in force, on the items."""
    old = query.grouping.dimensions
    same = [each for each in old if each.attribute == dimension.attribute]
    if not same:
        return _with_columns(query, (*old, dimension), query.operations)
    if not grouped_by(query, dimension):
        changed = tuple(replace(d, optional=dimension.optional) if d in same else d for d in old)
        return replace(query, grouping=replace(query.grouping, dimensions=changed))
    query = with_restrictions(query, [*restrictions_of(query), *(t for d in same for t in _as_tests(d))])
    return _with_columns(query, tuple(each for each in old if each not in same), query.operations)


def toggle_operation(query: hifun.Query, operation: hifun.Operation) -> hifun.Query:
    """The count of items stands in where there is no other measure, and gives way to the first."""
    old, dimensions = query.operations, query.grouping.dimensions
    if operation in old:
        new = tuple(each for each in old if each != operation) or (COUNT,)
    else:
        new = (operation,) if old == (COUNT,) else (*old, operation)
    changed = _with_columns(query, dimensions, new)
    return top(changed, query.limit) if query.limit and is_top(query) else changed


def is_top(query: hifun.Query) -> bool:
    return query.limit is not None and query == top(query, query.limit)


def top(query: hifun.Query, rows: int) -> hifun.Query:
    """The groups with the highest first measure."""
    first = column_names(query)[len(query.grouping.dimensions)]
    return replace(query, order=(hifun.SortKey(hifun.Word(first.name), True),), limit=rows, offset=0)


def unlimited(query: hifun.Query) -> hifun.Query:
    return replace(query, order=(), limit=None, offset=0)


def restrictions_of(query: hifun.Query) -> list[hifun.Restriction]:
    """Those on the items."""
    return [part for each in query.grouping.restrictions for part in hifun.conjuncts(each)]


def with_restrictions(query: hifun.Query, restrictions: Sequence[hifun.Restriction]) -> hifun.Query:
    return replace(query, grouping=replace(query.grouping, restrictions=tuple(dict.fromkeys(restrictions))))


def slice_of(query: hifun.Query) -> list[hifun.Restriction]:
    """All that narrows the items, as tests of an item."""
    of_dimensions = (test for dimension in query.grouping.dimensions for test in _as_tests(dimension))
    return list(dict.fromkeys([*restrictions_of(query), *of_dimensions]))


def without_each(query: hifun.Query) -> Iterator[tuple[hifun.Restriction, hifun.Query]]:
    """Each restriction that can be lifted, as a test of an item, and the query without it."""
    on_items = restrictions_of(query)
    for restriction in on_items:
        yield restriction, with_restrictions(query, [each for each in on_items if each != restriction])
    for dimension in query.grouping.dimensions:
        parts = [part for each in dimension.restrictions for part in hifun.conjuncts(each)]
        for part in parts:
            lifted = replace(dimension, restrictions=tuple(each for each in parts if each != part))
            yield _as_test(dimension.attribute, part), _with_dimension(query, dimension, lifted)
        if (kept := _without_restricted_steps(dimension.attribute)) != dimension.attribute:
            lifted = replace(dimension, attribute=kept)
            yield _has(dimension.attribute), _with_dimension(query, dimension, lifted)


def chosen_values(query: hifun.Query, attribute: hifun.Attribute) -> tuple[hifun.Constant, ...]:
    return _choice(query, attribute)[0]


def toggle_value(query: hifun.Query, attribute: hifun.Attribute, value: hifun.Constant) -> hifun.Query:
    """The values that are chosen for one attribute are alternatives."""
    old, query = _choice(query, attribute)
    new = tuple(each for each in old if each != value) if value in old else (*old, value)
    return restricted(query, hifun.Test(attribute, "=", new)) if new else query


def compared(query: hifun.Query, test: hifun.Test) -> hifun.Query:
    """In place of an earlier bound on the same side."""
    for old, without in without_each(query):
        if isinstance(old, hifun.Test) and (old.attribute, old.operator) == (test.attribute, test.operator):
            return restricted(without, test)
    return restricted(query, test)


def restricted(query: hifun.Query, test: hifun.Test) -> hifun.Query:
    """A test of what is a dimension goes on that, or an item's other values would still make groups."""
    for dimension in query.grouping.dimensions:
        if dimension.attribute == test.attribute:
            own = (*dimension.restrictions, replace(test, attribute=None))
            return _with_dimension(query, dimension, replace(dimension, restrictions=own))
    return with_restrictions(query, [*restrictions_of(query), test])


def _choice(query: hifun.Query, attribute: hifun.Attribute) -> tuple[tuple[hifun.Constant, ...], hifun.Query]:
    for test, without in without_each(query):
        if isinstance(test, hifun.Test) and (test.attribute, test.operator) == (attribute, "="):
            return test.constants, without
    return (), query


def _as_tests(dimension: hifun.Dimension) -> list[hifun.Restriction]:
    attribute = dimension.attribute
    tests = [_as_test(attribute, part) for each in dimension.restrictions for part in hifun.conjuncts(each)]
    return tests if _without_restricted_steps(attribute) == attribute else [*tests, _has(attribute)]


def _as_test(attribute: hifun.Attribute, restriction: hifun.Restriction) -> hifun.Restriction:
    """It holds for the items that have a value which passes."""
    if all(test.attribute is not None for test in hifun.tests_of(restriction)):
        return restriction
    if isinstance(restriction, hifun.Test):
        return replace(restriction, attribute=attribute)
    return _has(hifun.Attribute((hifun.Restricted(attribute, restriction),)))


def _has(attribute: hifun.Attribute) -> hifun.Test:
    return hifun.Test(hifun.Attribute((hifun.Operator("exists", attribute),)), "=", (ONE,))


def _without_restricted_steps(attribute: hifun.Attribute) -> hifun.Attribute:
    """A roll-up or a drill-down keeps the slice of the other level in such a step."""
    steps: tuple[hifun.Step, ...] = ()
    for step in attribute.steps:
        steps += (
            _without_restricted_steps(step.attribute).steps if isinstance(step, hifun.Restricted) else (step,)
        )
    return hifun.Attribute(steps)


def _with_dimension(query: hifun.Query, old: hifun.Dimension, new: hifun.Dimension) -> hifun.Query:
    dimensions = tuple(new if each is old else each for each in query.grouping.dimensions)
    return replace(query, grouping=replace(query.grouping, dimensions=dimensions))


def _with_columns(
    query: hifun.Query, dimensions: tuple[hifun.Dimension, ...], operations: tuple[hifun.Operation, ...]
) -> hifun.Query:
    changed = replace(query, grouping=replace(query.grouping, dimensions=dimensions), operations=operations)
    old = column_names(query)
    parts = dict(zip(old, (*query.grouping.dimensions, *query.operations), strict=True))
    new = dict(zip((*dimensions, *operations), column_names(changed), strict=True))
    keys = ((new.get(parts[column_called(key.column, old)]), key.descending) for key in query.order)
    order = tuple(hifun.SortKey(hifun.Word(column.name), descending) for column, descending in keys if column)
    return replace(changed, order=order) if dimensions and (order or not query.order) else unlimited(changed)
