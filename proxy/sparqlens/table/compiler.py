"""Compile a table to one `SELECT`, with a subquery only where meaning demands it.

A `SELECT` does its work in a fixed order: pattern, grouping, `HAVING`, expressions, order, projection,
`DISTINCT`, slice. Each step of the table goes into the query built so far, unless it would have to pass a
later stage that it does not commute with. Then that query becomes a subquery. The idea is that of section 4
of "RDFFrames: Knowledge Graph Access for Machine Learning Tools", by Mohamed and others.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import assert_never

from sparqlens.sparql import tree
from sparqlens.sparql.scope import in_scope
from sparqlens.sparql.terms import BlankNode, Var
from sparqlens.sparql.traverse import transform, walk
from sparqlens.table import algebra
from sparqlens.table.body import Body
from sparqlens.table.variables import Names, is_volatile, mentioned, substitute


def compile_table(table: algebra.Table) -> tree.Select:
    """The query whose answer is the table."""
    return _Compiler(Names(mentioned(table))).draft(table).select()


@dataclass(frozen=True, slots=True)
class _Draft:
    """A `SELECT` in the making. Variables that are not among its columns are hidden, and may be renamed."""

    body: Body
    columns: tuple[Var, ...]
    keys: tuple[Var, ...] | None = None  # None until it is grouped
    computed: Mapping[Var, tree.Expression] = field(default_factory=dict)  # columns made after grouping
    having: tuple[tree.Expression, ...] = ()
    order: tuple[tree.OrderKey, ...] = ()
    distinct: bool = False
    limit: int | None = None
    offset: int = 0

    @property
    def sliced(self) -> bool:
        return self.limit is not None or self.offset > 0

    @property
    def hidden(self) -> frozenset[Var]:
        return self.body.variables.union(self.computed, self.keys or ()).difference(self.columns)

    def select(self) -> tree.Select:
        projection = tuple(tree.Bind(self.computed[c], c) if c in self.computed else c for c in self.columns)
        dropped = {column: value for column, value in self.computed.items() if column not in self.columns}
        order = tuple(substitute(key, dropped) for key in self.order)
        modifiers = tree.Modifiers(self.keys or (), self.having, order, self.limit, self.offset or None)
        return tree.Select(projection, self.body.group(), modifiers, self.distinct)

    def can_inline(self, expression: tree.Expression) -> bool:
        """Whether the expression can be said in terms of this query's groups."""
        uses = Counter(part for part in walk(expression) if isinstance(part, Var))
        for variable, count in uses.items():
            value = self.computed.get(variable, variable)
            # Copies of copies would grow without bound.
            copied = count > 1 and not isinstance(value, Var | tree.Aggregate)
            if variable not in self.columns or copied or is_volatile(value):
                return False
        has_exists = any(isinstance(part, tree.Exists) for part in walk(expression))
        return not has_exists and _tested(expression).isdisjoint(self.computed)


