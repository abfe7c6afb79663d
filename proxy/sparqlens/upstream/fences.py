"""Put a table in steps that Virtuoso computes rightly. Its optimiser gets the plain query silently wrong.

Each of these was seen on 7.2.5, and none with a fence between the two steps:

- An `IF` that is used twice, in a filter and in an aggregate say, takes values from other rows.
- A `FILTER` beside an `OPTIONAL` subquery moves into it.
- `FILTER EXISTS` is dropped from a `SELECT DISTINCT` subquery.
- A joined `SELECT DISTINCT` loses rows, or, of a `UNION` inside `OPTIONAL`, is joined to every row.
- `DISTINCT` and `GROUP BY` tell unbound cells apart, after `OPTIONAL` or a filter.
- A condition on an aggregate does not compile (SQ156, SP031).

A fence is a subquery that the optimiser does not merge: one with a limit that no answer reaches. But where
it is joined to other rows, such a subquery is run whole for each of them. There the fence is a
`GROUP BY` of all columns, wherever that compiles.
"""

from dataclasses import dataclass, field, replace

from sparqlens.sparql import tree
from sparqlens.sparql.terms import Var
from sparqlens.sparql.traverse import transform, walk
from sparqlens.table import algebra
from sparqlens.table.columns import columns_of
from sparqlens.table.formula import formula
from sparqlens.table.repeats import has_no_repeats, ignores_repeats
from sparqlens.table.variables import Names, mentioned, substitute
from sparqlens.upstream import virtuoso_expressions as expressions
from sparqlens.upstream.dialect import ALL_ROWS
from sparqlens.upstream.fenceless import hoisted, inlined, is_plain_negation, only_joins, with_bare_negations

_PASSIVE = (algebra.Project, algebra.Sort, algebra.Slice)
_MOST_INLINED = 3
_ROWS = tree.Aggregate("COUNT", None)


def with_fences(table: algebra.Table, joined: bool = False) -> algebra.Table:
    """The same table. What is computed is finished in a subquery before the next step uses it."""
    fencer = _Fencer(table)
    if joined:
        return fencer.fenced(table, _joined(table)).table
    return fencer.with_all_digits(fencer.fenced(table, _Place()))


@dataclass(frozen=True, slots=True)
class _Place:
    """What is done with a table."""

    joined: bool = False  # to other rows, on some column
    by_row: bool = False  # and Virtuoso can compute it for each of those apart
    branch: bool = False  # of a union
    as_set: bool = False  # its repeated rows don't matter


@dataclass(slots=True)
class _State:
    table: algebra.Table
    place: _Place
    names: Names
    unfinished: bool = False  # it needs a fence before it is used
    filtered: bool = False  # since the last fence
    extended: set[Var] = field(default_factory=set)  # likewise: the columns that were computed
    optional: set[Var] = field(default_factory=set)  # the columns that OPTIONAL may leave unbound
    as_set: bool = False  # its repeated rows don't matter to the steps that follow
    may_dedupe: bool = False  # that, or it has none

    def needs_fence(self, step: algebra.Step) -> bool:
        if isinstance(step, _PASSIVE):
            return False
        if isinstance(step, algebra.Extend):
            return self.unfinished or not self.extended.isdisjoint(mentioned(step.expression))
        if isinstance(step, algebra.Distinct) and self.optional:
            return True
        if isinstance(step, algebra.Summarize) and self.optional & mentioned(step.keys, step.aggregates):
            return True
        return (
            self.unfinished or bool(self.extended) or (isinstance(step, algebra.LeftJoin) and self.filtered)
        )

    def fence(self) -> None:
        if self.place.by_row and self.may_dedupe:
            self.table = _grouped(self.table, self.names)
        else:
            self.table = algebra.Join(algebra.Match(), algebra.Slice(self.table, ALL_ROWS))
        self.unfinished = self.filtered = False
        self.extended = set()


