"""A table that is yet to be fetched, and the steps that make another from it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from operator import index
from typing import Any

from sparqlens.errors import BadRequest
from sparqlens.frames import joining, steps
from sparqlens.frames.aggregating import Aggregates, Wanted, summarized
from sparqlens.frames.conditions import Conditions, Reader
from sparqlens.frames.fetching import Fetchable
from sparqlens.frames.joining import JoinArgument
from sparqlens.frames.names import as_list, known_column, new_column, read_property
from sparqlens.frames.plan import Plan
from sparqlens.frames.predicates import PredicateDirection, Predicates, read_predicates
from sparqlens.frames.steps import JoinType
from sparqlens.sparql import tree
from sparqlens.sparql.terms import Var
from sparqlens.table.variables import mentioned


class Frame(Fetchable, Aggregates["Frame"]):
    """Immutable and lazy: a step checks its arguments and gives a new frame, and asks the store nothing.

    A frame starts from a `KnowledgeGraph`. Each step means what it means on a table in memory.
    """

    __slots__ = ("_grouped",)

    def __init__(self, plan: Plan, grouped: tuple[GroupBy, Wanted] | None = None) -> None:
        self._plan = plan
        self._grouped = grouped  # how it was made, if by aggregating

    @property
    def columns(self) -> list[str]:
        return list(self._plan.columns)

    def expand(self, column: str, predicates: Predicates) -> Frame:
        """Follow properties from a column, with a row for each value.

        Each is `(property, new_column)`. A row that lacks it is dropped, or with `True` in the tuple gets a
        null. `PredicateDirection.INCOMING` follows it backwards. A property `"?name"` is a column of them.
        """
        plan = self._plan
        start, home = known_column(column, plan.columns), plan.columns[column]
        for each in read_predicates(predicates):
            columns = dict(plan.columns)
            predicate: tree.Path | Var
            if isinstance(each.uri, str) and each.uri.startswith("?"):
                predicate = new_column(each.uri[1:], columns)
                columns[predicate.name] = home
            else:
                predicate = read_property(each.uri, {**plan.prefixes, **home.prefixes})
            end = new_column(each.new_col_name, columns)
            ends = (end, start) if each.direction is PredicateDirection.INCOMING else (start, end)
            triple = tree.TriplePattern(ends[0], predicate, ends[1])
            step = steps.Expand(plan.last, start, triple, home.graph, bool(each.optional))
            plan = plan.then(step, {**columns, end.name: home})
        return Frame(plan)

    def filter(self, *conditions: Conditions) -> Frame:
        """Keep the rows for which all hold: `col("n") >= 3`, `"?n >= 3"` or `{"n": [">= 3"]}`."""
        plan, reader = self._plan, self._reader()
        for given in conditions:
            for condition in reader.conditions(given):
                plan = plan.then(steps.Filter(plan.last, condition))
        return Frame(plan)

    def assign(self, /, **columns: object) -> Frame:
        """Add or replace columns, in order. Each is an expression or a constant."""
        frame = self
        for name, value in columns.items():
            plan, expression = frame._plan, frame._reader().value(value)
            step = steps.Assign(plan.last, new_column(name), expression)
            frame = Frame(plan.then(step, {**plan.columns, name: plan.home_of(mentioned(expression))}))
        return frame

    def select_cols(self, columns: str | Iterable[str]) -> Frame:
        """Keep these columns, in this order, and every row."""
        return Frame(self._plan.keeping(column.name for column in self._plan.known(columns)))

    def drop(self, columns: str | Iterable[str]) -> Frame:
        dropped = self._plan.known(columns)
        return Frame(self._plan.keeping(name for name in self.columns if Var(name) not in dropped))

    def rename(self, columns: Mapping[str, str]) -> Frame:
        """From old names to new ones."""
        if not isinstance(columns, Mapping):
            raise TypeError('rename() takes a dict from old names to new ones, as in {"n": "invoices"}')
        return Frame(self._plan.renamed(columns))

    def distinct(self) -> Frame:
        """Of equal rows, keep the first."""
        return self._then(steps.Distinct(self._plan.last, self._plan.known(self.columns)))

    def join(
        self,
        other: Frame,
        column: str | Iterable[str],
        other_column: JoinArgument = None,
        new_column: JoinArgument = None,
        join_type: JoinType | str | None = None,
        *,
        suffix: str | None = None,
    ) -> Frame:
        """Pair the rows that have the same value in a column, or in several. A null pairs with nothing.

        A `JoinType` may stand anywhere after `column`; the default is an inner join. Any other column that
        both frames have is kept twice, the other frame's with `suffix`, or `_right` and a warning.
        """
        if not isinstance(other, Frame):
            raise TypeError(f"join() takes another frame, not a {type(other).__name__}")
        arguments: list[JoinArgument] = [column, other_column, new_column, join_type]
        return Frame(joining.join(self._plan, other._plan, arguments, suffix))

    def group_by(self, columns: str | Iterable[str]) -> GroupBy:
        """The rows with a null key are a group too."""
        return GroupBy(self._plan, self._plan.known(columns))

    def sort(
        self, columns: str | Mapping[str, str] | Iterable[str | tuple[str, str]], *, descending: bool = False
    ) -> Frame:
        """By `{"n": "DESC", "name": "ASC"}`, or by names. Nulls come last, and ties keep an earlier sort."""
        usual = "DESC" if descending else "ASC"
        listed: Iterable[Any] = columns.items() if isinstance(columns, Mapping) else as_list(columns)  # type: ignore[arg-type]
        keys = []
        for each in listed:
            name, direction = each if isinstance(each, list | tuple) and len(each) == 2 else (each, usual)
            if str(direction).upper() not in ("ASC", "DESC"):
                raise BadRequest(f"`{name}` is sorted by 'ASC' or 'DESC', not by {direction!r}.")
            keys.append(tree.OrderKey(known_column(name, self._plan.columns), direction.upper() == "DESC"))
        return self._then(steps.Sort(self._plan.last, tuple(keys))) if keys else self

    def limit(self, count: int) -> Frame:
        return self.head(count)

    def offset(self, count: int) -> Frame:
        """Skip so many rows."""
        skipped = _rows(count)
        return self._then(steps.Slice(self._plan.last, None, skipped)) if skipped else Frame(self._plan)

    def head(self, count: int = 5, start: int = 0) -> Frame:
        """So many rows, from row `start` on. Without a sort, which ones is up to the store."""
        return self._then(steps.Slice(self._plan.last, _rows(count), _rows(start)))

    def cache(self) -> Frame:
        """The frame itself. RDFFrames needs this before a frame is used twice; here no step changes one."""
        return self

    def _then(self, step: steps.Step) -> Frame:
        return Frame(self._plan.then(step))

    def _reader(self) -> Reader:
        return Reader(self._plan.columns, self._plan.prefixes)

    def _aggregated(self, wanted: Wanted) -> Frame:
        """Right after an aggregate, one of a column that is gone is another over the same groups."""
        if self._grouped and any(column not in (None, *self.columns) for column, _ in wanted.values()):
            groups, earlier = self._grouped
            for name in wanted:
                new_column(name, earlier)
            return groups._aggregated({**earlier, **wanted})
        return GroupBy(self._plan, ())._aggregated(wanted)


class GroupBy(Aggregates[Frame]):
    """A frame's groups. An aggregate makes a frame of them: the keys, and a row for each group."""

    __slots__ = ("_keys", "_plan")

    def __init__(self, plan: Plan, keys: tuple[Var, ...]) -> None:
        self._plan, self._keys = plan, keys

    def _aggregated(self, wanted: Wanted) -> Frame:
        return Frame(summarized(self._plan, self._keys, wanted), (self, wanted))


def _rows(count: int) -> int:
    if isinstance(count, bool) or not hasattr(count, "__index__"):
        raise TypeError(f"a number of rows is an integer, not {count!r}")
    if count < 0:
        raise BadRequest(f"A number of rows can't be negative, as {count} is.")
    return index(count)
