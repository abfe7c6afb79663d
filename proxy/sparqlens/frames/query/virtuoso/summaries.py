"""A frame's aggregates on Virtuoso. Its own skip nulls, as SQL's do, and are finished after the grouping."""

from collections.abc import Mapping

from sparqlens.frames.query.nulls import never_null
from sparqlens.frames.query.virtuoso.expressions import Expressions
from sparqlens.sparql import tree
from sparqlens.sparql.terms import Var
from sparqlens.table import algebra
from sparqlens.table.algebra import Table
from sparqlens.table.formula import formula
from sparqlens.table.variables import Names, mentioned
from sparqlens.upstream.virtuoso_expressions import with_all_digits

_ONE = formula("COUNT(DISTINCT 1)")
_NOT_NUMBERS = "SUM(IF(isNumeric(COALESCE(?v, 0)), 0, 1))"


def summarize(
    table: Table, keys: tuple[Var, ...], aggregates: Mapping[Var, tree.Aggregate], names: Names
) -> Table:
    asked: dict[tree.Expression, Var] = {}  # it fails on two that are alike
    sure = never_null(table)
    finished: dict[Var, tree.Expression] = {}

    def part(aggregate: tree.Expression, hint: Var) -> Var:
        if aggregate not in asked:
            asked[aggregate] = names.fresh(hint.name)
        return asked[aggregate]

    def take(aggregate: tree.Expression, column: Var) -> None:
        if asked.setdefault(aggregate, column) != column:
            finished[column] = asked[aggregate]

    for column, aggregate in aggregates.items():
        match aggregate:
            case tree.Aggregate("SUM" | "AVG" as name, Var() as value):
                # It would leave out what is no number, and its sum of nothing is unbound.
                result = with_all_digits(part(aggregate, column))
                finished[column] = formula(
                    "IF(COALESCE(?others, 0) = 0, ?result, COALESCE())",
                    others=part(formula(_NOT_NUMBERS, v=value), column),
                    result=formula("COALESCE(?sum, 0)", sum=result) if name == "SUM" else result,
                )
            case tree.Aggregate("MIN" | "MAX" | "SAMPLE", Var() as value) if value in keys:
                finished[column] = value
            case tree.Aggregate("MIN" | "MAX" | "SAMPLE" as name, Var() as value):
                # Its SAMPLE of 0 is unbound. What it picks from a bare variable equals no IRI or text.
                cell = formula("COALESCE(?v, COALESCE())", v=value)
                take(tree.Aggregate("MIN" if name == "MIN" else "MAX", cell), column)
            case tree.Aggregate("COUNT", Var() as value, False) if value not in sure:
                # It counts some nulls.
                is_there = Expressions({value}, set()).condition(formula("BOUND(?v)", v=value))
                count = part(formula("SUM(IF(?there, 1, 0))", there=is_there), column)
                finished[column] = count if keys else formula("COALESCE(?n, 0)", n=count)
            case _:
                take(aggregate, column)
    picks = any(isinstance(each, tree.Aggregate) and each.name in ("MIN", "MAX") for each in asked)
    if keys and (picks or not mentioned(keys, *aggregates.values()) <= sure):
        # Beside nulls, or picking IRIs, it mixes up the groups, unless it counts with DISTINCT too.
        asked.setdefault(_ONE, names.fresh("one"))
    if not asked:
        part(tree.Aggregate("COUNT", None), Var("rows"))  # or it would take this for DISTINCT
    if picks and not keys:
        table = _as_one_group(table, asked, names)
    else:
        table = algebra.Summarize(table, keys, tuple(tree.Bind(*each) for each in asked.items()))
    if _ONE in asked:  # an aggregate that nothing uses is left out
        table = algebra.Where(table, formula("?one > 0", one=asked[_ONE]))
    for column, expression in finished.items():
        table = algebra.Extend(table, column, expression)
    return table


def _as_one_group(table: Table, asked: Mapping[tree.Expression, Var], names: Names) -> Table:
    """With no GROUP BY, its least or greatest text is unbound, or 0."""
    key, inner = names.fresh("all"), {aggregate: names.fresh(made.name) for aggregate, made in asked.items()}
    binds = tuple(tree.Bind(*each) for each in inner.items())
    grouped = algebra.Summarize(algebra.Extend(table, key, formula("1")), (key,), binds)
    gathered = (
        tree.Bind(formula("COALESCE(MAX(?v), 0)" if _counts(each) else "MAX(?v)", v=inner[each]), made)
        for each, made in asked.items()
    )
    return algebra.Summarize(grouped, (), tuple(gathered))


def _counts(aggregate: tree.Expression) -> bool:
    return isinstance(aggregate, tree.Aggregate) and aggregate.name == "COUNT"
