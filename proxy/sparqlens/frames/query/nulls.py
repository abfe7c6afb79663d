"""Filters and joins in which a null matches nothing. In SPARQL's own join it matches everything.

Each variable of these tables is bound in one place, or is the key of the join that brings it in again. A
`Match` holds only triple patterns, each perhaps in its graph.
"""

from collections.abc import Callable, Iterable, Set
from dataclasses import replace

from sparqlens.sparql import tree
from sparqlens.sparql.scope import in_scope
from sparqlens.sparql.terms import IRI, Literal, Var
from sparqlens.sparql.traverse import walk
from sparqlens.table import algebra
from sparqlens.table.algebra import Table
from sparqlens.table.columns import columns_of
from sparqlens.table.variables import Names, mentioned, substitute
from sparqlens.upstream.dialect import ALL_ROWS

NO_PARTNER = IRI("urn:x-sparqlens:null")
"""Stands for a null key. No graph holds it."""

_ROWS = tree.Aggregate("COUNT", None)
_OPAQUE = (algebra.Match, algebra.Slice, algebra.Summarize, algebra.Distinct)


def never_null(table: Table) -> set[Var]:
    """The columns that have a value in every row, as far as the steps tell."""
    source, steps = algebra.unwind(table)
    if isinstance(source, algebra.Match):
        sure = set(columns_of(source))
    else:
        sure = set.intersection(*map(never_null, source.tables))
    for step in steps:
        match step:
            case algebra.Join(_, other):
                sure |= never_null(other)
            case algebra.Where(_, condition):
                sure |= _needed_by(condition)
            case algebra.Extend(_, column, expression) if _has_value(expression, sure):
                sure.add(column)
            case algebra.Project(_, columns):
                sure &= set(columns)
            case algebra.Summarize(_, keys, aggregates):
                known = sure if keys else set()  # without keys, even no rows make a group
                made = {bind.variable for bind in aggregates if _has_value(bind.expression, known)}
                sure = sure.intersection(keys) | made
    return sure


def _has_value(expression: tree.Expression | None, sure: Set[Var]) -> bool:
    match expression:
        case IRI() | Literal() | tree.Aggregate("COUNT"):
            return True
        case tree.Aggregate("MIN" | "MAX" | "SAMPLE", argument):
            return _has_value(argument, sure)
        case tree.Call("COALESCE", options):
            return any(_has_value(option, sure) for option in options)
    return isinstance(expression, Var) and expression in sure


def _needed_by(condition: tree.Expression) -> set[Var]:
    """The columns in which a null keeps the condition from being true."""
    match condition:
        case tree.Call("BOUND", (Var() as column,)):
            return {column}
        case tree.And(operands):
            return set().union(*map(_needed_by, operands))
        case tree.Or(operands):
            return set.intersection(*map(_needed_by, operands))
    return spoilt_by(condition)


def spoilt_by(expression: tree.Expression) -> set[Var]:
    """The columns in which a null makes the expression null (section 17.2)."""
    match expression:
        case Var():
            return {expression}
        case tree.Comparison(_, left, right):
            return spoilt_by(left) | spoilt_by(right)
        case tree.Arithmetic(first, rest):
            return spoilt_by(first).union(*(spoilt_by(operand) for _, operand in rest))
        case tree.Unary(_, operand) | tree.In(operand, [_, *_]) | tree.Call("IF", [operand, *_]):
            return spoilt_by(operand)
        case tree.Call(name, arguments) if name not in ("BOUND", "COALESCE"):
            return set().union(*map(spoilt_by, arguments))
    return set()


def where(table: Table, condition: tree.Expression) -> Table:
    """An `OPTIONAL` whose nulls the condition would drop becomes a plain pattern."""
    for column in sorted(_needed_by(condition) - never_null(table), key=lambda column: column.name):
        table = _required(table, column)
    match condition:
        case tree.Call("BOUND", (tested,)) if tested in never_null(table):
            return table
    return algebra.Where(table, condition)


def without_nulls(table: Table, columns: Iterable[Var]) -> Table:
    sure = never_null(table)
    for column in columns:
        if column not in sure:
            table = where(table, tree.Call("BOUND", (column,)))
    return table


def _required(table: Table, column: Var) -> Table:
    """The table, less some or all of the rows in which the column is null."""

    def require(origin: Table) -> Table | None:
        match origin:
            case algebra.Join(left, other) | algebra.LeftJoin(left, other):
                return algebra.Join(left, _required(other, column))
            case algebra.Append(branches):
                kept = tuple(_required(branch, column) for branch in branches if column in columns_of(branch))
                return kept[0] if len(kept) == 1 else algebra.Append(kept)
        return None

    return _at_origin(table, {column}, require) or table


