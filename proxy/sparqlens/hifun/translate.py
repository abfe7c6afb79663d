"""Translate a resolved HIFUN query to a table.

For each measure there is a table with one row for each item, group of that item and walk of the measure. It
is summarized by group, and the summaries are set side by side. So no measure sees another's rows.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import partial

from sparqlens.errors import NeedsContext
from sparqlens.hifun import aggregates, values
from sparqlens.hifun import tree as hifun
from sparqlens.hifun.budget import Budget
from sparqlens.hifun.columns import column_called, column_names, step_name
from sparqlens.hifun.reach import binds_its_start, may_repeat, with_one_spelling
from sparqlens.hifun.restrictions import binding, restrict
from sparqlens.hifun.values import Kind, Value
from sparqlens.hifun.walks import Point, Translation, Walks, starts_of
from sparqlens.sparql import tree
from sparqlens.sparql.namespaces import LENS, RDF_TYPE
from sparqlens.sparql.terms import IRI, Var
from sparqlens.table import algebra
from sparqlens.table.formula import formula

_NO_VALUE = IRI(LENS + "unbound")


def new_translation(budget: Budget, functional: Collection[IRI] = ()) -> Translation:
    translation: Translation = Translation(
        budget, functional, lambda constant: _scalar(constant, translation)
    )
    return translation


def translate(
    query: hifun.Query, columns: tuple[Var, ...], translation: Translation
) -> tuple[algebra.Table, dict[Var, Kind]]:
    """The table that answers the query in these columns, and what they hold."""
    count = len(query.grouping.dimensions)
    keys, results = columns[:count], dict(zip(columns[count:], query.operations, strict=True))
    # A share is made of another column, which is then hidden.
    raw = {c: translation.budget.fresh("part") if operation.share else c for c, operation in results.items()}
    table, kinds = _summaries(
        query, keys, {raw[c]: operation for c, operation in results.items()}, translation
    )

    rows = Walks(translation, table)
    for column, operation in results.items():
        if operation.share:
            _share(rows, query, operation, Value(raw[column], kinds[raw[column]]), column)
            kinds[column] = Kind.NUMBER
    for column, operation in results.items():
        if operation.restriction is not None:
            value = Value(column, kinds[column])
            restrict(rows, Point(value, algebra.Match), value, operation.restriction)
    table = algebra.Project(rows.table, columns)
    if query.order:
        names = column_names(query)
        order = (
            tree.OrderKey(columns[names.index(column_called(k.column, names))], k.descending)
            for k in query.order
        )
        table = algebra.Sort(table, tuple(order))
    return algebra.Slice(table, query.limit, query.offset), kinds


def items_of(context: hifun.Context, item: Var, translation: Translation) -> Point:
    """The members of an `OVER` class or pattern, or the rows of an `OVER` query."""
    match context:
        case IRI():
            return Point(Value(item), lambda: algebra.Match((tree.TriplePattern(item, RDF_TYPE, context),)))
        case hifun.Members(pattern):

            def members() -> algebra.Table:
                copy = translation.budget.copy(pattern, {Var("x"): item})
                return algebra.Project(binding(algebra.Match(copy.elements), item), (item,))

            return Point(Value(item), members)
        case hifun.Query():
            return _rows_of(context, item, translation)
    raise TypeError(f"{context} is not resolved")


def _rows_of(query: hifun.Query, item: Var, translation: Translation) -> Point:
    """A row is known by its dimensions' values."""
    names, dimensions = column_names(query), query.grouping.dimensions
    if query.limit is not None or query.offset:  # the store may run it twice, and must then cut it alike
        ties = (hifun.SortKey(hifun.Word(name.name)) for name in names[: len(dimensions)])
        query = replace(query, order=(*query.order, *ties))
    columns = tuple(translation.budget.fresh(name.name) for name in names)
    table, kinds = translate(query, columns, translation)
    keys = []
    for dimension, key in zip(dimensions, columns, strict=False):
        keys.append(translation.budget.fresh("key") if dimension.optional else key)
        if dimension.optional:
            table = algebra.Extend(table, keys[-1], formula("COALESCE(?k, ?none)", k=key, none=_NO_VALUE))
    table = algebra.Extend(table, item, formula("1"))
    shown = {column: column for column in (item, *columns, *keys)}
    cells = {name.name: Value(column, kinds[column]) for name, column in zip(names, columns, strict=True)}
    return Point(Value(item), partial(translation.budget.copy, table, shown), cells=cells, keys=tuple(keys))


def _scalar(constant: hifun.Scalar, translation: Translation) -> tuple[algebra.Table, Value]:
    query, column = constant.query, translation.budget.fresh("constant")
    table, kinds = translate(query, (column,), translation)
    if query.operations[0].restriction or query.offset or query.limit == 0:  # then it may have no row
        table = algebra.Summarize(table, (), (tree.Bind(tree.Aggregate("SAMPLE", column), column),))
    return table, Value(column, kinds[column])


def _share(rows: Walks, query: hifun.Query, operation: hifun.Operation, part: Value, column: Var) -> None:
    fresh = rows.translation.budget.fresh
    keys, each, total = tuple(fresh("key") for _ in query.grouping.dimensions), fresh("part"), fresh("total")
    if operation.aggregate in ("COUNT", "SUM"):  # which add up, so that no group need be made
        facts = facts_of(query, keys, [operation.measure], rows.translation)
        whole = [(facts.ends[0], {total: operation.aggregate})]
        rows.join(aggregates.summarize(facts.walks, facts.item, keys, whole, pooled=True).table())
    else:
        table, kinds = _summaries(query, keys, {each: operation}, rows.translation)
        groups = Walks(rows.translation, table)
        added = formula("SUM(COALESCE(?n, 0))", n=groups.number(Value(each, kinds[each])))
        rows.join(algebra.Summarize(groups.table, (), (tree.Bind(added, total),)))
    n = rows.number(part)
    quotient = values.arithmetic(n, "/", total)
    rows.extend(
        column, formula("IF(BOUND(?n) && BOUND(?total), ?q, COALESCE())", n=n, total=total, q=quotient)
    )


