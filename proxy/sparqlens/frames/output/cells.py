"""A column as it came: the text of each cell, and the kind of value that the text rightly spells.

No cell is converted yet, since a later one may change the type of the whole column.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from enum import IntEnum
from typing import Any, TypeAlias

import pyarrow as pa
import pyarrow.compute as pc

from sparqlens.results.notation import write_term
from sparqlens.results.rows import Cell, Row
from sparqlens.sparql.namespaces import RDF, XSD

Array: TypeAlias = Any  # pyarrow declares no types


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
_KINDS = {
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
_OFF_THE_CALENDAR = r"^(0001-01-01T.*\+|9999-12-31T.*-)0*(:0*)?[1-9]|^9999-12-31T24"
_UNBOUND: Cell = {"type": None, "value": None}


@dataclass(frozen=True, slots=True)
class Cells:
    """Three arrays of one length, which are null where the variable is unbound."""

    text: Array
    kinds: Array
    units: Array  # the datatype, where it is none of the standard's: often a unit, as in DBpedia

    def __len__(self) -> int:
        return len(self.text)

    @property
    def arrays(self) -> tuple[Array, Array, Array]:
        return self.text, self.kinds, self.units


class Collector:
    """Takes one variable's cells out of rows, so that the rows die young and cost the collector nothing."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._values: list[Any] = []
        self._tags: list[str | None] = []

    def add(self, rows: Sequence[Row]) -> None:
        name = self._name
        cells = [row.get(name, _UNBOUND) for row in rows]
        self._values += [cell["value"] for cell in cells]
        self._tags += [cell.get("datatype") or cell["type"] for cell in cells]

    def take(self, count: int) -> Cells:
        values, tags = self._values[:count], self._tags[:count]
        del self._values[:count], self._tags[:count]
        if not {"bnode", "triple"}.isdisjoint(tags):
            values = [
                write_term({"type": tag, "value": value})
                if tag == "bnode" or isinstance(value, dict)
                else value
                for value, tag in zip(values, tags, strict=True)
            ]
        return classify(pa.array(values, pa.large_string()), pa.array(tags, pa.string()))


def classify(text: Array, tags: Array) -> Cells:
    """`tags` has each literal's datatype, and any word without a colon for other terms."""
    tags = pc.dictionary_encode(tags)
    names = tags.dictionary.to_pylist()
    kinds = pc.if_else(text.is_valid(), pa.scalar(Kind.TEXT, pa.int8()), None)
    for candidates in {_KINDS[name] for name in names if name in _KINDS}:
        claimed = pa.array([_KINDS.get(name) == candidates for name in names]).take(tags.indices)
        trimmed = pc.ascii_trim_whitespace(pc.if_else(claimed, text, None))
        for kind in reversed(candidates):
            right = pc.fill_null(_spells(trimmed, kind), False)
            kinds = pc.if_else(right, pa.scalar(kind, pa.int8()), kinds)
            text = pc.if_else(right, trimmed, text)
    foreign = [name if ":" in name and not name.startswith((XSD, RDF)) else None for name in names]
    units = pa.array(foreign, pa.large_string()).take(tags.indices)
    return Cells(text, kinds, units)


def _spells(text: Array, kind: Kind) -> Array:
    right = pc.match_substring_regex(text, f"^({SPELLINGS[kind]})$")
    if kind in (Kind.DATE, Kind.LOCAL_TIME, Kind.INSTANT):
        days = pc.utf8_slice_codeunits(text, 0, 10)
        wrong = [day for day in pc.unique(days.filter(right)).to_pylist() if not _is_day(day)]
        right = pc.and_not(right, pc.is_in(days, pa.array(wrong, days.type)))
        if kind is not Kind.DATE:
            right = pc.and_not(right, pc.match_substring_regex(text, _OFF_THE_CALENDAR))
    return right


def _is_day(text: str) -> bool:
    try:
        date.fromisoformat(text)
    except ValueError:
        return False
    return True
