"""Read the names that a user gives: of columns, of resources and of properties."""

import re
from collections.abc import Collection, Iterable, Mapping

from sparqlens.errors import BadRequest, QuerySyntaxError, UnknownName
from sparqlens.sparql import lexer, tree
from sparqlens.sparql.namespaces import WELL_KNOWN_PREFIXES
from sparqlens.sparql.parser.updates import UpdateParser
from sparqlens.sparql.printer.terms import full_iri
from sparqlens.sparql.terms import IRI, Var
from sparqlens.text import nearest

USUAL_PREFIXES: Mapping[str, str] = {
    **WELL_KNOWN_PREFIXES,
    "dc": "http://purl.org/dc/elements/1.1/",
    "dcterms": "http://purl.org/dc/terms/",
    "foaf": "http://xmlns.com/foaf/0.1/",
}

_COLUMN = re.compile(lexer.VARIABLE_NAME)
_IN_FULL = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*://|(?:urn|mailto|tag|tel|file):")
_MAX_DEPTH = 100


def require_text(value: object, what: str) -> str:
    if not isinstance(value, str):
        raise TypeError(f"{what} must be a string, not {type(value).__name__}")
    return value


def as_list(names: str | Iterable[str]) -> list[str]:
    if not isinstance(names, Iterable):
        raise TypeError(f"give a name or a list of names, not {type(names).__name__}")
    return [names] if isinstance(names, str) else list(names)


def new_column(name: str, taken: Collection[str] = ()) -> Var:
    if not _COLUMN.fullmatch(require_text(name, "a column's name")):
        raise BadRequest(f"{name[:100]!r} can't name a column. Use letters, digits and underscores.")
    if name in taken:
        raise BadRequest(f"There is already a column `{name}`. Give the new one another name.")
    return Var(name)


def known_column(name: str, columns: Collection[str], of: str = "The frame") -> Var:
    if require_text(name, "a column's name") not in columns:
        listed = ", ".join(f"`{column}`" for column in columns)
        raise _unknown(f"{of} has no column `{name[:100]}`.", name, columns, f"Its columns are {listed}.")
    return Var(name)


def _unknown(problem: str, name: str, known: Iterable[str], way_out: str) -> UnknownName:
    near = nearest(name[:100], known)
    meant = f" Did you mean {' or '.join(f'`{each}`' for each in near)}?" if near else ""
    return UnknownName(f"{problem}{meant} {way_out}", suggestions=near)


def _namespace(prefix: str, prefixes: Mapping[str, str]) -> str:
    if prefix not in prefixes:
        way_out = "Declare it in KnowledgeGraph(prefixes=…), or write the IRI in angle brackets."
        raise _unknown(f"The prefix `{prefix[:100]}:` is not declared.", prefix, prefixes, way_out)
    return prefixes[prefix]


def checked_iri(value: str) -> IRI:
    full_iri(value)
    return IRI(value)


def read_prefixes(given: Mapping[str, str]) -> dict[str, str]:
    if not isinstance(given, Mapping):
        raise TypeError('prefixes are a dict, as in {"s": "http://example.org/shop#"}')
    prefixes = {}
    for name, namespace in given.items():
        prefix = require_text(name, "a prefix").removesuffix(":")
        if ":" in prefix or prefix.startswith("<") or lexer.tokenize(f"{prefix}:") != [f"{prefix}:"]:
            raise BadRequest(f"{name[:100]!r} can't be a prefix. Use letters, digits and underscores.")
        prefixes[prefix] = checked_iri(str(namespace).strip("<>")).value  # rdflib's namespaces are no strings
    return prefixes


def declarations(prefixes: Mapping[str, str]) -> str:
    """With no line break, so that an error in the text that follows keeps its line."""
    return "".join(f"PREFIX {prefix}: {full_iri(namespace)} " for prefix, namespace in prefixes.items())


def read_iri(text: str, prefixes: Mapping[str, str]) -> IRI:
    """An IRI in full, with or without its brackets, or a prefixed name, whose local part needs no escapes.

    >>> read_iri("r:Washington,_D.C.", {"r": "http://example.org/"}).value
    'http://example.org/Washington,_D.C.'
    """
    if require_text(text, "an IRI").startswith("<") and text.endswith(">"):
        return checked_iri(text[1:-1])
    prefix, colon, local = text.partition(":")
    if _IN_FULL.match(text) and (prefix not in prefixes or local.startswith("//")):
        return checked_iri(text)
    if not colon:
        raise BadRequest(f"{text[:100]!r} is no IRI. Write it with its prefix, or in full.")
    return checked_iri(_namespace(prefix, prefixes) + re.sub(r"\\(.)", r"\1", local))


def is_column(text: str) -> bool:
    """Whether a place in a triple pattern is left open, by a plain name or a variable."""
    return isinstance(text, str) and _COLUMN.fullmatch(text.removeprefix("?")) is not None


def read_property(text: str, prefixes: Mapping[str, str]) -> tree.Path:
    """A property, or a path of them."""
    if _IN_FULL.match(require_text(text, "a property")):
        return read_iri(text, prefixes)
    if is_column(text) and text != "a":
        raise BadRequest(f"{text[:100]!r} is no property. Write it with its prefix, or as a full IRI.")
    parser = parser_of(text, prefixes)
    try:
        path = parser.path()
        if parser.token != lexer.END:
            raise parser.expected("the end of the property")
    except QuerySyntaxError as error:
        raise in_text(error, text) from None
    return path


def parser_of(text: str, prefixes: Mapping[str, str]) -> UpdateParser:
    tokens = lexer.tokenize(text)
    for token in tokens:
        prefix, colon, _ = token.partition(":")
        if colon and token[0] not in "<\"'_" and prefix != "bif":
            _namespace(prefix, prefixes)
    return UpdateParser(text, 0, tokens, prefixes=prefixes, base=None, max_depth=_MAX_DEPTH)


def in_text(error: QuerySyntaxError, text: str) -> QuerySyntaxError:
    detail = f"in `{text[:200]}`, {error.detail}"
    return QuerySyntaxError(detail, line=error.line, column=error.column, suggestions=error.suggestions)
