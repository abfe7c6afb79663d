"""The aggregates, which a frame and its groups both have."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Generic, TypeAlias, TypeVar

from sparqlens.errors import BadRequest, UnknownName
from sparqlens.frames import steps
from sparqlens.frames.names import known_column, new_column, require_text
from sparqlens.frames.plan import Plan
from sparqlens.sparql import tree
from sparqlens.sparql.terms import Var
from sparqlens.table.variables import mentioned
from sparqlens.text import did_you_mean

Wanted: TypeAlias = Mapping[str, tuple[str | None, str]]  # by new column: the column, and the function
_Frame = TypeVar("_Frame")

_DISTINCT_COUNTS = ("distinct_count", "nunique")
_FUNCTIONS = {
    **{name: name.upper() for name in ("count", "sum", "avg", "min", "max", "sample")},
    **dict.fromkeys(("average", "mean"), "AVG"),
    **dict.fromkeys(_DISTINCT_COUNTS, "COUNT"),
}


class Aggregates(ABC, Generic[_Frame]):
    """Each skips nulls. Of no values, a count or a sum is 0, and the others are null."""

    __slots__ = ()

    @abstractmethod
    def _aggregated(self, wanted: Wanted) -> _Frame: ...

    def count(self, column: str | None = None, new_column: str = "count", unique: bool = False) -> _Frame:
        """The values, or with `unique` the different ones. With no column, the rows."""
        return self.aggregate("distinct_count" if unique else "count", column, new_column)

    def sum(self, column: str, new_column: str = "sum") -> _Frame:
        return self.aggregate("sum", column, new_column)

    def avg(self, column: str, new_column: str = "avg") -> _Frame:
        return self.aggregate("avg", column, new_column)

    def min(self, column: str, new_column: str = "min") -> _Frame:
        return self.aggregate("min", column, new_column)

    def max(self, column: str, new_column: str = "max") -> _Frame:
        return self.aggregate("max", column, new_column)

    def sample(self, column: str, new_column: str = "sample") -> _Frame:
        """Any one of the values."""
        return self.aggregate("sample", column, new_column)

    def aggregate(self, function: str, column: str | None, new_column: str | None = None) -> _Frame:
        """An aggregate by its name."""
        return self._aggregated({function if new_column is None else new_column: (column, function)})

    aggregation = aggregate

    def agg(self, /, **wanted: tuple[str | None, str]) -> _Frame:
        """Several at once, as in `agg(total=("quantity", "sum"), n=("invoice", "nunique"))`."""
        if not wanted or not all(isinstance(each, tuple) and len(each) == 2 for each in wanted.values()):
            raise TypeError('agg() takes new_column=(column, function), as in total=("quantity", "sum")')
        return self._aggregated(wanted)


def summarized(plan: Plan, keys: tuple[Var, ...], wanted: Wanted) -> Plan:
    columns = {key.name: plan.columns[key.name] for key in keys}
    aggregates = {}
    for name, (column, function) in wanted.items():
        made = new_column(name, columns)
        aggregates[made] = _aggregate(plan, column, function)
        columns[name] = plan.home_of(mentioned(aggregates[made]))
    return plan.then(steps.Group(plan.last, keys, aggregates), columns)


def _aggregate(plan: Plan, column: str | None, function: str) -> tree.Aggregate:
    name = require_text(function, "an aggregate's name").lower()
    if name not in _FUNCTIONS:
        advice = did_you_mean(name[:100], _FUNCTIONS) or f" There are {', '.join(_FUNCTIONS)}."
        raise UnknownName(f"There is no aggregate `{function[:100]}`.{advice}")
    if column is None and name != "count":
        raise BadRequest(f"`{name}` needs a column. To count different rows, write distinct().count().")
    argument = None if column is None else known_column(column, plan.columns)
    return tree.Aggregate(_FUNCTIONS[name], argument, name in _DISTINCT_COUNTS)
