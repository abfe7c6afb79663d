"""The operators. Each makes one value of a resource's bag, in a subquery that holds only its own path."""

from __future__ import annotations

from typing import TYPE_CHECKING

from sparqlens.hifun import aggregates, values
from sparqlens.hifun import tree as hifun
from sparqlens.hifun.comparison import same_term
from sparqlens.hifun.reach import may_repeat, with_one_spelling
from sparqlens.hifun.values import Kind
from sparqlens.sparql import tree
from sparqlens.sparql.terms import Var
from sparqlens.table import algebra
from sparqlens.table.formula import formula

if TYPE_CHECKING:
    from sparqlens.hifun.walks import Point, Walks

OPERATORS = (
    "value",
    "values",
    "exists",
    "count",
    "sum",
    "avg",
    "min",
    "max",
    "maxFreq",
    "asFeatures",
    "avgDegree",
)

_ROWS = tree.Aggregate("COUNT", None)


def apply(walks: Walks, start: Point, step: hifun.Step, column: Var) -> Kind:
    """Give each row of `walks` the step's value in `column`. A row for which it has none is dropped."""
    match step:
        case hifun.Operator("exists", attribute):
            found = _count(walks, start, walks.apart(start, attribute)[0].table, formula("MAX(1)"))
            walks.extend(column, formula("COALESCE(?n, 0)", n=found))
        case hifun.Operator("count", attribute):
            inner, end = walks.apart(start, with_one_spelling(attribute))
            distinct = inner.repeats or may_repeat(attribute, walks.translation.functional)
            values_of = tree.Aggregate("COUNT", end.variable, distinct=True) if distinct else _ROWS
            found = _count(walks, start, inner.table, values_of)
            walks.extend(column, formula("COALESCE(?n, 0)", n=found))
        case hifun.Degree():
            walks.extend(
                column, formula("COALESCE(?n, 0)", n=_count(walks, start, _touching(walks, start), _ROWS))
            )
        case hifun.Indicator():
            walks.extend(column, formula("COALESCE(?n, 0)", n=_indicators(walks, start, step)[step.index]))
        case hifun.Operator("maxFreq", attribute):
            return _most_frequent(walks, start, with_one_spelling(attribute), column)
        case hifun.Operator("avgDegree", attribute):
            _average_degree(walks, start, attribute, column)
        case hifun.Operator(name, attribute):
            inner, end = walks.apart(start, attribute)
            summary = aggregates.summarize(inner, start, start.identity, [(end, {column: name.upper()})])
            walks.join(summary.table())
            if summary.kinds[column] is not Kind.NUMBER:  # blank nodes have no least
                walks.require(column)
            return summary.kinds[column]
        case _:
            raise TypeError(f"{step} is not resolved")
    return Kind.NUMBER


def _count(walks: Walks, start: Point, table: algebra.Table, aggregate: tree.Expression) -> Var:
    """A column that is unbound for a resource with no row in the table."""
    found = walks.fresh("found")
    walks.left_join(algebra.Summarize(table, start.identity, (tree.Bind(aggregate, found),)))
    return found


def _touching(walks: Walks, start: Point) -> algebra.Table:
    """A row for each triple that has the resource as its subject or its object."""
    resources = algebra.Distinct(algebra.Project(start.source(), (start.variable,)))
    v, s, p, o = start.variable, *map(walks.fresh, ("subject", "property", "object"))
    out = algebra.Match((tree.TriplePattern(v, p, o),))
    back = algebra.Where(
        algebra.Match((tree.TriplePattern(s, p, v),)), formula("!sameTerm(?s, ?v)", s=s, v=v)
    )
    return algebra.Distinct(algebra.Join(resources, algebra.Append((out, back))))


def _indicators(walks: Walks, start: Point, step: hifun.Indicator) -> tuple[Var, ...]:
    """One subquery serves all the attributes that one `.asFeatures` stands for."""
    family = start.identity, step.attribute, step.values
    if family not in walks.known:
        inner, end = walks.apart(start, with_one_spelling(step.attribute))
        walks.known[family] = columns = tuple(walks.fresh("has") for _ in step.values)
        tests = (
            formula("MAX(IF(?same, 1, 0))", same=same_term(end.variable, value)) for value in step.values
        )
        walks.left_join(algebra.Summarize(inner.table, start.identity, tuple(map(tree.Bind, tests, columns))))
    return walks.known[family]


def _most_frequent(walks: Walks, start: Point, attribute: hifun.Attribute, column: Var) -> Kind:
    """No aggregate gives one thing while it orders by another, so the values are ranked by a text."""

    def frequencies() -> tuple[Walks, Point, Var, Var]:
        inner, end = walks.apart(start, attribute)
        if inner.repeats:
            inner.distinct([*start.identity, *end.trail, end.variable])
        times = walks.fresh("times")
        keys = tuple(dict.fromkeys((*start.identity, end.variable)))
        inner.table, inner.known = algebra.Summarize(inner.table, keys, (tree.Bind(_ROWS, times),)), {}
        size = formula("COALESCE(?n, ?beyond)", n=inner.number(end.value), beyond=values.INFINITY)
        return inner, end, times, inner.extend(walks.fresh("size"), size)

    def rank(times: Var, size: Var) -> tree.Expression:
        return formula('CONCAT(STR(?times + 1000000000000), " ", STR(?size))', times=times, size=size)

    ranked, _, times, size = frequencies()
    least, best = walks.fresh("least"), walks.fresh("best")
    by_times = algebra.Summarize(
        ranked.table, (*start.identity, times), (tree.Bind(tree.Aggregate("MIN", size), least),)
    )
    winner = algebra.Summarize(
        by_times, start.identity, (tree.Bind(tree.Aggregate("MAX", rank(times, least)), best),)
    )

    tied, end, times, size = frequencies()
    tied.join(winner)
    tied.where(formula("?rank = ?best", rank=rank(times, size), best=best))
    summary = aggregates.Summary(tied, start.identity)
    summary.add_first_by_text(column, end.value)
    walks.join(summary.table())
    return end.value.kind


def _average_degree(walks: Walks, start: Point, attribute: hifun.Attribute, column: Var) -> None:
    s, p, o, triples, count = map(walks.fresh, ("subject", "property", "object", "triples", "values"))
    branches = []
    for end in (s, o):
        inner, _ = walks.apart(start, attribute, end)
        inner.join(algebra.Match((tree.TriplePattern(s, p, o),)))
        branches.append(algebra.Project(inner.table, (*start.identity, s, p, o)))
    touching = algebra.Distinct(algebra.Append(tuple(branches)))

    inner, last = walks.apart(start, with_one_spelling(attribute))
    counted = tree.Bind(tree.Aggregate("COUNT", last.variable, distinct=True), count)
    both = algebra.LeftJoin(
        algebra.Summarize(inner.table, start.identity, (counted,)),
        algebra.Summarize(touching, start.identity, (tree.Bind(_ROWS, triples),)),
    )
    average = formula("COALESCE(?triples, 0) * 1.0 / ?count", triples=triples, count=count)
    walks.join(algebra.Project(algebra.Extend(both, column, average), (*start.identity, column)))