class _Compiler:
    def __init__(self, names: Names) -> None:
        self._names = names

    def draft(self, table: algebra.Table) -> _Draft:
        source, steps = algebra.unwind(table)
        draft = self._match(source) if isinstance(source, algebra.Match) else self._append(source)
        for step in steps:
            draft = self._apply(draft, step)
        return draft

    def _apply(self, draft: _Draft, step: algebra.Step) -> _Draft:
        match step:
            case algebra.Extend(_, column, expression):
                return self._extend(self._clear_of(draft, mentioned(column, expression)), column, expression)
            case algebra.Where(_, condition):
                return self._where(self._clear_of(draft, mentioned(condition)), condition)
            case algebra.Join(_, other) | algebra.LeftJoin(_, other):
                left, right = self._apart([draft, self.draft(other)])
                combine = Body.join if isinstance(step, algebra.Join) else Body.left_join
                return _Draft(combine(left.body, right.body), _union([left.columns, right.columns]))
            case algebra.Project(_, columns):
                if draft.distinct and not set(draft.columns) <= set(columns):
                    draft = self._nest(draft)
                if draft.keys is not None and not (columns and set(columns) <= set(draft.columns)):
                    draft = self._nest(draft)
                if draft.keys == () and not any(
                    _aggregates(draft.computed[c]) for c in columns if c in draft.computed
                ):
                    draft = self._nest(draft)
                if not _tested(draft.order).isdisjoint(set(draft.computed).difference(columns)):
                    draft = self._nest(draft)
                return replace(self._clear_of(draft, frozenset(columns)), columns=columns)
            case algebra.Distinct():
                if draft.keys is not None and set(draft.keys) <= set(draft.columns):
                    return draft
                return replace(self._nest(draft) if draft.sliced else draft, distinct=True)
            case algebra.Summarize(_, keys, aggregates):
                draft = self._clear_of(self._as_pattern(draft), mentioned(*keys, *aggregates))
                computed = {aggregate.variable: aggregate.expression for aggregate in aggregates}
                # An aggregate may take the name of a column that it replaces; in SPARQL it may not.
                old = {
                    name: self._names.fresh(name.name) for name in computed if name in draft.body.variables
                }
                computed = {name: substitute(value, old) for name, value in computed.items()}
                return _Draft(draft.body.renamed(old), (*keys, *computed), keys, computed)
            case algebra.Sort(_, keys):
                draft = self._clear_of(draft, mentioned(*keys))
                if draft.sliced or not (draft.keys is None or mentioned(*keys) <= set(draft.columns)):
                    draft = self._nest(draft)
                said = {key.expression for key in keys}  # a second mention can't break a tie
                return replace(draft, order=(*keys, *(k for k in draft.order if k.expression not in said)))
            case algebra.Slice(_, limit, offset):
                if draft.limit is not None:
                    left_over = max(draft.limit - offset, 0)
                    limit = left_over if limit is None else min(limit, left_over)
                return replace(draft, limit=limit, offset=draft.offset + offset)
        assert_never(step)

    def _match(self, match: algebra.Match) -> _Draft:
        # A blank node's label may stand in one basic graph pattern only; a hidden variable has no such rule.
        group = tree.Group(match.patterns)
        blanks = {node: self._names.fresh("blank") for node in walk(group) if isinstance(node, BlankNode)}
        columns = in_scope(group)
        if blanks:
            group = transform(group, lambda node: blanks[node] if isinstance(node, BlankNode) else node)
        return _Draft(Body.of(group.elements), columns)

    def _append(self, append: algebra.Append) -> _Draft:
        drafts = self._apart([self.draft(table) for table in append.tables])
        if len(drafts) == 1:
            return drafts[0]
        union = tree.Union(tuple(draft.body.group() for draft in drafts))
        return _Draft(Body.of([union]), _union(draft.columns for draft in drafts))

    def _extend(self, draft: _Draft, column: Var, expression: tree.Expression) -> _Draft:
        if column in draft.columns:
            raise ValueError(f"the table already has a column ?{column.name}")
        if (draft.distinct and is_volatile(expression)) or (
            draft.keys is not None and not draft.can_inline(expression)
        ):
            draft = self._nest(draft)
        columns = (*draft.columns, column)
        if draft.keys is None:
            return replace(draft, body=draft.body.then(tree.Bind(expression, column)), columns=columns)
        computed = {**draft.computed, column: substitute(expression, draft.computed)}
        return replace(draft, computed=computed, columns=columns)

    def _where(self, draft: _Draft, condition: tree.Expression) -> _Draft:
        if (
            draft.sliced
            or (draft.distinct and is_volatile(condition))
            or (draft.keys is not None and not draft.can_inline(condition))
        ):
            draft = self._nest(draft)
        if draft.keys is None:
            return replace(draft, body=draft.body.where(condition))
        return replace(draft, having=(*draft.having, substitute(condition, draft.computed)))

    def _nest(self, draft: _Draft) -> _Draft:
        """The draft as a subquery. A subquery's order is lost outside it, so it is said there again."""
        inner, order = draft, draft.order
        if hidden_keys := tuple(sorted(mentioned(*order) & draft.hidden, key=lambda v: v.name)):
            if draft.distinct:  # a row stands for several, and has no one value to be sorted by
                order = ()
            else:
                inner = replace(draft, columns=draft.columns + hidden_keys)
        if not draft.sliced:
            inner = replace(inner, order=())
        return _Draft(Body.of([inner.select()]), draft.columns, order=order)

    def _as_pattern(self, draft: _Draft) -> _Draft:
        if draft.keys is not None or draft.distinct or draft.sliced:
            draft = self._nest(draft if draft.sliced else replace(draft, order=()))
        return replace(draft, order=())

    def _apart(self, drafts: list[_Draft]) -> list[_Draft]:
        """The drafts as patterns, none of which uses a variable that another hides."""
        drafts = [self._as_pattern(draft) for draft in drafts]
        taken = frozenset().union(*(draft.columns for draft in drafts))
        for i, draft in enumerate(drafts):
            drafts[i] = self._clear_of(draft, taken)
            taken |= drafts[i].hidden
        return drafts

    def _clear_of(self, draft: _Draft, variables: frozenset[Var]) -> _Draft:
        """The draft with other names for those of its hidden variables that are wanted anew."""
        clashes = sorted(variables & draft.hidden, key=lambda variable: variable.name)
        if not clashes:
            return draft
        names = {variable: self._names.fresh(variable.name) for variable in clashes}
        return replace(
            draft,
            body=draft.body.renamed(names),
            keys=None if draft.keys is None else tuple(names.get(key, key) for key in draft.keys),
            computed={
                names.get(name, name): substitute(value, names) for name, value in draft.computed.items()
            },
            having=tuple(substitute(condition, names) for condition in draft.having),
            order=tuple(substitute(key, names) for key in draft.order),
        )


def _aggregates(expression: tree.Expression) -> bool:
    return any(isinstance(part, tree.Aggregate) for part in walk(expression))


def _tested(node: object) -> set[tree.Expression]:
    """The arguments of `BOUND`, which takes a variable and nothing else."""
    return {part.arguments[0] for part in walk(node) if isinstance(part, tree.Call) and part.name == "BOUND"}


def _union(columns: Iterable[tuple[Var, ...]]) -> tuple[Var, ...]:
    return tuple(dict.fromkeys(column for some in columns for column in some))