class _Fencer:
    def __init__(self, table: algebra.Table) -> None:
        self._names = Names(mentioned(table))
        binds = [node for node in walk(table) if isinstance(node, tree.Bind)]
        binds += (tree.Bind(n.expression, n.column) for n in walk(table) if isinstance(n, algebra.Extend))
        self._computed = {bind.variable for bind in binds}
        self._counts = {bind.variable for bind in binds if expressions.is_count(bind.expression)}
        self._texts: set[Var] = set()
        while more := [b for b in binds if expressions.may_choose_text(b.expression, self._texts)]:
            self._texts.update(bind.variable for bind in more)
            binds = [bind for bind in binds if bind.variable not in self._texts]

    def fenced(self, table: algebra.Table, place: _Place) -> _State:
        source, steps = algebra.unwind(table)
        steps = inlined(list(hoisted(with_bare_negations(steps))))
        as_set = ignores_repeats(steps, place.as_set)
        state = self._source(source, replace(place, as_set=as_set[0]))
        state.place = place
        joins = (i for i, step in enumerate(steps) if isinstance(step, algebra.Join | algebra.LeftJoin))
        last_join = max(joins, default=0)
        for position, (step, is_free) in enumerate(zip(steps, as_set, strict=False)):
            state.as_set = is_free
            state.may_dedupe = is_free or (place.joined and has_no_repeats(step.table))
            if isinstance(step, algebra.Distinct) and self._texts.intersection(keys := columns_of(step)):
                step = algebra.Summarize(step.table, keys, ())
            if isinstance(step, algebra.Summarize):
                self._summarize(state, step)
            elif is_plain_negation(step) and not place.joined:
                state.table = replace(step, table=state.table)
            elif isinstance(step, algebra.Distinct) and (place.joined or position < last_join):
                if state.needs_fence(step) and not place.by_row:
                    state.fence()
                state.table, state.unfinished, state.extended = (
                    _grouped(state.table, self._names),
                    False,
                    set(),
                )
            else:
                self._take(state, step)
        state.may_dedupe = place.as_set or (place.joined and has_no_repeats(table))
        return state

    def with_all_digits(self, state: _State) -> algebra.Table:
        columns = columns_of(state.table)
        raw = {column: self._names.fresh(column.name) for column in columns if column not in self._counts}
        if not raw:
            return state.table
        state.table = substitute(state.table, raw)
        closing = []  # the order is that of the doubles, and is said in the outermost query
        while isinstance(state.table, _PASSIVE):
            closing.append(state.table)
            state.table = state.table.table
        if state.unfinished or state.extended or not _is_fenced(state.table):
            state.fence()
        table: algebra.Table = state.table
        for column, value in raw.items():
            table = algebra.Extend(table, column, expressions.with_all_digits(value))
        for step in reversed(closing):
            if not isinstance(step, algebra.Project):
                table = replace(step, table=table)
        return algebra.Project(table, columns)

    def _source(self, source: algebra.Source, place: _Place) -> _State:
        if isinstance(source, algebra.Match):
            kinds = {type(node) for node in walk(source)}
            is_plain = kinds.isdisjoint({tree.Filter, tree.Bind, tree.Optional, tree.Union, tree.Minus})
            state = _State(source, place, self._names, unfinished=not is_plain)
            if tree.Exists in kinds:
                state.fence()
            return state
        branches = [self.fenced(branch, replace(place, branch=True)) for branch in source.tables]
        if len(branches) == 1:
            return branches[0]
        optional = set().union(*(branch.optional for branch in branches))
        table = algebra.Append(tuple(branch.table for branch in branches))
        return _State(table, place, self._names, unfinished=True, optional=optional)

    def _take(self, state: _State, step: algebra.Step) -> None:
        if state.needs_fence(step):
            state.fence()
        state.table = replace(self._mended(state, step), table=state.table)

    def _summarize(self, state: _State, step: algebra.Summarize) -> None:
        """Computed texts are grouped and counted by their spellings."""
        counted = [n.argument for n in walk(step.aggregates) if isinstance(n, tree.Aggregate) and n.distinct]
        texts = (
            column for column in (*step.keys, *counted) if isinstance(column, Var) and column in self._texts
        )
        spellings = {text: self._names.fresh(f"{text.name}_spelt") for text in dict.fromkeys(texts)}
        for text, spelling in spellings.items():
            self._take(state, algebra.Extend(state.table, spelling, expressions.spelling(text)))
        optional = state.optional.intersection(step.keys)
        aggregates = transform(
            step.aggregates,
            lambda n: substitute(n, spellings) if isinstance(n, tree.Aggregate) and n.distinct else n,
        )
        aggregates += tuple(tree.Bind(tree.Aggregate("SAMPLE", k), k) for k in step.keys if k in spellings)
        self._take(state, algebra.Summarize(state.table, substitute(step.keys, spellings), aggregates))
        state.optional, place = optional, state.place
        # A false group finds no partner in a join. In a branch it is dropped later, unless a true one may
        # have no keys either.
        may_show = not place.joined and (not place.branch or optional.issuperset(step.keys))
        if step.keys and may_show and not only_joins(step.table):
            self._drop_false_group(state)
        if spellings:
            state.table = algebra.Project(state.table, columns_of(step))

    def _mended(self, state: _State, step: algebra.Step) -> algebra.Step:
        optional = state.optional - self._counts
        match step:
            case algebra.Join(_, other):
                shares = not set(columns_of(other)).isdisjoint(columns_of(state.table))
                place = (
                    _joined(other) if shares else state.place if state.table == algebra.Match() else _Place()
                )
                right = self.fenced(other, replace(place, branch=False, as_set=state.as_set))
                if shares and not place.by_row:  # or the join's condition moves into it, and does not compile
                    right.fence()
                state.unfinished, state.extended = right.unfinished, right.extended
                state.filtered |= right.filtered
                state.optional |= right.optional
                return replace(step, other=right.table)
            case algebra.LeftJoin(_, other):
                state.unfinished = True
                state.optional |= set(columns_of(other)).difference(columns_of(state.table))
                return replace(step, other=self.fenced(other, _joined(other)).table)
            case algebra.Where(_, condition):
                state.filtered = True
                step = replace(step, condition=expressions.as_filter(condition, self._computed, optional))
                if isinstance(condition, tree.Call) and condition.name == "BOUND":
                    state.optional.difference_update(condition.arguments)
            case algebra.Extend(_, column, expression):
                state.extended.add(column)
                if expression in state.optional or expressions.keeps_unbound(expression):
                    state.optional.add(column)
                if expressions.keeps_unbound(expression):  # beside a comparison, BOUND is taken to be true
                    optional = optional | mentioned(expression)
                if expressions.chooses_plain_text(expression):
                    expression = tree.Call("STR", (expression,))
                return replace(step, expression=expressions.mended(expression, optional))
            case algebra.Summarize(_, keys, aggregates):
                state.unfinished = True
                state.optional &= set(keys)
                aggregates = expressions.without_sample(aggregates, self._texts)
                return replace(step, aggregates=expressions.mended(aggregates, optional))
            case algebra.Project(_, columns):
                state.optional &= set(columns)
        return step

    def _drop_false_group(self, state: _State) -> None:
        """Where it can prove that there is no row to group, Virtuoso makes one group with no keys."""
        summary = state.table
        assert isinstance(summary, algebra.Summarize)
        columns = columns_of(summary)
        if key := next(
            (key for key in summary.keys if key not in state.optional and key not in self._texts), None
        ):
            condition = formula("BOUND(?key)", key=key)
        else:
            rows = next((bind.variable for bind in summary.aggregates if bind.expression == _ROWS), None)
            if rows is None:
                rows = self._names.fresh("rows")
                state.table = replace(summary, aggregates=(*summary.aggregates, tree.Bind(_ROWS, rows)))
            condition = formula("?rows > 0", rows=rows)
        state.fence()
        condition = expressions.as_filter(condition, set(), set())
        state.table, state.filtered = algebra.Project(algebra.Where(state.table, condition), columns), True


