"""Batches of rows: what every reader gives and every writer takes.

A row is a binding object of https://www.w3.org/TR/sparql12-results-json/, as plain dictionaries. orjson
builds those in C, and converting through them is more than three times as fast as through term objects.
A triple is a row with the keys `subject`, `predicate` and `object`, like the value of a triple term.
"""

import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, TypeAlias

from sparqlens.errors import UpstreamFailed
from sparqlens.sparql.namespaces import XSD_BOOLEAN
from sparqlens.sparql.terms import IRI, BlankNode, Literal, Term, TripleTerm

Cell: TypeAlias = dict[str, Any]
Row: TypeAlias = dict[str, Cell]
Batch: TypeAlias = tuple[tuple[str, ...], list[Row]]  # rows, after the names of their table's columns

POSITIONS = ("subject", "predicate", "object")
MAX_NESTING = 64  # of triple terms, which readers and writers take apart by recursion

_TRUTH = {"1": "true", "0": "false"}
_SAFE_LABEL = re.compile(r"(?!x_)[A-Za-z0-9_][A-Za-z0-9_-]*")
_VARIABLE = re.compile(r"[\w\u00b7\u0300-\U000effff-]+")


class Malformed(UpstreamFailed):
    """The bytes are not a whole document of their format."""


class Reader(ABC):
    """Turns the bytes of one document into rows, wherever the chunks are cut."""

    variables: tuple[str, ...] | None = None  # once the head is read, which may be after the rows
    boolean: bool | None = None

    @abstractmethod
    def feed(self, data: bytes) -> list[Row]:
        """The rows that have become whole."""

    @abstractmethod
    def finish(self) -> list[Row]:
        """The last rows. Raises `Malformed` unless the document has ended."""


class Writer(ABC):
    """Writes one document: `start`, any number of batches, `end`."""

    def start(self, variables: Sequence[str]) -> bytes:
        return b""

    @abstractmethod
    def write(self, rows: list[Row]) -> bytes:
        """Raises `NotAcceptable` for a term that the format can't hold."""

    def end(self) -> bytes:
        return b""


class TableWriter(Writer):
    @abstractmethod
    def boolean(self, value: bool) -> bytes:
        """The whole document that answers an `ASK`."""


def variable_names(names: object) -> tuple[str, ...]:
    """The names of a head, once it is sure that they need no escaping in any format."""
    if not isinstance(names, list) or not all(isinstance(n, str) and _VARIABLE.fullmatch(n) for n in names):
        raise Malformed("its head does not list variables")
    return tuple(names)


def iri(value: str) -> Cell:
    return {"type": "uri", "value": value}


def blank_node(label: str) -> Cell:
    """A blank node whose label every format can spell. Labels that differ stay different.

    >>> blank_node("nodeID://b1")["value"], blank_node("a:b")["value"]
    ('b1', 'x_613a62')
    """
    label = label.removeprefix("nodeID://")  # Virtuoso's
    return {"type": "bnode", "value": label if _SAFE_LABEL.fullmatch(label) else "x_" + label.encode().hex()}


def literal(
    value: str, datatype: str | None = None, language: str | None = None, direction: str | None = None
) -> Cell:
    if language:
        tagged = {"type": "literal", "value": value, "xml:lang": language}
        if direction and direction not in ("ltr", "rtl"):
            raise Malformed("a text's direction is neither ltr nor rtl")
        return tagged | {"its:dir": direction} if direction else tagged
    if not datatype:
        return {"type": "literal", "value": value}
    if datatype == XSD_BOOLEAN.value:
        value = _TRUTH.get(value, value)  # Virtuoso's spelling, which many clients take for a string
    return {"type": "literal", "value": value, "datatype": datatype}


def triple_term(parts: Row) -> Cell:
    if parts.keys() != set(POSITIONS):
        raise Malformed("a triple term lacks a part")
    return {"type": "triple", "value": parts}


def to_term(cell: Cell) -> Term:
    value = cell["value"]
    match cell["type"]:
        case "uri":
            return IRI(value)
        case "bnode":
            return BlankNode(value)
        case "triple":
            predicate = IRI(value["predicate"]["value"])
            return TripleTerm(to_term(value["subject"]), predicate, to_term(value["object"]))
    datatype = IRI(cell["datatype"]) if "datatype" in cell else None
    return Literal(value, datatype, cell.get("xml:lang"), cell.get("its:dir"))
