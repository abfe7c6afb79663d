"""Keep apart the steps that Virtuoso's optimiser would merge wrongly, most often with no error.

A fence is a subquery with a limit that no answer reaches: nothing moves into it or out of it. Each step
looks at what its table has done since the last fence, and asks for a new one if the two don't go together.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import Flag, auto

from sparqlens.errors import Untranslatable
from sparqlens.frames.query.nulls import never_null
from sparqlens.frames.query.virtuoso.expressions import Expressions
from sparqlens.sparql import tree
from sparqlens.sparql.terms import Var
from sparqlens.sparql.traverse import walk
from sparqlens.table import algebra
from sparqlens.table.algebra import Table
from sparqlens.table.columns import columns_of
from sparqlens.table.formula import formula
from sparqlens.table.variables import Names, mentioned
from sparqlens.upstream.dialect import ALL_ROWS

_ROWS = tree.Aggregate("COUNT", None)
_REPEATING = (tree.SequencePath, tree.AlternativePath, tree.NegatedPath)


class _Has(Flag):
    NOTHING = 0
    FILTER = auto()  # on one column that patterns bind
    HARD_FILTER = auto()  # on several, or on one that may be null
    BIND = auto()
    OPTIONAL = auto()
    JOIN = auto()  # of a subquery
    UNION = auto()
    DISTINCT = auto()
    GROUPS = auto()  # its own GROUP BY
    TOTAL = auto()  # aggregates with no keys
    SUBQUERY = auto()  # that groups
    LIMIT = auto()  # a subquery with one, as a fence is
    SLICE = auto()  # a limit of the user's

    UNFINISHED = HARD_FILTER | BIND | UNION | DISTINCT
    NESTED = GROUPS | SUBQUERY | LIMIT


@dataclass(frozen=True, slots=True)
class _Rows:
    table: Table
    has: _Has = _Has.NOTHING
    order: tuple[tree.OrderKey, ...] = ()  # which a fence would lose

    def then(self, step: algebra.Step, adds: _Has = _Has.NOTHING) -> _Rows:
        return _Rows(replace(step, table=self.table), self.has | adds, self.order)

    def fenced_if(self, trouble: _Has) -> _Rows:
        if not self.has & trouble:
            return self
        table = _fence(algebra.Join(algebra.Match(), self.table) if self.order else self.table)
        return _Rows(algebra.Sort(table, self.order) if self.order else table, _Has.LIMIT, self.order)

    def joined(self, step: algebra.Join | algebra.LeftJoin, other: _Rows, adds: _Has) -> _Rows:
        has = self.has | other.has | adds
        has = has & ~_Has.GROUPS | _Has.SUBQUERY if _Has.GROUPS in has else has
        return _Rows(replace(step, table=self.table, other=other.table), has)


def with_fences(table: Table, names: Names) -> Table:
    """The same table. Each of its variables is bound in one place, or is the key of a join."""
    return _Fencer(table, names).rows(table).table


class _Fencer:
    def __init__(self, table: Table, names: Names) -> None:
        self._names = names
        binds = [node for node in walk(table, _holds_tables) if isinstance(node, tree.Bind)]
        self._aggregates = {bind.variable for bind in binds}
        self._counts = {
            bind.variable
            for bind in binds
            if isinstance(bind.expression, tree.Aggregate) and bind.expression.name == "COUNT"
        }

    def rows(self, table: Table) -> _Rows:
        source, steps = algebra.unwind(table)
        rows = _Rows(source)
        if isinstance(source, algebra.Append):
            branches = (self.rows(branch).fenced_if(_Has.BIND).table for branch in source.tables)
            rows = _Rows(algebra.Append(tuple(branches)), _Has.UNION)
        for step in steps:
            rows = self._step(rows, step)
        return rows

    def _step(self, rows: _Rows, step: algebra.Step) -> _Rows:
        match step:
            case algebra.Where():
                return self._where(rows, step)
            case algebra.Extend(before, _, expression):
                # A BIND is written out wherever its column is used.
                is_chained = not mentioned(expression).isdisjoint(_bound_last(rows.table))
                trouble = ~(_Has.FILTER | _Has.JOIN | _Has.LIMIT | _Has.SUBQUERY)
                rows = rows.fenced_if(trouble if is_chained else trouble & ~_Has.BIND)
                return rows.then(replace(step, expression=self._on(before).value(expression)), _Has.BIND)
            case algebra.Join() | algebra.LeftJoin():
                return self._join(rows, step)
            case algebra.Summarize(before, keys, aggregates):
                rows = self._for_grouping(rows, before, mentioned(keys, aggregates))
                return _Rows(
                    replace(step, table=rows.table), _Has.GROUPS if keys else _Has.GROUPS | _Has.TOTAL
                )
            case algebra.Distinct(before):
                return self._for_grouping(rows, before, frozenset(columns_of(before))).then(
                    step, _Has.DISTINCT
                )
            case algebra.Sort():
                return self._sort(rows, step)
            case algebra.Slice(_, limit, 0) if limit != 0 and rows.has == _Has.GROUPS | _Has.TOTAL:
                return rows  # It is one row, and the limit would move to the subquery that it is made of.
            case algebra.Slice():
                return _Rows(replace(step, table=rows.table), _Has.LIMIT | _Has.SLICE, rows.order)
            case algebra.Project(_, columns) if not mentioned(rows.order) <= set(columns):
                # Its DISTINCT would sort by any row's key. It keeps the order of a sorted subquery.
                return _Rows(_fence(rows.table), _Has.LIMIT).then(step)
        return rows.then(step)

    def _on(self, table: Table) -> Expressions:
        return Expressions(set(columns_of(table)) - never_null(table), self._counts)

    def _where(self, rows: _Rows, step: algebra.Where) -> _Rows:
        expressions, used = self._on(step.table), mentioned(step.condition)
        is_hard = len(used) != 1 or not used.isdisjoint(expressions.nullable)
        trouble = _Has.BIND | _Has.UNION | _Has.DISTINCT | _Has.TOTAL
        if is_hard or (rows.has & _Has.NESTED and _Has.OPTIONAL in rows.has):
            trouble |= _Has.OPTIONAL  # the filter would move into it
        if is_hard or not used & self._aggregates <= self._counts:
            trouble |= _Has.GROUPS
        if used & self._aggregates:
            trouble |= _Has.SUBQUERY  # SQ156
        rows, condition = rows.fenced_if(trouble), expressions.condition(step.condition)
        if is_hard or _Has.LIMIT in rows.has:  # the optimiser leaves what is inside COALESCE alone
            condition = formula("COALESCE(?c, false)", c=condition)
        return rows.then(replace(step, condition=condition), _Has.HARD_FILTER if is_hard else _Has.FILTER)

    def _join(self, left: _Rows, step: algebra.Join | algebra.LeftJoin) -> _Rows:
        right, trouble = self.rows(self._as_groups(step.other)), _Has.UNFINISHED
        if isinstance(step.other, algebra.Match):
            keys = mentioned(step.other)  # its other variables are new
        else:
            keys = frozenset(columns_of(step.other)).intersection(columns_of(step.table))
        if keys & self._aggregates:
            trouble |= _Has.GROUPS | _Has.SUBQUERY
        if isinstance(step, algebra.Join):
            left, right = left.fenced_if(trouble), right.fenced_if(trouble)
            if (left.has | right.has) & _Has.NESTED:
                left, right = _filtered_first(left, right), _filtered_first(right, left)
                return left.joined(step, right, _Has.JOIN)
            return left.joined(step, right, _Has.NOTHING)
        if right.has & (trouble | _Has.LIMIT):
            right = self._grouped(right)
        if (left.has | right.has) & _Has.NESTED:
            trouble |= _Has.FILTER  # it would move into the OPTIONAL
        return left.fenced_if(trouble).joined(step, right, _Has.OPTIONAL)

    def _as_groups(self, table: Table) -> Table:
        """A joined DISTINCT needs a fence, which is run whole for each row. A grouping needs none."""
        if not isinstance(table, algebra.Distinct) or not isinstance(table.table, algebra.Project):
            return table
        columns = table.table.columns
        if not never_null(table).issuperset(columns):
            return table
        count = tree.Bind(_ROWS, self._names.fresh("rows"))
        return algebra.Project(algebra.Summarize(table.table.table, columns, (count,)), columns)

    def _grouped(self, rows: _Rows) -> _Rows:
        """A limit directly inside OPTIONAL loses the rows that have no partner, but not under a grouping.

        Rows differ in some variable, so grouping by all of them keeps each.
        """
        if any(isinstance(node, _REPEATING) for node in walk(rows.table, _keeps_repeats)):
            raise Untranslatable(
                "Virtuoso would lose repeated rows of a property path in this outer join. Follow the path in "
                "single steps, or call distinct() before the join."
            )
        rows = rows.fenced_if(~(_Has.FILTER | _Has.JOIN | _Has.LIMIT | _Has.SLICE))
        columns, count = columns_of(rows.table), tree.Bind(_ROWS, self._names.fresh("rows"))
        return _Rows(algebra.Project(algebra.Summarize(rows.table, columns, (count,)), columns), _Has.GROUPS)

    def _for_grouping(self, rows: _Rows, before: Table, used: frozenset[Var]) -> _Rows:
        """Straight after an OPTIONAL, it tells nulls apart."""
        trouble = _Has.UNFINISHED | _Has.GROUPS
        if not used <= never_null(before):
            trouble |= _Has.OPTIONAL | _Has.SLICE | _Has.JOIN
        return rows.fenced_if(trouble)

    def _sort(self, rows: _Rows, step: algebra.Sort) -> _Rows:
        """Under a limit, it puts nulls anywhere in a descending order."""
        expressions, keys = self._on(step.table), []
        trouble = _Has.BIND | _Has.UNION
        for key in step.keys:
            if key.expression in expressions.nullable:
                trouble |= _Has.OPTIONAL | _Has.GROUPS | _Has.DISTINCT
                is_null = formula("!BOUND(?v)", v=key.expression)
                keys.append(tree.OrderKey(expressions.condition(is_null)))
            if isinstance(key.expression, Var):
                keys.append(key)
        rows = replace(rows, order=()).fenced_if(trouble)
        return _Rows(algebra.Sort(rows.table, tuple(keys)), rows.has, tuple(keys))


def _fence(table: Table) -> Table:
    return algebra.Join(algebra.Match(), algebra.Slice(table, ALL_ROWS))


def _filtered_first(rows: _Rows, other: _Rows) -> _Rows:
    """A filter would move into the other's OPTIONAL."""
    return rows.fenced_if(_Has.FILTER) if _Has.OPTIONAL in other.has else rows


def _holds_tables(node: object) -> bool:
    return isinstance(node, algebra.Step | algebra.Append)


def _keeps_repeats(node: object) -> bool:
    return not isinstance(node, algebra.Distinct | algebra.Summarize | tree.RepeatedPath)


def _bound_last(table: Table) -> set[Var]:
    columns = set()
    while isinstance(table, algebra.Extend):
        columns.add(table.column)
        table = table.table
    return columns