def _summaries(
    query: hifun.Query, keys: tuple[Var, ...], results: dict[Var, hifun.Operation], translation: Translation
) -> tuple[algebra.Table, dict[Var, Kind]]:
    families: dict[hifun.Attribute, dict[hifun.Attribute, dict[Var, str]]] = {}
    for column, operation in results.items():
        measure, name = operation.measure, operation.aggregate
        if name == "COUNT_DISTINCT":
            measure = with_one_spelling(measure)
            name = "COUNT" if isinstance(query.context, hifun.Query) and step_name(measure) == "id" else name
        families.setdefault(_family(measure), {}).setdefault(measure, {})[column] = name

    summaries = []
    kinds: dict[Var, Kind] = {}
    for measures in families.values():
        facts = facts_of(query, keys, list(measures), translation)
        ends = list(zip(facts.ends, measures.values(), strict=True))
        summary = aggregates.summarize(facts.walks, facts.item, keys, ends)
        summaries.append(summary.table())
        kinds |= facts.kinds | summary.kinds
    return summaries[0] if len(summaries) == 1 else _side_by_side(summaries, keys, results), kinds


def _family(measure: hifun.Attribute) -> hifun.Attribute:
    """Measures that each have one value for every item can share their rows."""
    match measure.steps:
        case [] | [hifun.Indicator() | hifun.Degree() | hifun.Operator("count" | "exists")]:
            return hifun.Attribute()
        case [hifun.Feature(_, attribute, False)] if not _family(attribute).steps:
            return hifun.Attribute()
    return measure


@dataclass(frozen=True, slots=True)
class Facts:
    """A row for each item, group and walk of a measure. Rows may repeat, and `walks` says if so."""

    walks: Walks
    item: Point
    ends: list[Point]
    kinds: dict[Var, Kind]  # of the keys


def facts_of(
    query: hifun.Query, keys: tuple[Var, ...], measures: list[hifun.Attribute], translation: Translation
) -> Facts:
    """All but the first of the measures must have one value for every item."""
    dimensions = list(zip(query.grouping.dimensions, keys, strict=True))
    required = [dimension.attribute for dimension, _ in dimensions if not dimension.optional]
    walks = Walks(translation)
    item = _items(walks, query.context, [*required, measures[0]])
    ends: list[Point] = []
    kinds = {}

    def follow_measures() -> None:
        if not ends:
            ends.extend(walks.follow(item, measure) for measure in measures)

    # What binds the item comes first, and OPTIONAL last.
    if binds_its_start(measures[0]) and not any(map(binds_its_start, required)):
        follow_measures()
    dimensions.sort(key=lambda pair: (pair[0].optional, not binds_its_start(pair[0].attribute)))
    for dimension, key in dimensions:
        if dimension.optional or not binds_its_start(dimension.attribute):
            follow_measures()
        follow = walks.follow_optional if dimension.optional else walks.follow
        value = follow(item, with_one_spelling(dimension.attribute), key).value
        kinds[key] = value.kind
        walks.repeats |= not dimension.optional and may_repeat(dimension.attribute, translation.functional)
        for restriction in dimension.restrictions:
            restrict(walks, item, value, restriction)
    if not dimensions:
        follow_measures()
    for restriction in query.grouping.restrictions:
        restrict(walks, item, None, restriction)
    are_paths = all(
        isinstance(step, hifun.Property) for each in (*required, *measures) for step in each.steps
    )
    if walks.repeats and not ends and are_paths and measures[0].steps and not item.cells:
        walks.distinct([item.variable, *keys])  # on fewer rows and columns than after the measure's walks
    follow_measures()
    return Facts(walks, item, ends, kinds)


def _items(walks: Walks, context: hifun.Context | None, required: list[hifun.Attribute]) -> Point:
    variable = walks.fresh("item")
    if context is not None:
        item = items_of(context, variable, walks.translation)
        walks.join(item.source())
        walks.repeats = isinstance(context, hifun.Members)
        return item
    for attribute in sorted(required, key=binds_its_start, reverse=True):
        if starts := starts_of(attribute, variable, walks.translation):
            if not binds_its_start(attribute):
                walks.join(starts.source())
                walks.repeats = True
            return starts
    raise NeedsContext(
        f"Nothing says what the items of the measure {step_name(required[-1])} are: neither it nor a "
        "dimension requires a property of them. Add OVER with a class or a pattern."
    )


def _side_by_side(
    summaries: list[algebra.Table], keys: tuple[Var, ...], results: dict[Var, hifun.Operation]
) -> algebra.Table:
    """One row for each group that any summary has. Unlike a join, grouping also matches unbound keys."""
    gathered = []
    for column, operation in results.items():
        is_zero = operation.aggregate in aggregates.ZERO_WHEN_EMPTY
        gathered.append(
            tree.Bind(formula("COALESCE(SAMPLE(?v), 0)" if is_zero else "SAMPLE(?v)", v=column), column)
        )
    return algebra.Summarize(algebra.Append(tuple(summaries)), keys, tuple(gathered))
