"""How values are read as numbers, dates and text, in SPARQL that every store computes alike.

Virtuoso fails a whole query where the standard gives one expression no value, and does not always keep to
the branch that `IF` picks. So these expressions work on `STR` of a value, which is always defined. There,
`DATATYPE` and `REPLACE` cost ten times what the other functions do, so the usual values are kept from them.
"""

import re
from dataclasses import dataclass
from enum import Enum, auto

from sparqlens.sparql import tree
from sparqlens.sparql.namespaces import XSD_DOUBLE
from sparqlens.sparql.terms import Literal, Var
from sparqlens.table.formula import formula
from sparqlens.table.numbers import SPELLS_NUMBER as SPELLS_NUMBER
from sparqlens.table.numbers import is_number, is_numeral, is_precise_number


class Kind(Enum):
    """What is known of a value before the store is asked."""

    ANY = auto()
    NUMBER = auto()


@dataclass(frozen=True, slots=True)
class Value:
    variable: Var
    kind: Kind = Kind.ANY


NO_VALUE = tree.Call("COALESCE", ())
INFINITY = Literal("INF", XSD_DOUBLE)

_YEAR = "(-[0-9]{3,}|[0-9]{4})"  # Virtuoso writes the year -0044 as -044
_MONTH = "(0[1-9]|1[0-2])"
_DAY = "(0[1-9]|[12][0-9]|3[01])"
_TIME = "[T ]([01][0-9]|2[0-4]):[0-5][0-9](:[0-5][0-9]([.][0-9]+)?)?"
ZONE = "(Z|[+-](0[0-9]|1[0-4]):[0-5][0-9])"

# Each is a regular expression to XPath and to Python alike.
SPELLS_MONTH = f"^{_YEAR}-{_MONTH}(-{_DAY}({_TIME})?)?{ZONE}?$"
SPELLS_DATE = f"^{_YEAR}-{_MONTH}-{_DAY}({_TIME})?{ZONE}?$"
SPELLS_USUAL_DATE = f"^[0-9]{{4}}-{_MONTH}-{_DAY}({_TIME})?{ZONE}?$"
SPELLS_TIME = f"^{_YEAR}-{_MONTH}-{_DAY}{_TIME}{ZONE}?$"


def spells(pattern: str, text: str) -> bool:
    return re.fullmatch(pattern, text) is not None


def is_string(value: Var) -> tree.Expression:
    return formula('isLiteral(?v) && (LANG(?v) != "" || DATATYPE(?v) = xsd:string)', v=value)


def number(value: Var) -> tree.Expression:
    """The number that a value is or spells; otherwise no value.

    An `xsd:float` is read from its text too, or it would be summed with seven digits. So is a number that
    is beyond the store's own integers or decimals. With casts in the place of `STRDT`, Virtuoso would bring
    all the branches to one type, and make every number a double.
    """
    return formula(
        """
        IF(?is_precise, ?v,
        IF(?is_numeral,
           STRDT(STR(?v), IF(REGEX(STR(?v), "^[+-]?[0-9]{1,15}$"), xsd:integer,
                          IF(REGEX(STR(?v), "^[^eE]{1,19}$"), xsd:decimal, xsd:double))),
           COALESCE()))
        """,
        v=value,
        is_precise=is_precise_number(value),
        is_numeral=is_numeral(value),
    )


def whole(rounded: tree.Expression) -> tree.Expression:
    """A number with no fraction, as an integer. As terms, 8 and 8.0 would make two groups."""
    # Cast straight to an integer, the double 1e5 is 99999 on Oxigraph.
    return formula("COALESCE(xsd:integer(ROUND(xsd:decimal(?n))), ?n)", n=rounded)


def one_spelling(value: Var) -> tree.Expression:
    """A number as an integer if it has no fraction, else as a decimal. Any other value stays as it is."""
    return formula(
        """
        IF(?is_number && REGEX(STR(?v), "^-?[0-9]{1,18}([.][0-9]{1,18})?$"),
           IF(REGEX(STR(?v), "[.]0*[1-9]"), STRDT(STR(?v), xsd:decimal),
              STRDT(STRBEFORE(CONCAT(STR(?v), "."), "."), xsd:integer)),
           ?v)
        """,
        v=value,
        is_number=is_number(value),
    )


def arithmetic(a: tree.Expression, operator: str, b: tree.Expression) -> tree.Expression:
    """Of two numbers. A division never truncates, and by zero it has no value."""
    # Oxigraph has no result where an integer overflows or a decimal needs over 18 places, and has none for
    # 0 * 2.5. Virtuoso truncates when it divides integers, and fails the query when it divides by zero.
    if operator != "/":
        return formula(f"COALESCE(?a {operator} ?b, xsd:double(?a) {operator} ?b)", a=a, b=b)
    divisor = b if isinstance(b, Literal) and float(b.value) else formula("IF(?b = 0, 1, ?b)", b=b)
    quotient = formula("COALESCE(?a * 1.0 / ?d, xsd:double(?a) / ?d)", a=a, d=divisor)
    return quotient if divisor is b else formula("IF(?b = 0, COALESCE(), ?q)", b=b, q=quotient)


def boolean(condition: tree.Expression) -> tree.Expression:
    # Virtuoso gives the outcome of a test as the integer 0 or 1.
    return formula('STRDT(IF(?condition, "true", "false"), xsd:boolean)', condition=condition)
