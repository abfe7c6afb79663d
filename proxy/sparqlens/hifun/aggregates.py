"""The aggregates, with HIFUN's meaning where SPARQL's differs or is left to the store."""

from __future__ import annotations

from typing import TYPE_CHECKING

from sparqlens.hifun.values import Kind, Value
from sparqlens.sparql import tree
from sparqlens.sparql.namespaces import XSD_DOUBLE
from sparqlens.sparql.terms import Literal, Var
from sparqlens.table import algebra
from sparqlens.table.early import count_first
from sparqlens.table.formula import formula

if TYPE_CHECKING:
    from sparqlens.hifun.walks import Point, Walks

AGGREGATES = ("COUNT", "COUNT_DISTINCT", "SUM", "AVG", "MIN", "MAX", "SAMPLE", "GROUP_CONCAT")
OF_NUMBERS = frozenset({"SUM", "AVG"})
_READ_NUMBERS = OF_NUMBERS | {"MIN", "MAX"}
ZERO_WHEN_EMPTY = frozenset({"COUNT", "COUNT_DISTINCT", "SUM"})
_BLIND_TO_REPEATS = frozenset({"COUNT_DISTINCT", "MIN", "MAX", "SAMPLE"})


def summarize(
    walks: Walks,
    item: Point,
    keys: tuple[Var, ...],
    measures: list[tuple[Point, dict[Var, str]]],
    pooled: bool = False,
) -> Summary:
    """Aggregate the ends of the walks, each walk of an item once in a group. The ends share their rows.

    `pooled` puts the bags of all the groups into one.
    """
    names = {name for _, operations in measures for name in operations.values()}
    # A repeated row then holds the same item in the same group, and there is no need to drop it.
    counts_items = (
        walks.repeats and not item.cells and all(end.variable == item.variable for end, _ in measures)
    )
    if counts_items and not pooled and _BLIND_TO_REPEATS.issuperset(names - {"COUNT"}):
        measures = [
            (end, {c: "COUNT_DISTINCT" if n == "COUNT" else n for c, n in ops.items()})
            for end, ops in measures
        ]
    elif walks.repeats and not _BLIND_TO_REPEATS.issuperset(names):
        walks.distinct(
            [*item.identity, *keys, *(v for end, _ in measures for v in (*end.trail, end.variable))]
        )

    keys = () if pooled else keys
    bags, wanted = [], set(keys)
    for end, operations in measures:
        value = end.value
        if not _READ_NUMBERS.isdisjoint(operations.values()):
            number = walks.number(value)
            if OF_NUMBERS.issuperset(operations.values()) and value.kind is not Kind.NUMBER:
                walks.require(number)
                value = Value(number, Kind.NUMBER)
        if set(operations.values()) != {"COUNT"}:
            wanted.add(value.variable)
        bags.append((value, operations))

    weight = None
    if "GROUP_CONCAT" not in names and not set(item.identity) <= set(keys):
        weight = walks.fresh("times")
        counted = count_first(walks.table, wanted, set(item.identity), weight)
        walks.table, weight = (walks.table, None) if counted is None else (counted, weight)
    summary = Summary(walks, keys, weight)
    for value, operations in bags:
        for column, name in operations.items():
            summary.add(column, name, value)
    return summary


