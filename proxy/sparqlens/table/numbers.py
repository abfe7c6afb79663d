"""Tests for a number, which a dialect may know by their shape and put in a form of its own."""

from sparqlens.sparql import tree
from sparqlens.sparql.terms import Var
from sparqlens.table.formula import formula

SPELLS_NUMBER = "^[+-]?([0-9]+[.]?[0-9]*|[.][0-9]+)([eE][+-]?[0-9]+)?$"  # to XPath and to Python alike


def is_number(value: Var) -> tree.Expression:
    return formula("isNumeric(?v)", v=value)


def is_precise_number(value: Var) -> tree.Expression:
    """A sum of `xsd:float` would have seven digits, and one of huge integers would overflow."""
    is_small = "ABS(?v) < 1000000000000000 || DATATYPE(?v) IN (xsd:decimal, xsd:double)"
    return formula(f"isNumeric(?v) && DATATYPE(?v) != xsd:float && ({is_small})", v=value)


def is_numeral(value: Var) -> tree.Expression:
    """A text or an XSD value that spells a number. One with a datatype of its own may have a unit."""
    return formula(
        """IF(isLiteral(?v) && REGEX(STR(?v), ?number),
              LANG(?v) != "" || STRSTARTS(STR(DATATYPE(?v)), ?xsd), false)""",
        v=value,
        number=SPELLS_NUMBER,
        xsd="http://www.w3.org/2001/XMLSchema#",
    )
