"""From a frame's steps to the table algebra.

Columns get their variables from the last step back to the first. So two things that share a name never
share a variable, and renaming or dropping a column costs the query nothing.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Set
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import TypeAlias, TypeVar, assert_never

from sparqlens.errors import BadRequest
from sparqlens.frames import steps
from sparqlens.frames.query import nulls
from sparqlens.frames.steps import JoinType
from sparqlens.sparql import tree
from sparqlens.sparql.terms import IRI, Var
from sparqlens.sparql.traverse import transform
from sparqlens.table import algebra
from sparqlens.table.algebra import Table
from sparqlens.table.columns import columns_of
from sparqlens.table.variables import Names, is_volatile, mentioned

Summarizer: TypeAlias = Callable[[Table, tuple[Var, ...], Mapping[Var, tree.Aggregate], Names], Table]
_Node = TypeVar("_Node")
_Scope: TypeAlias = dict[Var, Var]  # the variable of each column that a later step uses


def lower(
    last: steps.Step, columns: tuple[Var, ...], names: Names, summarize: Summarizer, is_across: bool
) -> Table:
    """`is_across`: whether each pattern must name its graph."""
    lowering = _Lowering(names, summarize, is_across, Counter(map(id, _evaluated_slices(last))))
    rows = lowering.rows(last, {column: column for column in columns})
    return algebra.Project(rows.in_order(), columns)


def _evaluated_slices(step: steps.Step, times: int = 1) -> Iterator[steps.Slice]:
    """Each slice, and more than once if the query may hold it more than once."""
    while not isinstance(step, steps.Seed):
        match step:
            case steps.Slice():
                yield from [step] * times
            case steps.Join(_, other, kind=kind):
                times = 2 if kind is JoinType.OuterJoin else times
                yield from _evaluated_slices(other, times)
            case steps.Group(aggregates=made) if any(a.name in ("MIN", "MAX") for a in made.values()):
                times = 2
        step = step.before


@dataclass(frozen=True, slots=True)
class _Rows:
    """A table and the order of its rows. The order is said only where it shows, and outlasts joins."""

    table: Table
    order: tuple[tree.OrderKey, ...] = ()
    is_sorted: bool = False  # whether the table has that order already
    is_partial: bool = False  # whether `order` is only the start of the keys

    def joined(self, table: Table) -> _Rows:
        return replace(self, table=table, is_sorted=False)

    def where(self, condition: tree.Expression) -> _Rows:
        is_nested = self.is_partial and not isinstance(self.table, algebra.Distinct)
        return replace(
            self, table=nulls.where(self.table, condition), is_sorted=self.is_sorted and not is_nested
        )

    def in_order(self) -> Table:
        """Nulls come last, as in pandas. SPARQL has them least."""
        if self.is_sorted or not self.order:
            return self.table
        sure, keys = nulls.never_null(self.table), []
        for key in self.order:
            if not key.descending and key.expression not in sure:
                keys.append(tree.OrderKey(tree.Unary("!", tree.Call("BOUND", (key.expression,)))))
            keys.append(key)
        return algebra.Sort(self.table, tuple(keys))


@dataclass(frozen=True, slots=True)
class _Lowering:
    names: Names
    summarize: Summarizer
    is_across: bool
    evaluations: Counter[int]  # of each slice, by its id

    def rows(self, step: steps.Step, scope: _Scope) -> _Rows:
        later = []
        while not isinstance(step, steps.Seed):
            later.append(self._step(step, scope))
            step = step.before
        rows = _Rows(self._match(self._named(step.triple, scope), step.graph))
        for apply in reversed(later):
            rows = apply(rows)
        return rows

    def _match(self, triple: tree.TriplePattern, graph: IRI | None) -> Table:
        return algebra.Match(
            (tree.Graph(graph, tree.Group((triple,))) if graph and self.is_across else triple,)
        )

    def _variable(self, column: Var, scope: _Scope) -> Var:
        if column not in scope:
            scope[column] = self.names.fresh(column.name)
        return scope[column]

    def _named(self, node: _Node, scope: _Scope) -> _Node:
        return transform(node, lambda part: self._variable(part, scope) if isinstance(part, Var) else part)

    def _made(self, column: Var, scope: _Scope) -> Var:
        """The variable of a new column. Before this step, its name meant something else or nothing."""
        return scope.pop(column, None) or self.names.fresh(column.name)

    def _step(self, step: steps.Later, scope: _Scope) -> Callable[[_Rows], _Rows]:
        """What the step does to the rows before it. `scope` becomes that of those rows."""
        match step:
            case steps.Expand(_, column, triple, graph, optional):
                key, found = (
                    self._variable(column, scope),
                    _Rows(self._match(self._named(triple, scope), graph)),
                )
                for new in mentioned(triple) - {column}:
                    del scope[new]
                kind = JoinType.LeftOuterJoin if optional else JoinType.InnerJoin
                return lambda rows: self._join(rows, found, (key,), kind)
            case steps.Join(_, other, other_columns, keys, kind):
                shared = self._named(keys, scope)
                theirs = {c: scope[c] if c in keys else scope.pop(c) for c in other_columns if c in scope}
                right = self.rows(other, theirs)
                return lambda rows: self._join(rows, right, shared, kind)
            case steps.Filter(_, condition):
                named = self._named(condition, scope)
                return lambda rows: rows.where(named)
            case steps.Assign(_, column, expression):
                made, named = self._made(column, scope), self._named(expression, scope)
                return lambda rows: replace(rows, table=algebra.Extend(rows.table, made, named))
            case steps.Rename(_, old_names):
                scope.update({old: scope.pop(new) for new, old in old_names.items() if new in scope})
                return lambda rows: rows
            case steps.Group(_, keys, aggregates):
                results = [self._made(column, scope) for column in aggregates]
                shared, inputs = self._named((keys, tuple(aggregates.values())), scope)
                summary = dict(zip(results, inputs, strict=True))
                return lambda rows: self._group(rows, shared, summary)
            case steps.Distinct(_, columns):
                kept = self._named(columns, scope)
                return lambda rows: self._distinct(rows, kept)
            case steps.Sort(_, order):
                first = self._named(order, scope)
                return lambda rows: _Rows(rows.table, _once((*first, *rows.order)))
            case steps.Slice():
                return lambda rows: self._slice(rows, step)
        assert_never(step)

    def _join(self, left: _Rows, right: _Rows, keys: tuple[Var, ...], kind: JoinType) -> _Rows:
        match kind:
            case JoinType.InnerJoin:
                return left.joined(nulls.inner_join(left.table, right.table, keys))
            case JoinType.LeftOuterJoin:
                return left.joined(nulls.left_join(left.table, right.table, keys, self.names))
            case JoinType.RightOuterJoin:
                return right.joined(nulls.left_join(right.table, left.table, keys, self.names))
            case JoinType.OuterJoin:
                return _Rows(nulls.outer_join(left.table, right.table, keys, self.names))

    def _group(self, rows: _Rows, keys: tuple[Var, ...], aggregates: Mapping[Var, tree.Aggregate]) -> _Rows:
        table = rows.table
        if all(each.distinct or each.name in ("MIN", "MAX", "SAMPLE") for each in aggregates.values()):
            table = _as_set(table, mentioned(keys, *aggregates.values()))
        return _Rows(self.summarize(table, keys, aggregates, self.names))

    def _distinct(self, rows: _Rows, columns: tuple[Var, ...]) -> _Rows:
        """Of equal rows the first stays, so a dropped column goes on ordering them by its first value."""
        match [key for key in rows.order if key.expression not in columns]:
            case []:
                table: Table = algebra.Distinct(algebra.Project(_as_set(rows.table, set(columns)), columns))
                return _Rows(table, rows.order, is_partial=rows.is_partial)
            case [key]:
                first = self.names.fresh("first")
                extreme = tree.Aggregate("MAX" if key.descending else "MIN", key.expression)
                order = tuple(replace(key, expression=first) if each is key else each for each in rows.order)
                table = self.summarize(rows.table, columns, {first: extreme}, self.names)
                return _Rows(table, order, is_partial=rows.is_partial)
        known = tuple(takewhile(lambda key: key.expression in columns, rows.order))
        table = algebra.Distinct(algebra.Project(rows.in_order(), columns))
        return _Rows(table, known, is_sorted=True, is_partial=True)

    def _slice(self, rows: _Rows, step: steps.Slice) -> _Rows:
        """Where the query holds a slice twice, all ties are broken, so that it has the same rows twice."""
        if rows.is_partial and not rows.is_sorted:
            raise BadRequest(
                "These rows are ordered by several columns that were dropped before distinct(), and no query "
                "can carry that order further. Call sort() again before the last limit, offset or head."
            )
        ordered = rows
        if self.evaluations[id(step)] > 1 and not rows.is_partial:
            ordered = _Rows(rows.table, _once((*rows.order, *map(tree.OrderKey, columns_of(rows.table)))))
        return replace(rows, table=algebra.Slice(ordered.in_order(), step.limit, step.offset), is_sorted=True)


def _as_set(table: Table, used: Set[Var]) -> Table:
    """The same values in the `used` columns. A left join that brings none of them only repeats rows."""
    later: list[algebra.Step] = []
    while isinstance(table, algebra.Where | algebra.Extend | algebra.Join | algebra.LeftJoin):
        match table:
            case algebra.LeftJoin(left, other) if (used & set(columns_of(other))) <= set(columns_of(left)):
                pass
            case algebra.Join(_, other) | algebra.LeftJoin(_, other):
                later.append(table)
                used = used | set(columns_of(other))
            case algebra.Where(_, expression) | algebra.Extend(_, _, expression):
                if is_volatile(expression):
                    break
                later.append(table)
                used = used | mentioned(expression)
        table = table.table
    for step in reversed(later):
        table = replace(step, table=table)
    return table


def _once(keys: tuple[tree.OrderKey, ...]) -> tuple[tree.OrderKey, ...]:
    """A column's second mention can't break a tie."""
    first: dict[tree.Expression, tree.OrderKey] = {}
    for key in keys:
        first.setdefault(key.expression, key)
    return tuple(first.values())
