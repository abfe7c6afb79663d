"""Compare dates and times as a table does. In SPARQL no date compares with a `dateTime`: its row drops."""

from dataclasses import replace
from datetime import UTC, date, datetime, time
from typing import Any

from sparqlens.frames.values import to_literal
from sparqlens.results.typed.kinds import value_of
from sparqlens.sparql import tree
from sparqlens.sparql.terms import Literal
from sparqlens.sparql.traverse import transform
from sparqlens.table import algebra
from sparqlens.table.algebra import Table
from sparqlens.table.formula import formula

# By its text, since Virtuoso's TZ fails the query on what is no time.
_INSTANT = """IF(DATATYPE(?x) IN (xsd:date, xsd:dateTime, xsd:dateTimeStamp),
    xsd:dateTime(IF(DATATYPE(?x) = xsd:date,
        CONCAT(REPLACE(STR(?x), "(Z|[-+]..:..)$", ""), "T00:00:00Z"),
        CONCAT(STR(?x), IF(REGEX(STR(?x), "T[0-9:.]+$"), "Z", "")))),
    COALESCE())"""


def as_instants(table: Table) -> Table:
    """Beside a constant that is one of them, a date is its midnight, and a time with no zone is in UTC."""
    return transform(table, _compared, lambda node: not isinstance(node, algebra.Match))


def _compared(node: Any) -> Any:
    match node:
        case tree.Comparison(_, left, right) if _instant(left) or _instant(right):
            return replace(node, left=_converted(left), right=_converted(right))
        case tree.In(operand, options) if options and all(map(_instant, options)):
            return replace(node, operand=_converted(operand), options=tuple(map(_converted, options)))
    return node


def _converted(operand: tree.Expression) -> tree.Expression:
    return _instant(operand) or formula(_INSTANT, x=operand)


def _instant(operand: tree.Expression) -> Literal | None:
    if not isinstance(operand, Literal) or operand.datatype is None:
        return None
    match value_of(operand.value, operand.datatype.value):
        case datetime() as moment:
            return to_literal(moment.replace(tzinfo=moment.tzinfo or UTC))
        case date() as day:
            return to_literal(datetime.combine(day, time(), UTC))
    return None