def _at_origin(table: Table, columns: Set[Var], change: Callable[[Table], Table | None]) -> Table | None:
    """Change the step that brings in all the columns, if those after it treat each row by itself."""
    later: list[algebra.Step] = []
    while isinstance(table, algebra.Where | algebra.Extend | algebra.Join | algebra.LeftJoin):
        if not columns <= set(columns_of(table.table)):
            break
        later.append(table)
        table = table.table
    changed = change(table)
    if changed is not None:
        for step in reversed(later):
            changed = replace(step, table=changed)
    return changed


def inner_join(left: Table, right: Table, keys: tuple[Var, ...]) -> Table:
    if isinstance(left, algebra.Match) and isinstance(right, algebra.Match):
        return algebra.Match(left.patterns + right.patterns)
    return algebra.Join(_operand(left, keys), _operand(right, keys))


def _operand(table: Table, keys: tuple[Var, ...]) -> Table:
    """Oxigraph 0.5 may put each row's key into an `OPTIONAL` subquery of the other side, before its limit."""
    if isinstance(table, algebra.Match):
        return table
    table = without_nulls(table, keys)
    nodes = walk(table, lambda node: not isinstance(node, _OPAQUE))
    for optional in (node.other for node in nodes if isinstance(node, algebra.LeftJoin)):
        is_sliced = any(isinstance(node, algebra.Slice) for node in walk(optional))
        if is_sliced and not set(keys).isdisjoint(columns_of(optional)):
            return algebra.Slice(table, ALL_ROWS)
    return table


def left_join(left: Table, right: Table, keys: tuple[Var, ...], names: Names) -> Table:
    """A key out of an `OPTIONAL` is followed inside that `OPTIONAL`, where it is never null."""
    right = _operand(_keys_first(right, keys), keys)
    sure = never_null(left)
    if sure.issuperset(keys):
        return algebra.LeftJoin(left, right)

    def follow(origin: Table) -> Table | None:
        match origin:
            case algebra.Join(_, other) | algebra.LeftJoin(_, other) if set(keys) <= set(columns_of(other)):
                return replace(origin, other=left_join(other, right, keys, names))
            case algebra.Append((first, second)) if not set(keys) <= set(columns_of(second)):
                return algebra.Append((left_join(first, right, keys, names), second))
        return None

    if followed := _at_origin(left, set(keys), follow):
        return followed
    stand_ins = {key: names.fresh(f"{key.name}_key") for key in keys if key not in sure}
    for key, stand_in in stand_ins.items():
        left = algebra.Extend(left, stand_in, tree.Call("COALESCE", (key, NO_PARTNER)))
    return algebra.LeftJoin(left, substitute(right, stand_ins))


def _keys_first(table: Table, keys: tuple[Var, ...]) -> Table:
    """Oxigraph runs an `OPTIONAL` for each row, and of two patterns that look as cheap takes the first."""
    if not isinstance(table, algebra.Match):
        return table
    return algebra.Match(tuple(sorted(table.patterns, key=lambda each: set(keys).isdisjoint(in_scope(each)))))


def outer_join(left: Table, right: Table, keys: tuple[Var, ...], names: Names) -> Table:
    """The left join, and the right's rows that have no partner. Two left joins would give a pair twice."""
    alone, tests = right, []
    for source in _key_sources(left, set(keys)):
        others = sorted(mentioned(source).difference(keys), key=lambda variable: variable.name)
        partners = without_nulls(substitute(source, {each: names.fresh(each.name) for each in others}), keys)
        sure = never_null(partners)
        sign = next(
            (column for column in columns_of(partners) if column in sure and column not in keys), None
        )
        if sign is None:
            sign, rows = names.fresh("partners"), partners
            while isinstance(rows, algebra.Distinct | algebra.Project):
                rows = rows.table
            partners = algebra.Summarize(rows, keys, (tree.Bind(_ROWS, sign),))
        alone = left_join(alone, partners, keys, names)
        tests.append(tree.Unary("!", tree.Call("BOUND", (sign,))))
    alone = algebra.Where(alone, tests[0] if len(tests) == 1 else tree.And(tuple(tests)))
    return algebra.Append((left_join(left, right, keys, names), alone))


def _key_sources(table: Table, keys: set[Var]) -> list[Table]:
    """Plainer tables that between them hold just the keys that this one does."""
    while isinstance(table, algebra.LeftJoin | algebra.Extend) and keys <= set(columns_of(table.table)):
        table = table.table
    match table:
        case algebra.Append((algebra.LeftJoin(left, right), alone)):  # an outer join
            theirs = set(columns_of(right))
            if theirs.intersection(columns_of(left)) == keys and theirs <= set(columns_of(alone)):
                return _key_sources(left, keys) + _key_sources(right, keys)
    return [table]
