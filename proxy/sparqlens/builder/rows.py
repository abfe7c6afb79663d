"""A table that grows by a column for each operation.

Where the standard gives one expression no value, Virtuoso gives a wrong one or fails the query. So an
operation is tried only on operands that have values, and those are columns.
"""

from sparqlens.hifun import values
from sparqlens.sparql import tree
from sparqlens.sparql.terms import Literal, Var
from sparqlens.table import algebra
from sparqlens.table.formula import formula
from sparqlens.table.variables import Names

Operand = Var | Literal


class Rows:
    """`sure` are the variables that no row leaves unbound, and `numbers` those that hold nothing else."""

    def __init__(self, table: algebra.Table, names: Names, sure: set[Var], numbers: set[Var]) -> None:
        self.table = table
        self.names = names
        self.sure = sure
        self.numbers = numbers
        self._made: dict[tree.Expression, Var] = {}

    def extend(self, column: Var, expression: tree.Expression, *needed: Operand) -> Var:
        """The column is unbound where one of the `needed` is."""
        for operand in dict.fromkeys(needed):
            if isinstance(operand, Var) and operand not in self.sure:
                expression = formula("IF(BOUND(?v), ?e, COALESCE())", v=operand, e=expression)
        self.table = algebra.Extend(self.table, column, expression)
        return column

    def once(self, hint: str, expression: tree.Expression, *needed: Operand) -> Var:
        if expression not in self._made:
            self._made[expression] = self.extend(self.names.fresh(hint), expression, *needed)
        return self._made[expression]

    def column(self, operand: Operand) -> Var:
        if isinstance(operand, Var):
            return operand
        self.sure.add(column := self.once("constant", operand))
        return column

    def number(self, value: Var) -> Var:
        """The number that the value is or spells."""
        if value in self.numbers:
            return value
        self.numbers.add(number := self.once("number", values.number(value), value))
        return number

    def text(self, value: Var) -> Var:
        return self._text("text", value, formula("isLiteral(?v)", v=value))

    def date(self, value: Var) -> Var:
        """The text of the value, if that spells a date."""
        return self._text("date", value, formula("REGEX(STR(?v), ?date)", v=value, date=values.SPELLS_DATE))

    def _text(self, hint: str, value: Var, condition: tree.Expression) -> Var:
        # Virtuoso's dialect puts STR around a choice of plain strings, and there STR of no value is BOUND.
        read = formula("IF(?c, STRDT(STR(?v), xsd:string), COALESCE())", c=condition, v=value)
        return self.once(hint, read, value)
