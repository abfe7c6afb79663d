"""Patterns with subqueries, in the forms that Virtuoso computes rightly.

Each of these was seen on 7.2.5, most with no error. A fence is a subquery with a limit that no answer
reaches, which the optimiser does not merge.

- `SELECT DISTINCT` loses the columns that nothing outside uses, and in `OPTIONAL` it may be joined to every
  row. It becomes `GROUP BY`, with a count.
- A subquery drops its `FILTER EXISTS`, its filter on another subquery, and the sameness of the ends of
  `?x :p ?x`. `GROUP BY` splits groups after `OPTIONAL`. Their patterns are fenced.
- `MINUS`, `EXISTS` and `NOT EXISTS` keep the wrong rows where either side has a subquery. They become a
  count under `OPTIONAL`, and a test of it.
- Before an `OPTIONAL`, the ends of `?x :p ?x` may differ. That is fenced too.
- A `FILTER` moves into an `OPTIONAL` that follows, and a join after one goes wrong. Both go before it.
- A fence in an `OPTIONAL` loses the rows that have no match, unless a grouping stands between them.
- A literal from a subquery comes out unbound, if an `OPTIONAL` has its variable only as a subject.
- A join with a `UNION` loses the rows of a branch that leaves a shared variable unbound. It is done in
  each branch.
"""

from collections.abc import Callable, Iterable, Set
from dataclasses import fields, is_dataclass, replace
from types import UnionType
from typing import Any

from sparqlens.errors import Untranslatable
from sparqlens.sparql import tree
from sparqlens.sparql.scope import in_scope
from sparqlens.sparql.terms import IRI, Var
from sparqlens.sparql.traverse import walk
from sparqlens.table.formula import formula
from sparqlens.table.variables import Names, always_bound, mentioned, substitute
from sparqlens.upstream.dialect import ALL_ROWS
from sparqlens.upstream.shapes import has_subquery, is_join, joins_first, may_copy, resources, visible
from sparqlens.upstream.virtuoso_patterns import mend_patterns

_IN_ORDER = tree.Optional | tree.Minus | tree.Bind
_NO_PROPERTY = IRI("urn:x-sparqlens:no-such-property")
_AGREE = "!BOUND(?a) || !BOUND(?b) || sameTerm(?a, ?b)"
_NOTHING: frozenset[Var] = frozenset()


def mend_subqueries(query: tree.Query) -> tree.Query:
    """An equivalent query. Most groups without a subquery stay as they are, as does what `SERVICE` holds.

    Raises `Untranslatable` for an `EXISTS` that Virtuoso is known to get wrong in every form.
    """
    form = _Mender(Names(mentioned(query))).form(mend_patterns(query).form)
    return query if form == query.form else replace(query, form=form)


