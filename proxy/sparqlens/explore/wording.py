"""Short names for the parts of a query, with the data's own labels."""

from collections.abc import Mapping
from decimal import Decimal
from urllib.parse import unquote

from sparqlens.catalog.datatypes import NUMBERS
from sparqlens.catalog.names import local_name
from sparqlens.explore.edits import ONE
from sparqlens.explore.values import as_number
from sparqlens.explore.writing import Writer
from sparqlens.hifun import tree as hifun
from sparqlens.sparql.terms import IRI, Literal

AGGREGATES = {
    "SUM": "sum",
    "AVG": "average",
    "MIN": "least",
    "MAX": "greatest",
    "COUNT": "number of values",
    "COUNT_DISTINCT": "distinct values",
}
OPERATORS = {
    "count": "count",
    "exists": "presence",
    "maxFreq": "most frequent",
    "sum": "sum",
    "avg": "average",
    "min": "least",
    "max": "greatest",
}
FUNCTIONS = {"year": "year", "yearMonth": "year and month", "quarter": "quarter", "month": "month"}

_SIGNS = {"=": ":", "!=": " ≠", "<": " <", "<=": " ≤", ">": " >", ">=": " ≥"}
_LONGEST = 120  # characters of a value


class Wording:
    """What it has no words for, it gives as HIFUN."""

    def __init__(self, labels: Mapping[IRI, str], writer: Writer) -> None:
        self._labels = labels
        self._writer = writer

    def term(self, term: object) -> str:
        match term:
            case IRI(value):
                text = self._labels.get(term) or unquote(local_name(term)) or value
            case Literal(value, _, language):
                text = (value if value.strip() else f"“{value}”") + (f" ({language})" if language else "")
            case _:
                text = term.text if isinstance(term, hifun.Scalar) else ""
        return text if len(text) <= _LONGEST else f"{text[:_LONGEST]}…"

    def value(self, attribute: hifun.Attribute, term: object) -> str:
        match attribute.steps[-1:], term:
            case [hifun.Function("bin", [width])], Literal(edge) if as_number(term) is not None:
                return f"{_figure(Decimal(edge))} to under {_figure(Decimal(edge) + Decimal(width.value))}"
            case _, Literal(text, datatype) if datatype in NUMBERS and abs(as_number(term) or 0) >= 10_000:
                return _figure(Decimal(text))
        return self.term(term)

    def step(self, step: hifun.Step) -> str:
        match step:
            case hifun.Property(name, inverse):
                return "← " * inverse + self.term(name)
            case hifun.Restricted(attribute):
                return self.attribute(attribute) if attribute.steps else ""
            case hifun.Operator(name, attribute) if name in OPERATORS:
                return f"{OPERATORS[name]} of {self.attribute(attribute)}"
        return self._writer.attribute(hifun.Attribute((step,)))

    def attribute(self, attribute: hifun.Attribute) -> str:
        before = hifun.Attribute(attribute.steps[:-1])
        match attribute.steps[-1:]:
            case [hifun.Function("bin", [width])]:
                return f"{self.attribute(before)} in {bins_of(width)}"
            case [hifun.Function(name)]:
                return f"{FUNCTIONS.get(name, name)} of {self.attribute(before)}"
        return " › ".join(filter(None, map(self.step, attribute.steps))) or "item"

    def dimension(self, dimension: hifun.Dimension) -> str:
        return self.attribute(dimension.attribute) + ", or none" * dimension.optional

    def operation(self, operation: hifun.Operation) -> str:
        if operation.measure.steps:
            aggregate = AGGREGATES.get(operation.aggregate, operation.aggregate.lower())
            phrase = f"{aggregate} of {self.attribute(operation.measure)}"
        else:
            phrase = (
                "number of items" if operation.aggregate.startswith("COUNT") else operation.aggregate.lower()
            )
        test = f" {self._writer.restriction(operation.restriction)}" if operation.restriction else ""
        return "share of the " * operation.share + phrase + test

    def measured(self, operation: hifun.Operation) -> str:
        """For a chart's title."""
        if not operation.measure.steps:
            return "items"
        return f"{'total' if operation.aggregate == 'SUM' else 'average'} {self.attribute(operation.measure)}"

    def restriction(self, restriction: hifun.Restriction) -> str:
        match restriction:
            case hifun.Test(hifun.Attribute([hifun.Operator("exists", path)]), "=", [has]):
                kept = [self._kept(path, index) for index in range(len(path.steps))]
                if has == ONE:
                    return " and ".join(filter(None, kept)) or f"has {self.attribute(path)}"
                if not any(kept):
                    return f"has no {self.attribute(path)}"
            case hifun.Test(hifun.Attribute() as attribute, operator, constants):
                values = " or ".join(self.value(attribute, constant) for constant in constants)
                tested = unbinned(attribute) if operator == "=" else attribute
                return f"{self.attribute(tested)}{_SIGNS[operator]} {values}"
        return self._writer.restriction(restriction)

    def _kept(self, path: hifun.Attribute, index: int) -> str:
        """The slice that a step of the path keeps, if it does."""
        before = path.steps[:index]
        match path.steps[index]:
            case hifun.Restricted(own, hifun.Test(tested, operator, constants)):
                whole = hifun.Attribute(before + (own if tested is None else tested).steps)
                return self.restriction(hifun.Test(whole, operator, constants))
            case hifun.Restricted() as step:
                return self._writer.attribute(hifun.Attribute((*before, step)))
        return ""


def unbinned(attribute: hifun.Attribute) -> hifun.Attribute:
    """For where the bins can be seen anyway."""
    match attribute.steps:
        case [*before, hifun.Function("bin")]:
            return hifun.Attribute(tuple(before))
    return attribute


def bins_of(width: Literal) -> str:
    return f"bins of {_figure(Decimal(width.value))}"


def _figure(number: Decimal) -> str:
    """A year has no comma.

    >>> _figure(Decimal("2000")), _figure(Decimal("2.50E4"))
    ('2000', '25,000')
    """
    return format(number.normalize(), "f" if abs(number) < 10_000 else ",f")
