"""Aggregates that skip nulls. In SPARQL, one null leaves a `SUM`, `AVG`, `MIN` or `MAX` unbound."""

from collections.abc import Mapping, Set

from sparqlens.frames.query.nulls import never_null, without_nulls
from sparqlens.sparql import tree
from sparqlens.sparql.terms import Var
from sparqlens.table import algebra
from sparqlens.table.algebra import Table
from sparqlens.table.formula import formula
from sparqlens.table.variables import Names


def summarize(
    table: Table, keys: tuple[Var, ...], aggregates: Mapping[Var, tree.Aggregate], names: Names
) -> Table:
    """No value can stand for a null in `MIN` and `MAX`, so each column with nulls is grouped by itself."""
    sure = never_null(table)
    parts: dict[Var | None, list[tree.Bind]] = {None: []}
    for column, aggregate in aggregates.items():
        match aggregate:
            case tree.Aggregate("MIN" | "MAX", Var() as argument) if argument not in sure:
                parts.setdefault(argument, []).append(tree.Bind(aggregate, column))
            case _:
                parts[None].append(tree.Bind(_skipping_nulls(aggregate, sure, bool(keys)), column))
    if len(parts) > 1 and not keys and not parts[None]:
        del parts[None]  # it would only bring the groups that have no value

    def part(argument: Var | None, binds: list[tree.Bind]) -> Table:
        return algebra.Summarize(without_nulls(table, [argument] if argument else []), keys, tuple(binds))

    if len(parts) == 1:
        return part(*parts.popitem())
    inner = {column: names.fresh(column.name) for column in aggregates}
    branches = tuple(
        part(argument, [tree.Bind(bind.expression, inner[bind.variable]) for bind in binds])
        for argument, binds in parts.items()
    )
    gathered = (tree.Bind(tree.Aggregate("SAMPLE", inner[column]), column) for column in aggregates)
    return algebra.Summarize(algebra.Append(branches), keys, tuple(gathered))


def _skipping_nulls(aggregate: tree.Aggregate, sure: Set[Var], has_keys: bool) -> tree.Expression:
    value = aggregate.argument
    if value is None or aggregate.name not in ("SUM", "AVG"):
        return aggregate
    total = formula("SUM(?v)" if value in sure else "SUM(COALESCE(?v, 0))", v=value)
    if aggregate.name == "SUM":
        return total
    if has_keys and value in sure:
        return aggregate
    return formula("?total / COUNT(?v)", total=total, v=value)  # SPARQL's average of nothing is 0
