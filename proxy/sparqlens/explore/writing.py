"""From a resolved query back to HIFUN text. It goes through HIFUN's printer, so a value stays a value."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any
from unicodedata import is_normalized

from sparqlens.errors import BadRequest
from sparqlens.explore.naming import is_nameable
from sparqlens.hifun import tree as hifun
from sparqlens.hifun.built_ins import is_built_in
from sparqlens.hifun.definitions import CLASS, FEATURE, Definitions, lens_name
from sparqlens.hifun.lexical import WORD
from sparqlens.hifun.printer import Printer
from sparqlens.sparql.namespaces import LENS
from sparqlens.sparql.printer.patterns import PatternPrinter
from sparqlens.sparql.terms import IRI, Literal, Term

_RESERVED = frozenset(
    {"id", "o", "ε", "not", "and", "or", "in", "as", "true", "false", "order", "limit", "offset"}
)


class Writer(Printer):
    """`declarations` is the text before the query, with its own prefixes and definitions."""

    def __init__(self, prefixes: Mapping[str, str], definitions: Definitions, declarations: str = "") -> None:
        super().__init__(prefixes)
        self._definitions = definitions
        self._declarations = declarations

    def text(self, query: hifun.Query) -> str:
        grouping = hifun.Grouping(
            tuple(map(self._unresolved, query.grouping.dimensions)),
            self._unresolved(query.grouping.restrictions),
        )
        parts = ", ".join([self.grouping(grouping), *map(self._operation, query.operations)])
        order = ", ".join(key.column.text + " DESC" * key.descending for key in query.order)
        return (
            f"{self._declarations}({parts}) OVER {self._context(query.context)}"
            + (f" ORDER BY {order}" if order else "")
            + ("" if query.limit is None else f" LIMIT {query.limit}")
            + (f" OFFSET {query.offset}" if query.offset else "")
        )

    def attribute(self, attribute: hifun.Attribute) -> str:
        return self._attribute(self._unresolved(attribute))

    def restriction(self, restriction: hifun.Restriction) -> str:
        return self._restriction(self._unresolved(restriction))

    def can_name(self, term: Term | None) -> bool:
        """Real data has blank nodes, and IRIs that are relative, have spaces or are refused."""
        if not isinstance(term, IRI | Literal) or lens_name(term) is not None:
            return False
        try:
            self._constant(term)
        except BadRequest:
            return False
        return isinstance(term, Literal) or is_nameable(term)

    def name(self, iri: IRI, kind: str = FEATURE) -> hifun.Word | IRI:
        """A bare word where it can only mean this term, which must be in use as a property or a class."""
        namespace = self._prefixes.get("")
        word = iri.value.removeprefix(namespace) if namespace and iri.value.startswith(namespace) else ""
        is_word = re.fullmatch(WORD, word) and is_normalized("NFC", word)
        is_taken = word.casefold() in _RESERVED or is_built_in(word) or self._definitions.holder((kind, word))
        return hifun.Word(word) if is_word and not is_taken else iri

    def _operation(self, operation: hifun.Operation) -> str:
        aggregate = f"SHARE({operation.aggregate})" if operation.share else operation.aggregate
        return (
            f"{self.attribute(operation.measure)}, {aggregate}"
            + (f" / {self.restriction(operation.restriction)}" if operation.restriction else "")
            + (f" AS {operation.alias}" if operation.alias else "")
        )

    def _context(self, context: hifun.Context | None) -> str:
        match context:
            case IRI():
                return self._constant(self.name(context, CLASS))
            case hifun.Members(_, str(name)):
                return name
            case hifun.Members(pattern):  # the printer breaks lines only between tokens
                return re.sub(r"\n *", " ", PatternPrinter(self._prefixes).group(pattern))
        raise TypeError(f"{context} can't be explored")

    def _unresolved(self, node: Any) -> Any:
        """As the parser would leave it."""
        back = self._unresolved
        match node:
            case tuple():
                return tuple(map(back, node))
            case hifun.Dimension(attribute, _, restrictions):
                return replace(node, attribute=back(attribute), restrictions=back(restrictions))
            case hifun.Test(attribute):
                return replace(node, attribute=attribute and back(attribute))
            case hifun.Not(operand):
                return hifun.Not(back(operand))
            case hifun.And(operands) | hifun.Or(operands):
                return replace(node, operands=back(operands))
            case hifun.Attribute(steps):
                path: tuple[hifun.Step, ...] = ()
                for step in steps:
                    if isinstance(step, hifun.Function):
                        path = (hifun.Call(hifun.Word(step.name), _dotted(path), step.arguments),)
                    else:
                        path += (back(step),)
                return _dotted(path)
            case hifun.Property(IRI() as iri, inverse):
                return hifun.Property(self.name(iri), inverse)
            case hifun.Feature(name, _, inverse) if self._definitions.holder((FEATURE, name)):
                return hifun.Property(
                    IRI(LENS + name) if name.casefold() in _RESERVED else hifun.Word(name), inverse
                )
            case hifun.Feature(name, attribute):  # what `.value` and `.values` resolve to
                return hifun.Call(hifun.Word(name.rpartition("_")[2]), back(attribute), ())
            case hifun.Operator(name, attribute):
                return hifun.Call(hifun.Word(name), back(attribute), ())
            case hifun.Degree():
                return hifun.Call(hifun.Word("degree"), hifun.Attribute(), ())
            case hifun.Alternative(options):
                return hifun.Alternative(back(options))
            case hifun.Restricted(attribute, restriction):
                return hifun.Restricted(back(attribute), back(restriction))
        raise TypeError(f"{node} can't be explored")


def _dotted(path: tuple[hifun.Step, ...]) -> hifun.Attribute:
    return hifun.Attribute((hifun.Attribute(path),) if path else ())