class _Mender:
    def __init__(self, names: Names) -> None:
        self.names = names

    def form(self, form: Any, *, optional: bool = False) -> Any:
        if form.where is None:
            return form
        is_shield = isinstance(form, tree.Select) and (form.distinct or bool(form.modifiers.group_by))
        where, own = self.group(form.where, optional=optional and not is_shield), in_scope(form.where)
        if (form.modifiers.group_by or is_shield) and _has(where, tree.Optional) and has_subquery(where):
            where = tree.Group(_fenced(where.elements))
        if in_scope(where) != own:
            if not own:
                return form
            if isinstance(form, tree.Select) and form.projection is None:
                form = replace(form, projection=in_scope(form))
            elif isinstance(form, tree.Describe) and form.resources is None:
                form = replace(form, resources=own)
        return replace(form, where=where)

    def group(self, group: tree.Group, outer: Set[Var] = _NOTHING, *, optional: bool = False) -> tree.Group:
        """`outer` are the variables to the left of an `OPTIONAL`, which the filters of its group see.

        `optional`: whether it stands in an `OPTIONAL`, with no grouping between them.
        """
        if not has_subquery(group) and not (_has_loop(group) and _has(group, tree.Optional)):
            return group
        return _Steps(self, group, outer, optional).mended()

    def part(self, pattern: tree.Pattern, optional: bool) -> tree.Pattern:
        match pattern:
            case tree.Group():
                return self.group(pattern, optional=optional)
            case tree.Union(branches):
                return tree.Union(tuple(self._branch(branch, optional) for branch in branches))
            case tree.Graph(Var(), inner) if has_subquery(inner):
                raise Untranslatable(
                    "Inside GRAPH with a variable, Virtuoso gets a subquery or feature wrong. Name the graph."
                )
            case tree.Graph(name, inner):
                return tree.Graph(name, self.group(inner, optional=optional))
            case tree.Select():
                return self._subquery(self.form(pattern, optional=optional), optional)
        return pattern

    def grouped(self, columns: tuple[Var, ...], where: tree.Group) -> tuple[tree.Select, Var]:
        """The distinct values of the columns, and a variable that counts the rows of each."""
        count = self.names.fresh("_rows")
        is_filtered = any(isinstance(element, tree.Filter) for element in where.elements)
        joins_a_union = len(where.elements) > 1 and any(isinstance(e, tree.Union) for e in where.elements)
        if (
            joins_a_union
            or _has_loop(where)
            or _has(where, tree.Exists)
            or (is_filtered and _has(where, tree.Select))
        ):
            where = tree.Group(_fenced(where.elements))
        projection: tuple[Var | tree.Bind, ...] = (*columns, tree.Bind(tree.Aggregate("COUNT", None), count))
        return tree.Select(projection, where, tree.Modifiers(group_by=columns)), count

    def _subquery(self, select: tree.Select, optional: bool) -> tree.Select:
        columns = in_scope(select)
        if not select.distinct or select.modifiers != tree.Modifiers() or not columns:
            return select
        where = select.where
        # Where it can prove that a filter lets nothing pass, it still makes one group.
        may_group = optional or not any(isinstance(element, tree.Filter) for element in where.elements)
        if may_group and select.projection in (None, columns) and always_bound(where).issuperset(columns):
            return self.grouped(columns, where)[0]
        if _has(where, tree.Union | tree.Exists | tree.Optional):
            select = replace(select, where=tree.Group(_fenced(where.elements)))
        return (
            select
            if optional or len(columns) == 1
            else replace(select, modifiers=tree.Modifiers(limit=ALL_ROWS))
        )

    def _branch(self, branch: tree.Group, optional: bool) -> tree.Group:
        mended = self.group(branch, optional=optional)
        is_filtered = any(isinstance(element, tree.Filter) for element in mended.elements)
        if is_filtered and has_subquery(branch) and in_scope(branch):
            return tree.Group((tree.Select(in_scope(branch), mended),))
        return mended


