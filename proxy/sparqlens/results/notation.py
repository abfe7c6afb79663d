"""Terms as Turtle spells them (https://www.w3.org/TR/rdf12-turtle/), for TSV and N-Triples too."""

import re
from collections.abc import Callable

from sparqlens.errors import NotAcceptable
from sparqlens.results.rows import (
    MAX_NESTING,
    POSITIONS,
    Cell,
    Malformed,
    Row,
    blank_node,
    iri,
    literal,
    triple_term,
)
from sparqlens.sparql.namespaces import XSD

BARE = {
    XSD + "double": re.compile(r"[+-]?(?:[0-9]++(?:\.[0-9]*+)?|\.[0-9]++)[eE][+-]?[0-9]++"),
    XSD + "decimal": re.compile(r"[+-]?[0-9]*+\.[0-9]++"),
    XSD + "integer": re.compile(r"[+-]?[0-9]++"),
    XSD + "boolean": re.compile("true|false"),
}
_TERM = re.compile(
    r"""[ \t]*+(?:
        (?P<triple><<\(?)
      | <(?P<iri>[^>]*+)>
      | (?P<string>"(?:[^"\\]++|\\.)*+"|'(?:[^'\\]++|\\.)*+')
        (?:\^\^<(?P<datatype>[^>]*+)>|@(?P<language>\w++(?:-\w++)*+)(?:--(?P<direction>ltr|rtl))?)?
      | _:(?P<label>[^\s<>".)]++(?:\.++[^\s<>".)]++)*+)
    )""",
    re.VERBOSE,
)
_BLANKS = re.compile(r"[ \t]*+")
_END_OF_TRIPLE = re.compile(r"[ \t]*+\)?>>")
_ESCAPE = re.compile(r"\\(?:u[0-9A-Fa-f]{4}|U[0-9A-Fa-f]{8}|.?)")
_UNESCAPED = {"\\" + sign: character for sign, character in zip("tbnrf\"'\\", "\t\b\n\r\f\"'\\", strict=True)}
_ESCAPED = {"\t": r"\t", "\n": r"\n", "\r": r"\r", '"': r"\"", "\\": r"\\"}
# Beyond what the grammar demands: all that some readers take for the end of a line.
_NOT_IN_STRING = re.compile(r'[\x00-\x1f"\\\x7f\x85\u2028\u2029]')
_NOT_IN_IRI = re.compile(r'[\x00-\x20<>"{}|^`\\\x85\u2028\u2029]')
_LANGUAGE = re.compile(r"[a-zA-Z]++(?:-[a-zA-Z0-9]++)*+")


def read_term(text: str, position: int = 0, depth: int = 0) -> tuple[Cell, int]:
    """The term at a position, and where it ends. An IRI is taken as it is, however bad."""
    found = _TERM.match(text, position)
    if found is None:
        return _read_bare(text, position)
    triple, address, string, datatype, language, direction, label = found.groups()
    if address is not None:
        return iri(_unescape(address)), found.end()
    if string:
        return literal(
            _unescape(string[1:-1]), datatype and _unescape(datatype), language, direction
        ), found.end()
    if not triple:
        return blank_node(label), found.end()
    if depth < MAX_NESTING:
        parts, position = read_triple(text, found.end(), depth + 1)
        if end := _END_OF_TRIPLE.match(text, position):
            return triple_term(parts), end.end()
    raise Malformed("a triple term is broken")


def read_triple(text: str, position: int = 0, depth: int = 0) -> tuple[Row, int]:
    parts = {}
    for name in POSITIONS:
        parts[name], position = read_term(text, position, depth)
    return parts, position


def _read_bare(text: str, position: int) -> tuple[Cell, int]:
    if blanks := _BLANKS.match(text, position):
        position = blanks.end()
    for datatype, pattern in BARE.items():
        if found := pattern.match(text, position):
            return literal(found[0], datatype), found.end()
    raise Malformed("it holds something that is no RDF term")


def _unescape(text: str) -> str:
    if "\\" not in text:
        return text
    try:
        text = _ESCAPE.sub(lambda found: _UNESCAPED.get(found[0]) or chr(int(found[0][2:], 16)), text)
        # Stores written in Java may escape the two halves of a surrogate pair.
        return text.encode("utf-16", "surrogatepass").decode("utf-16")
    except (ValueError, OverflowError):
        raise Malformed("it has a broken escape") from None


def write_iri(value: str) -> str:
    return f"<{_NOT_IN_IRI.sub(_code_point, value)}>"


def write_term(cell: Cell, *, bare: bool = False, name: Callable[[str], str] = write_iri) -> str:
    """A term, with numbers and booleans `bare` where that keeps their spelling, and IRIs as `name` has them.

    >>> write_term(literal("05", XSD + "integer"), bare=True), write_term(literal("a\\tb", None, "he", "rtl"))
    ('05', '"a\\\\tb"@he--rtl')
    """
    kind, value = cell["type"], cell["value"]
    if kind == "uri":
        return name(value)
    if kind == "bnode":
        return f"_:{value}"
    if kind == "triple":
        return "<<( " + " ".join(write_term(value[p], bare=bare, name=name) for p in POSITIONS) + " )>>"
    datatype = cell.get("datatype")
    if bare and datatype in BARE and BARE[datatype].fullmatch(value):
        return str(value)
    string = f'"{_NOT_IN_STRING.sub(_escape, value)}"'
    if datatype:
        return f"{string}^^{name(datatype)}"
    if (language := cell.get("xml:lang")) is None:
        return string
    if not _LANGUAGE.fullmatch(language):
        raise NotAcceptable(
            f"The answer holds the language tag {language[:40]!r}, which this format can't spell. "
            "Ask for JSON or XML."
        )
    return f"{string}@{language}--{cell['its:dir']}" if "its:dir" in cell else f"{string}@{language}"


def _escape(found: re.Match[str]) -> str:
    return _ESCAPED.get(found[0]) or _code_point(found)


def _code_point(found: re.Match[str]) -> str:
    return f"\\u{ord(found[0]):04X}"
