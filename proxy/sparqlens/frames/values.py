"""Python's values as RDF literals."""

import math
from datetime import date, datetime, time
from decimal import Decimal
from numbers import Integral, Real

from sparqlens.sparql.namespaces import XSD, XSD_BOOLEAN, XSD_DECIMAL, XSD_DOUBLE, XSD_INTEGER
from sparqlens.sparql.printer.terms import quoted
from sparqlens.sparql.terms import IRI, Literal


def to_literal(value: object) -> Literal:
    """
    >>> [to_literal(value).value for value in (True, 3, 0.1, 1e300, Decimal("1E+3"), date(2020, 1, 2))]
    ['true', '3', '0.1', '1e+300', '1000', '2020-01-02']
    """
    if type(value).__module__ == "numpy" and hasattr(value, "item"):
        is_instant = type(value).__name__ == "datetime64"  # `item` gives nanoseconds as an integer
        value = (value.astype("datetime64[us]") if is_instant else value).item()  # type: ignore[attr-defined]
    match value:
        case str():
            quoted(value)
            return Literal(value)
        case bool():
            return Literal(str(value).lower(), XSD_BOOLEAN)
        case Integral():
            return Literal(str(int(value)), XSD_INTEGER)
        case Decimal() if value.is_finite():
            return Literal(f"{value:f}", XSD_DECIMAL)
        case Real() | Decimal() if not math.isnan(value):
            return Literal(repr(float(value)).replace("inf", "INF"), XSD_DOUBLE)
        case datetime() if value == value:  # pandas' NaT is a datetime
            return Literal(value.isoformat(), IRI(XSD + "dateTime"))
        case date() | time() if not isinstance(value, datetime):
            return Literal(value.isoformat(), IRI(XSD + ("date" if isinstance(value, date) else "time")))
        case None | Real() | Decimal() | datetime():
            raise TypeError(f"{value} is no value. Test for a missing one with is_null() or is_not_null().")
    raise TypeError(
        f"a {type(value).__name__} can't stand in a query. Use a string, number, boolean, date or iri(…)."
    )