class _Steps:
    """One group, mended from left to right."""

    def __init__(self, mender: _Mender, group: tree.Group, outer: Set[Var], optional: bool) -> None:
        self._mender = mender
        self._outer = outer
        self._optional = optional
        self._steps = joins_first([e for e in group.elements if not isinstance(e, tree.Filter)])
        self._filters = [element for element in group.elements if isinstance(element, tree.Filter)]
        self._tests: list[tree.Filter] = []  # in the place of MINUS
        self._done: list[tree.Pattern] = []
        self._joins_from = 0

    def mended(self) -> tree.Group:
        for step in self._steps:
            if isinstance(step, _IN_ORDER):
                self._close_joins()
                self._take(step)
                self._joins_from = len(self._done)
            else:
                self._done.append(self._mender.part(step, self._optional))
        self._close_joins()
        searching = [each for each in self._filters if _has(each, tree.Exists)]
        self._filters = [each for each in self._filters if each not in searching]
        self._tests += [self._filter(each) for each in searching]
        return tree.Group((*self._done, *self._filters, *self._tests))

    @property
    def _left(self) -> tree.Group:
        return tree.Group(tuple(self._done))

    def _take(self, step: tree.Optional | tree.Minus | tree.Bind) -> None:
        match step:
            case tree.Optional(inner):
                self._add_optional(self._mender.group(inner, frozenset(in_scope(self._left)), optional=True))
            case tree.Minus(inner):
                if matched := self._minus(inner):
                    self._tests.append(tree.Filter(tree.Unary("!", matched)))
                else:
                    self._done.append(tree.Minus(self._mender.group(inner)))
            case tree.Bind():
                bind = _outermost_exists(step, lambda exists: self._exists(exists, _NOTHING))
                self._done.append(bind)

    def _add_optional(self, group: tree.Group) -> None:
        """The filters that are decided by now come first."""
        bound = always_bound(self._left)
        early = [each for each in self._filters if mentioned(each) <= bound and not _has(each, tree.Exists)]
        if bound and (early or _has_loop(self._left)):
            self._filters = [each for each in self._filters if each not in early]
            self._done = [tree.Group((*self._done, *early))]
            self._fence()
        elif (
            bound
            and len(self._done) > 1
            and has_subquery(self._left)
            and not isinstance(self._done[-1], tree.Optional)
        ):
            self._done = [tree.Select(in_scope(self._left), self._left)]  # or the OPTIONAL misses rows
        self._done.append(tree.Optional(self._admitting_literals(group)))

    def _admitting_literals(self, group: tree.Group) -> tree.Group:
        """Add a branch that never matches, in which the subjects that may be literals are objects."""
        left, fresh = self._left, self._mender.names.fresh
        shared = [variable for variable in in_scope(group) if variable in in_scope(left)]
        at_risk = resources(group).intersection(shared) - resources(left)
        if not at_risk or not has_subquery(left):
            return group
        never = tuple(
            tree.TriplePattern(fresh("_no"), _NO_PROPERTY, v)
            if v not in resources(left)
            else tree.TriplePattern(v, _NO_PROPERTY, fresh("_no"))
            for v in shared
        )
        filters = tuple(
            e
            for e in group.elements
            if isinstance(e, tree.Filter) and not mentioned(e) <= always_bound(group)
        )
        real = tree.Group(tuple(element for element in group.elements if element not in filters))
        return tree.Group((tree.Union((real, tree.Group(never))), *filters))

    def _fence(self) -> None:
        if not self._optional:
            self._done = list(_fenced(self._done))

    def _close_joins(self) -> None:
        joins = self._done[self._joins_from :]
        for at, union in enumerate(joins, self._joins_from):
            if not isinstance(union, tree.Union):
                continue
            rest = tree.Group((*self._done[:at], *self._done[at + 1 :]))
            if has_subquery(rest) and any(_optional_subquery(branch) for branch in union.branches):
                raise Untranslatable(
                    "Virtuoso may miscount this: a UNION that is joined to a subquery, and has another under "
                    "OPTIONAL, MINUS or EXISTS. Features and inference make those. Ask each branch apart."
                )
            unsure = set(in_scope(union)).difference(always_bound(union)).intersection(in_scope(rest))
            if unsure and may_copy(rest, len(union.branches)):
                branches = (tree.Group((*rest.elements, branch)) for branch in union.branches)
                self._done = [tree.Union(tuple(branches))]
                return

    def _filter(self, filter: tree.Filter) -> tree.Filter:
        outer = self._outer - always_bound(self._left)
        if isinstance(condition := filter.condition, tree.Exists) and condition.negated:
            matched = self._joining(condition.pattern, outer) or self._correlated(condition.pattern, outer)
            return tree.Filter(tree.Unary("!", matched) if matched else self._unmended(condition))
        mended = _outermost_exists(condition, lambda exists: self._exists(exists, outer))
        return tree.Filter(
            mended if isinstance(condition, tree.Exists) else formula("COALESCE(?c, false)", c=mended)
        )

    def _exists(self, exists: tree.Exists, outer: Set[Var]) -> tree.Expression:
        if matched := self._joining(exists.pattern, outer) or self._rejoined(exists.pattern, outer):
            return tree.Unary("!", matched) if exists.negated else matched
        return self._unmended(exists)

    def _unmended(self, exists: tree.Exists) -> tree.Exists:
        if (
            self._optional
            and has_subquery(exists.pattern)
            and visible(exists) & {*self._outer, *in_scope(self._left)}
        ):
            raise Untranslatable(
                "Virtuoso gets this EXISTS inside OPTIONAL wrong. Let it share with the OPTIONAL's own "
                "patterns only variables that both always bind, or move it out of the OPTIONAL."
            )
        unsure = set(in_scope(self._left)) - always_bound(self._left)
        if has_subquery(exists.pattern):
            unsure |= set(in_scope(self._left)) - always_bound(exists.pattern)
        for variable in in_scope(exists.pattern):
            if variable in unsure:
                raise Untranslatable(
                    f"Virtuoso gets this EXISTS wrong where ?{variable.name} is unbound. "
                    "Bind that variable in every row on both sides, or use another one inside the EXISTS."
                )
        return exists

    def _joining(self, pattern: tree.Group, outer: Set[Var]) -> tree.Expression | None:
        """Section 18.6 substitutes the row into the pattern, which is a join where both are sure to bind."""
        keys = visible(pattern).intersection(in_scope(self._left))
        if visible(pattern) & outer or not keys <= always_bound(self._left) & always_bound(pattern):
            return None
        return self._count(pattern, keys) if keys and is_join(pattern, keys) else None

    def _correlated(self, pattern: tree.Group, outer: Set[Var]) -> tree.Expression | None:
        """For a `NOT EXISTS` whose filters use the row. Those of an `OPTIONAL` see the row too."""
        plain = tree.Group(tuple(e for e in pattern.elements if not isinstance(e, tree.Filter)))
        filters = [element for element in pattern.elements if isinstance(element, tree.Filter)]
        shared = visible(plain).intersection(in_scope(self._left))
        if self._optional or not has_subquery(plain) or not shared <= always_bound(self._left):
            return None
        if visible(pattern) & outer or not in_scope(plain) or not is_join(plain, shared):
            return None
        if not shared <= set(in_scope(plain)) or any(
            isinstance(n, tree.Exists) for n in walk(tuple(filters))
        ):
            return None
        return self._matching(plain, filters) if shared <= always_bound(plain) else None

    def _rejoined(self, pattern: tree.Group, outer: Set[Var]) -> tree.Expression | None:
        """For an `EXISTS` whose filters use the row: a copy of what binds the row goes into the pattern."""
        plain = tree.Group(tuple(e for e in pattern.elements if not isinstance(e, tree.Filter)))
        keys = visible(pattern).intersection(in_scope(self._left))
        shared = visible(plain) & keys
        if not has_subquery(plain) or keys == shared or visible(pattern) & outer:
            return None
        if not (keys <= always_bound(self._left) and is_join(plain, shared) and may_copy(self._left, 1)):
            return None
        return self._count(tree.Group((*self._done, *pattern.elements)), keys)

    def _minus(self, pattern: tree.Group) -> tree.Expression | None:
        shared = frozenset(in_scope(pattern)).intersection(in_scope(self._left))
        sure = shared & always_bound(self._left) & always_bound(pattern)
        if not sure:
            return None
        return self._count(pattern, sure) if sure == shared else self._matching(pattern, [])

    def _count(self, pattern: tree.Group, keys: Set[Var]) -> tree.Expression:
        """Whether the pattern has a solution with the row's keys. No row is repeated."""
        columns = tuple(variable for variable in in_scope(pattern) if variable in keys)
        solutions, count = self._mender.grouped(columns, self._mender.group(pattern))
        self._add_optional(tree.Group((solutions,)))
        return formula("COALESCE(?n, 0) > 0", n=count)

    def _matching(self, pattern: tree.Group, filters: list[tree.Filter]) -> tree.Expression | None:
        """The same, for solutions that are compatible and pass the filters. Matched rows may be repeated."""
        left, names = self._left, self._mender.names
        sure = always_bound(left) & always_bound(pattern)
        used = mentioned(*filters).union(in_scope(left))
        columns = tuple(variable for variable in in_scope(pattern) if variable in used)
        if not columns:
            return None
        renamed = {column: names.fresh(column.name) for column in columns if column not in sure}
        agreements = [
            tree.Filter(formula(_AGREE, a=column, b=renamed[column]))
            for column in in_scope(left)
            if column in renamed
        ]
        solutions, count = self._mender.grouped(columns, self._mender.group(pattern))
        matching = substitute(tree.Group((solutions, *filters)), renamed)
        self._add_optional(tree.Group((*matching.elements, *agreements)))
        return formula("COALESCE(?n, 0) > 0", n=count)


