"""The kinds of value that a literal can become, and how each is spelled."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from enum import IntEnum

from sparqlens.sparql.namespaces import XSD


class Kind(IntEnum):
    TEXT = 0  # an IRI, a blank node, a string, and whatever no other kind can hold
    INTEGER = 1
    DECIMAL = 2
    DOUBLE = 3
    BOOLEAN = 4
    DATE = 5
    LOCAL_TIME = 6  # a dateTime with no zone
    INSTANT = 7  # one with a zone
    TIME = 8


_INTEGERS = (
    *("integer", "long", "int", "short", "byte"),
    *("nonNegativeInteger", "positiveInteger", "nonPositiveInteger", "negativeInteger"),
    *("unsignedLong", "unsignedInt", "unsignedShort", "unsignedByte"),
)
KINDS = {
    **{XSD + name: (Kind.INTEGER,) for name in _INTEGERS},
    XSD + "decimal": (Kind.DECIMAL, Kind.DOUBLE),  # Virtuoso writes some with an exponent
    XSD + "double": (Kind.DOUBLE,),
    XSD + "float": (Kind.DOUBLE,),
    XSD + "boolean": (Kind.BOOLEAN,),
    XSD + "date": (Kind.DATE,),
    XSD + "dateTime": (Kind.LOCAL_TIME, Kind.INSTANT),
    XSD + "dateTimeStamp": (Kind.INSTANT,),
    XSD + "time": (Kind.TIME,),
}

# https://www.w3.org/TR/xmlschema11-2/#built-in-datatypes, as far as Python's types reach.
_DECIMAL = r"[+-]?(\d+\.?\d*|\.\d+)"
_DAY = r"\d{4}-\d\d-\d\d"
_CLOCK = r"([01]\d|2[0-3]):[0-5]\d:[0-5]\d(\.\d{1,6}0*)?"
_MOMENT = rf"{_DAY}T({_CLOCK}|24:00:00(\.0+)?)"
_ZONE = r"(Z|[+-](0\d|1[0-4]):[0-5]\d)"
SPELLINGS = {
    Kind.INTEGER: r"[+-]?\d+",
    Kind.DECIMAL: _DECIMAL,
    Kind.DOUBLE: rf"{_DECIMAL}([eE][+-]?\d{{1,4}})?|(?i:[+-]?inf|nan)",
    Kind.BOOLEAN: "true|false",
    Kind.DATE: f"{_DAY}{_ZONE}?",
    Kind.LOCAL_TIME: _MOMENT,
    Kind.INSTANT: _MOMENT + _ZONE,
    Kind.TIME: _CLOCK,
}
# On Python's first and last day, a zone or the hour 24 can lead to a year that it does not have.
OFF_THE_CALENDAR = r"^(0001-01-01T.*\+|9999-12-31T.*-)0*(:0*)?[1-9]|^9999-12-31T24"


def _integer(text: str) -> int | Decimal:
    try:
        return int(text)
    except ValueError:  # Python refuses thousands of digits, which would take quadratic time.
        return Decimal(text)


def _moment(text: str) -> datetime:
    if "T24" in text:
        return datetime.fromisoformat(text.replace("T24", "T00")) + timedelta(days=1)
    return datetime.fromisoformat(text)


READERS: dict[Kind, Callable[[str], object]] = {
    Kind.TEXT: str,
    Kind.INTEGER: _integer,
    Kind.DECIMAL: Decimal,
    Kind.DOUBLE: float,
    Kind.BOOLEAN: "true".__eq__,
    Kind.DATE: lambda text: date.fromisoformat(text[:10]),
    Kind.LOCAL_TIME: _moment,
    Kind.INSTANT: _moment,
    Kind.TIME: time.fromisoformat,
}
_PATTERNS = {kind: re.compile(spelling, re.ASCII) for kind, spelling in SPELLINGS.items()}


def value_of(text: str, datatype: str) -> object:
    """One literal's value, or None if it has none but its text.

    >>> value_of("1.50", XSD + "decimal"), value_of("2021-02-30", XSD + "date")
    (Decimal('1.50'), None)
    """
    text = text.strip(" \t\r\n")
    for kind in KINDS.get(datatype, ()):
        if _PATTERNS[kind].fullmatch(text) and not re.search(OFF_THE_CALENDAR, text):
            with suppress(ValueError):
                return READERS[kind](text)
    return None
