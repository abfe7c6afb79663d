"""Between the cells of an answer and Python's values."""

import math
import re
from datetime import date, datetime, time
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

from sparqlens.errors import BadRequest
from sparqlens.results.notation import write_term
from sparqlens.results.rows import Cell, iri, literal
from sparqlens.results.typed.kinds import value_of
from sparqlens.sparql.namespaces import XSD
from sparqlens.sparql.terms import IRI, Literal

_ADDRESS = re.compile(r"(https?://|urn:)\S+")


class _Text(str):
    """It knows its cell, so that an IRI or a tagged text can be sent back as it came."""

    cell: Cell


def to_value(cell: Cell | None) -> Any:
    if cell is None:
        return None
    if "datatype" in cell and (value := value_of(cell["value"], cell["datatype"])) is not None:
        return value
    text = _Text(cell["value"] if cell["type"] in ("uri", "literal") else write_term(cell))
    text.cell = cell
    return text


def to_cell(value: object) -> Cell:
    """
    >>> to_cell("urn:a")["type"], to_cell("Athens")["type"], to_cell(Decimal("1E+2"))["value"]
    ('uri', 'literal', '100')
    """
    match value:
        case _Text():
            return value.cell
        case dict():
            return value
        case IRI():
            return iri(value.value)
        case Literal():
            datatype = value.datatype.value if value.datatype else None
            return literal(value.value, datatype, value.language, value.direction)
        case str():
            return iri(value) if _ADDRESS.fullmatch(value) else literal(value)
        case bool():
            return literal(str(value).lower(), XSD + "boolean")
        case Integral():
            return literal(str(value), XSD + "integer")
        case Decimal() if value.is_finite():
            return literal(f"{value:f}", XSD + "decimal")
        case Real() if not math.isnan(value):
            return literal(repr(float(value)).replace("inf", "INF"), XSD + "double")
        case datetime():
            return literal(value.isoformat(), XSD + "dateTime")
        case date() | time():
            return literal(value.isoformat(), XSD + ("date" if isinstance(value, date) else "time"))
    raise BadRequest(f"{value!r:.100} is no value to select by. Give a text, a number, a date or a term.")