class Summary:
    """Aggregates of values that every row binds. Some are several of SPARQL's, finished in an outer query.

    With a `weight`, a row stands for that many.
    """

    def __init__(self, walks: Walks, keys: tuple[Var, ...], weight: Var | None = None) -> None:
        self._walks = walks
        self._keys = keys
        self._weight = weight
        self._parts: dict[tree.Expression, Var] = {}
        self._finished: list[tree.Bind] = []
        self.kinds: dict[Var, Kind] = {}

    def add(self, column: Var, name: str, value: Value) -> None:
        keeps_kind = name in ("MIN", "MAX", "SAMPLE")
        self.kinds[column] = value.kind if keeps_kind else Kind.ANY if name == "GROUP_CONCAT" else Kind.NUMBER
        expression = self._expression(name, value)
        if isinstance(expression, tree.Aggregate):
            # Each aggregate is asked for once: Virtuoso fails on two that are alike.
            expression = self._parts.setdefault(expression, column)
        if expression != column:
            self._finished.append(tree.Bind(expression, column))

    def add_first_by_text(self, column: Var, value: Value) -> None:
        """The value with the least text, as the term that it is."""
        self.kinds[column] = value.kind
        first = formula(
            "COALESCE(?least, ?any)",
            least=self._by_text("MIN", value.variable, formula("isBlank(?v)", v=value.variable)),
            any=self._part("any", tree.Aggregate("SAMPLE", value.variable)),
        )
        self._finished.append(tree.Bind(first, column))

    def table(self) -> algebra.Table:
        parts = (tree.Bind(expression, variable) for expression, variable in self._parts.items())
        table: algebra.Table = algebra.Summarize(self._walks.table, self._keys, tuple(parts))
        for bind in self._finished:
            table = algebra.Extend(table, bind.variable, bind.expression)
        return algebra.Project(table, (*self._keys, *self.kinds))

    def _expression(self, name: str, value: Value) -> tree.Expression:
        v, is_number = value.variable, value.kind is Kind.NUMBER
        match name:
            case "COUNT_DISTINCT":
                return tree.Aggregate("COUNT", v, distinct=True)
            case "COUNT" if self._weight is None:
                return tree.Aggregate("COUNT", None)
            case "COUNT" | "SUM":
                total = self._sum(value) if name == "SUM" else tree.Aggregate("SUM", self._weight)
                # Only under ε can a group be empty. Virtuoso leaves its sum unbound.
                return total if self._keys else formula("COALESCE(?sum, 0)", sum=self._part("sum", total))
            case "AVG" if self._weight or not is_number:
                # On Virtuoso, a divisor of 0 would fail the query, and an integer one would truncate.
                return formula(
                    "IF(?count > 0, ?sum / IF(?count > 0, ?count * 1.0, 1.0), COALESCE())",
                    sum=self._part("sum", self._sum(value)),
                    count=self._numbers(value),
                )
            case "MIN" | "MAX" if not is_number:
                return self._extreme(name, value)
            case "MIN" | "MAX" | "SAMPLE":
                return tree.Aggregate(name, v)
            case "AVG":
                result: tree.Expression = tree.Aggregate(name, v)
            case _:
                result = formula('GROUP_CONCAT(IF(isBlank(?v), "[]", STR(?v)); SEPARATOR = ", ")', v=v)
        if self._keys:
            return result
        # Of nothing, SPARQL's average is 0 and its concatenation is "".
        count = self._part("count", tree.Aggregate("COUNT", None))
        return formula(
            "IF(?count > 0, ?result, COALESCE())", count=count, result=self._part(name.lower(), result)
        )

    def _sum(self, value: Value) -> tree.Expression:
        n: tree.Expression = self._walks.number(value)
        if value.kind is not Kind.NUMBER:  # one unbound cell would leave the sum unbound
            n = formula("COALESCE(?n, 0)", n=n)
        return tree.Aggregate("SUM", formula("?n * ?times", n=n, times=self._weight) if self._weight else n)

    def _numbers(self, value: Value) -> Var:
        """How many of the values are numbers."""
        one = self._weight or formula("1")
        if value.kind is not Kind.NUMBER:  # not COUNT(?n): of a computed ?n, Virtuoso counts the unbound too
            one = formula("IF(BOUND(?n), ?one, 0)", n=self._walks.number(value), one=one)
        return self._part("numbers", tree.Aggregate("SUM", one))

    def _extreme(self, name: str, value: Value) -> tree.Expression:
        """The least or greatest number; with none, the value with the least or greatest text."""
        n = self._walks.number(value)
        beyond = Literal("INF" if name == "MIN" else "-INF", XSD_DOUBLE)
        of_numbers = tree.Aggregate(name, formula("COALESCE(?n, ?beyond)", n=n, beyond=beyond))
        return formula(
            "IF(?count > 0, ?number, ?term)",
            count=self._numbers(value),
            number=self._part(f"{name.lower()}_number", of_numbers),
            term=self._by_text(
                name, value.variable, formula("BOUND(?n) || isBlank(?v)", n=n, v=value.variable)
            ),
        )

    def _by_text(self, name: str, v: Var, left_out: tree.Expression) -> tree.Expression:
        key = self._walks.extend(self._walks.fresh("text"), _text_key(v, left_out, name))
        return _term(self._part(f"{name.lower()}_text", tree.Aggregate(name, key)))

    def _part(self, hint: str, aggregate: tree.Expression) -> Var:
        if aggregate not in self._parts:
            self._parts[aggregate] = self._walks.fresh(hint)
        return self._parts[aggregate]


# An aggregate can't give one thing while it orders by another. So a term is spelt as its text, a character
# that sorts before all others, and its language or datatype; and the winner is made a term again. A
# letter in front makes those that are left out lose.
_SEPARATOR = "\u0001"


def _text_key(v: Var, left_out: tree.Expression, aggregate: str) -> tree.Expression:
    return formula(
        """
        IF(?left_out, ?loser, CONCAT("b", STR(?v), ?separator,
           IF(isIRI(?v), "<", IF(LANG(?v) != "", CONCAT("@", LANG(?v)),
           IF(DATATYPE(?v) = xsd:string, "'", CONCAT("^", STR(DATATYPE(?v))))))))
        """,
        v=v,
        left_out=left_out,
        loser="c" if aggregate == "MIN" else "a",
        separator=_SEPARATOR,
    )


def _term(key: tree.Expression) -> tree.Expression:
    return formula(
        """
        IF(?mark = "'", ?text, IF(?mark = "<", IRI(?text),
        IF(STRSTARTS(?mark, "@"), STRLANG(?text, SUBSTR(?mark, 2)),
        IF(STRSTARTS(?mark, "^"), STRDT(?text, IRI(SUBSTR(?mark, 2))), COALESCE()))))
        """,
        text=formula('STRAFTER(STRBEFORE(?key, ?separator), "b")', key=key, separator=_SEPARATOR),
        mark=formula("STRAFTER(?key, ?separator)", key=key, separator=_SEPARATOR),
    )