def _optional_subquery(group: tree.Group) -> bool:
    """Outside of the subqueries that we wrote whole, which are fenced."""
    nodes = walk(
        group,
        lambda node: not _is_fence(node) and not (isinstance(node, tree.Select) and node.modifiers.group_by),
    )
    return any(isinstance(node, tree.Optional) and has_subquery(node) for node in nodes)


def _has_loop(group: tree.Group) -> bool:
    nodes = walk(group, lambda node: not _is_fence(node))
    return any(isinstance(node, tree.TriplePattern) and node.subject == node.object for node in nodes)


def _is_fence(node: object) -> bool:
    return isinstance(node, tree.Select) and node.modifiers.limit == ALL_ROWS


def _has(where: tree.Pattern, kind: type | UnionType) -> bool:
    """Outside of any fence."""
    nodes = walk(where, lambda node: not _is_fence(node))
    return any(isinstance(node, kind) for node in nodes)


def _fenced(patterns: Iterable[tree.Pattern]) -> tuple[tree.Pattern, ...]:
    group = tree.Group(tuple(patterns))
    columns = in_scope(group)
    return (tree.Select(columns, group, tree.Modifiers(limit=ALL_ROWS)),) if columns else group.elements


def _outermost_exists(node: Any, change: Callable[[tree.Exists], tree.Expression]) -> Any:
    if isinstance(node, tree.Exists):
        return change(node)
    if isinstance(node, tuple):
        return tuple(_outermost_exists(part, change) for part in node)
    if is_dataclass(node) and not isinstance(node, type):
        return replace(
            node, **{f.name: _outermost_exists(getattr(node, f.name), change) for f in fields(node)}
        )
    return node