def _joined(table: algebra.Table) -> _Place:
    """Under `GROUP BY`, a computed column is written out at each use, and a long chain overflows (SQ199).

    A chain of four such fences over a `UNION` mixes up the rows that it is joined to.
    """
    computed = sum(isinstance(node, algebra.Extend | algebra.Append) for node in walk(table))
    return _Place(joined=True, by_row=computed <= _MOST_INLINED and not _computes_on_groups(table))


def _grouped(table: algebra.Table, names: Names) -> algebra.Table:
    """Its distinct rows. With no aggregate, Virtuoso would take this for `DISTINCT`."""
    columns = columns_of(table)
    grouped = algebra.Summarize(table, columns, (tree.Bind(_ROWS, names.fresh("rows")),))
    return algebra.Project(algebra.Join(algebra.Match(), grouped), columns)


def _computes_on_groups(table: algebra.Table) -> bool:
    nodes = list(walk(table))
    made = {column for node in nodes if isinstance(node, algebra.Summarize) for column in columns_of(node)}
    return any(
        isinstance(node, algebra.Extend) and not made.isdisjoint(mentioned(node.expression)) for node in nodes
    )


def _is_fenced(table: algebra.Table) -> bool:
    while isinstance(table, algebra.Where | algebra.Project):
        table = table.table
    return (
        isinstance(table, algebra.Join)
        and table.table == algebra.Match()
        and isinstance(table.other, algebra.Slice)
    )
