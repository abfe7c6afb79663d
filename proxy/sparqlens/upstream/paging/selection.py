"""A `SELECT` taken apart into its solutions and its slice, and the queries for windows on them."""

from dataclasses import dataclass, replace
from functools import cached_property

from sparqlens.sparql.scope import in_scope
from sparqlens.sparql.terms import Var
from sparqlens.sparql.traverse import walk
from sparqlens.sparql.tree import Aggregate, Call, Group, Modifiers, OrderKey, Query, Select
from sparqlens.upstream.dialect import ALL_ROWS
from sparqlens.upstream.virtuoso import sliced_outside

Order = tuple[OrderKey, ...]

_VOLATILE = frozenset({"RAND", "UUID", "STRUUID", "BNODE"})
_STORES_CHOICE = frozenset({"NOW", "SAMPLE", "GROUP_CONCAT"})


@dataclass(frozen=True)
class Selection:
    query: Query
    core: Select  # with no slice
    offset: int
    limit: int | None

    @classmethod
    def of(cls, query: Query) -> "Selection":
        """Looks through selects that only slice another, as those do that are written for Virtuoso."""
        select = query.form
        if not isinstance(select, Select):
            raise TypeError("Only a SELECT has rows to page.")
        offset, limit = select.modifiers.offset or 0, select.modifiers.limit
        while inner := _wrapped(select):
            if inner.modifiers.limit is not None:
                left = max(inner.modifiers.limit - offset, 0)
                limit = left if limit is None else min(limit, left)
            offset += inner.modifiers.offset or 0
            select = inner
        core = select
        if (core.modifiers.limit, core.modifiers.offset) != (None, None):
            core = replace(core, modifiers=replace(core.modifiers, limit=None, offset=None))
        if core.reduced:  # which lets the store keep other duplicates each time
            core = replace(core, reduced=False, distinct=True)
        return cls(query, core, offset, limit)

    @property
    def is_sliced(self) -> bool:
        return bool(self.offset) or self.limit is not None

    @property
    def is_ordered(self) -> bool:
        return bool(self.core.modifiers.order_by)

    @cached_property
    def volatile_call(self) -> str | None:
        """The function, if any, that gives the query another answer each time."""
        calls = (node.name for node in walk(self.query) if isinstance(node, Call))
        return next((name for name in calls if name in _VOLATILE), None)

    @cached_property
    def is_determinate(self) -> bool:
        """Whether the data alone fix the solutions, whatever order the store finds them in."""
        if any(isinstance(node, Select) and node.reduced for node in walk(self.query)):
            return False
        for node in walk((self.core, self.query.named_subqueries)):
            if isinstance(node, Call | Aggregate) and node.name in _VOLATILE | _STORES_CHOICE:
                return False
            if isinstance(node, Select) and _is_cut(node.modifiers):
                return False
        return True

    @cached_property
    def sorts_twins_together(self) -> bool:
        """Whether a total order puts equal rows side by side. A key that isn't selected may part them."""
        used = {node for node in walk(self.core.modifiers.order_by) if isinstance(node, Var | Aggregate)}
        return self.core.distinct or used <= set(in_scope(self.core))

    def window(self, start: int, size: int, tie_breakers: Order | None, *, nested: bool = False) -> Query:
        """`size` rows from `start` of the slice on, in no order if `tie_breakers` is None."""
        keys = () if tie_breakers is None else self._order(tie_breakers)
        modifiers, offset = replace(self.core.modifiers, order_by=keys), self.offset + start
        if nested and keys:
            cut = Modifiers(limit=size, offset=offset or None)
            select = sliced_outside(replace(self.core, modifiers=modifiers), cut)
        else:
            select = replace(self.core, modifiers=replace(modifiers, limit=size, offset=offset or None))
        return replace(self.query, form=select)

    def _order(self, tie_breakers: Order) -> Order:
        own = self.core.modifiers.order_by
        sorted_by = [key.expression for key in own]
        return own + tuple(key for key in tie_breakers if key.expression not in sorted_by)


def _is_cut(modifiers: Modifiers) -> bool:
    """A limit that no answer reaches is only a fence for the optimiser."""
    return bool(modifiers.offset) or (modifiers.limit is not None and modifiers.limit < ALL_ROWS)


def _wrapped(select: Select) -> Select | None:
    """The subquery that a select merely slices, with the select's columns."""
    if select.distinct or select.reduced or replace(select.modifiers, limit=None, offset=None) != Modifiers():
        return None
    inner: object = select.where
    while isinstance(inner, Group) and len(inner.elements) == 1:
        inner = inner.elements[0]
    if not isinstance(inner, Select) or not (inner.modifiers.order_by or _is_cut(inner.modifiers)):
        return None
    if select.projection is None or set(select.projection) == set(in_scope(inner)):
        return inner
    plain = all(isinstance(item, Var) for item in (*select.projection, *(inner.projection or ())))
    if plain and not (inner.distinct or inner.reduced) and set(select.projection) <= set(in_scope(inner)):
        return replace(inner, projection=select.projection)
    return None
