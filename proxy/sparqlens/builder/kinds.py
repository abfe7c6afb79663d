"""The types of section 5.5, and the constants that a user types."""

import datetime
from decimal import Decimal
from enum import Flag, auto

from sparqlens.errors import BadRequest
from sparqlens.hifun.comparison import as_number
from sparqlens.hifun.values import SPELLS_DATE, SPELLS_NUMBER, SPELLS_USUAL_DATE, spells
from sparqlens.sparql.namespaces import XSD, XSD_STRING
from sparqlens.sparql.terms import IRI, Literal, Term


class Kind(Flag):
    """A column may have values of several kinds, and a value may be of two: "12" is a text and a number."""

    THING = auto()
    NUMBER = auto()
    DATE = auto()
    TEXT = auto()
    TEST = auto()  # the outcome of one, which no column holds
    VALUE = THING | NUMBER | DATE | TEXT


NO_KIND = Kind(0)


def kind_of(term: Term) -> Kind:
    """By its spelling, as `hifun.values` reads it in the store.

    >>> kind_of(Literal("12.5")) == Kind.NUMBER | Kind.TEXT, kind_of(Literal("n/a")) == Kind.TEXT
    (True, True)
    """
    if not isinstance(term, Literal):
        return Kind.THING
    text = Kind.TEXT if term.datatype in (None, XSD_STRING) else NO_KIND
    if spells(SPELLS_NUMBER, term.value) and (not term.datatype or term.datatype.value.startswith(XSD)):
        return Kind.NUMBER | text
    return Kind.DATE | text if spells(SPELLS_DATE, term.value) else Kind.TEXT


def read_constant(text: str, kind: Kind) -> Literal:
    """
    >>> read_constant(" 1e6", Kind.NUMBER).value
    '1000000'
    """
    if kind is Kind.NUMBER:
        return _number(text.strip())
    if kind is Kind.DATE:
        return _date(text.strip())
    return Literal(text)


def _number(text: str) -> Literal:
    if not spells(SPELLS_NUMBER, text):
        raise BadRequest(f"{text!r} is not a number. Write one as 1250, -0.5 or 1e6.")
    is_zero = not text.lower().partition("e")[0].strip("+-.0")
    if not is_zero and not 1e-15 <= abs(float(text)) <= 1e15:
        raise BadRequest(f"{text} is out of range. The size of a number is from 1e-15 to 1e15, or 0.")
    return as_number("0" if is_zero else f"{Decimal(text):f}")


def _date(text: str) -> Literal:
    try:
        datetime.datetime.fromisoformat(text)
    except ValueError:
        pass
    else:
        if spells(SPELLS_USUAL_DATE, text):
            return Literal(text, IRI(XSD + "date"))
    raise BadRequest(f"{text!r} is not a date. Write one as 2024-12-31 or 2024-12-31T18:30.")
