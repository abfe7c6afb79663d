"""SPARQL results in JSON (https://www.w3.org/TR/sparql12-results-json/)."""

import json
import re
from collections.abc import Generator, Iterator, Sequence
from typing import Any, TypeAlias, TypeVar

import orjson

from sparqlens.results.rows import (
    MAX_NESTING,
    Cell,
    Malformed,
    Reader,
    Row,
    TableWriter,
    blank_node,
    iri,
    literal,
    triple_term,
    variable_names,
)
from sparqlens.sparql.namespaces import XSD_BOOLEAN

T = TypeVar("T")
Waiting: TypeAlias = Generator[None, None, T]  # yields whenever it needs more bytes

_SPACE = re.compile(rb"[ \t\r\n]*")
_UP_TO_LAST_ROW = re.compile(rb"(.*\})[ \t\r\n]*,[ \t\r\n]*(?=\{)", re.DOTALL)
_STRING_BODY = re.compile(rb'(?:[^"\\]++|\\.)*+', re.DOTALL)
_STRUCTURE = re.compile(rb'["{}\[\]]')
_END_OF_WORD = re.compile(rb"[^\w.+-]")


class JsonReader(Reader):
    """Walks the envelope itself, and hands orjson as many whole rows at a time as it can."""

    def __init__(self) -> None:
        self._buffer = bytearray()
        self._rows: list[Row] = []
        self._has_rows = self._ended = self._may_guess = False
        self._parser: Iterator[None] | None = None

    def feed(self, data: bytes) -> list[Row]:
        if self._parser is None:
            if (whole := self._read_whole(data)) is not None:
                self._parser = self._after_the_end()
                return _standard_rows(whole)
            self._parser = self._document()
        self._buffer += data
        self._may_guess = True
        next(self._parser, None)
        rows, self._rows = self._rows, []
        return _standard_rows(rows)

    def finish(self) -> list[Row]:
        if not self._ended:
            raise Malformed("the JSON ends early")
        if self.boolean is None and (self.variables is None or not self._has_rows):
            raise Malformed("the JSON holds no SPARQL results")
        return []

    def _read_whole(self, data: bytes) -> list[Row] | None:
        """Most answers come in one piece. One with anything unusual in its envelope is left to the walk."""
        if not data[-8:].rstrip().endswith(b"}") or data.count(b'"bindings"') != 1:
            return None
        try:
            document = orjson.loads(data)
            names, rows = document["head"]["vars"], document["results"]["bindings"]
        except (orjson.JSONDecodeError, KeyError, TypeError):
            return None
        if len(document) != 2 or type(rows) is not list:
            return None
        self.variables, self._has_rows, self._ended = variable_names(names), True, True
        return rows

    def _document(self) -> Iterator[None]:
        yield from self._expect(b"{")
        while (key := (yield from self._key())) is not None:
            if key == "results":
                yield from self._results()
                continue
            value = yield from self._value()
            if key == "head" and isinstance(value, dict) and "vars" in value:
                self.variables = variable_names(value["vars"])
            elif key == "boolean" and isinstance(value, bool):
                self.boolean = value
            elif key in ("error", "exception"):
                raise Malformed("the JSON reports an error")
        self._ended = True
        yield from self._after_the_end()

    def _after_the_end(self) -> Iterator[None]:
        yield from self._peek()
        raise Malformed("something follows the JSON")

    def _results(self) -> Waiting[None]:
        yield from self._expect(b"{")
        while (key := (yield from self._key())) is not None:
            if key == "bindings":
                yield from self._bindings()
            else:
                yield from self._value()

    def _bindings(self) -> Waiting[None]:
        self._has_rows = True
        yield from self._expect(b"[")
        while (yield from self._peek()) != b"]":
            if self._may_guess:
                self._may_guess = False  # once for each chunk, which keeps the time linear
                self._take_rows()
            row = yield from self._value()
            self._rows.append(row)
            if (yield from self._peek()) != b"]":
                yield from self._expect(b",")
        del self._buffer[:1]

    def _take_rows(self) -> None:
        """Guess that the last `},{` parts two rows. If it lies in a string, what precedes won't parse."""
        if guess := _UP_TO_LAST_ROW.match(self._buffer):
            try:
                self._rows += orjson.loads(b"[%b]" % guess[1])
            except orjson.JSONDecodeError:
                return
            del self._buffer[: guess.end()]

    def _key(self) -> Waiting[str | None]:
        """The next key of an object, or None at its end."""
        if (yield from self._peek()) == b",":
            del self._buffer[:1]
        elif self._buffer.startswith(b"}"):
            del self._buffer[:1]
            return None
        key = yield from self._value()
        yield from self._expect(b":")
        return str(key)

    def _value(self) -> Waiting[Any]:
        if (yield from self._peek()) in b'"{[':
            end = yield from self._end_of_structure()
        else:
            end = yield from self._find(_END_OF_WORD, 0)
        text = self._buffer[:end]
        del self._buffer[:end]
        return _decode(text)

    def _end_of_structure(self) -> Waiting[int]:
        buffer, position, depth = self._buffer, 0, 0
        while True:
            position = (yield from self._find(_STRUCTURE, position)) + 1
            if buffer[position - 1] == ord('"'):
                while not buffer.startswith(b'"', position := _skip(_STRING_BODY, buffer, position)):
                    yield
                position += 1
            else:
                depth += 1 if buffer[position - 1] in b"{[" else -1
            if depth == 0:
                return position

    def _find(self, character: re.Pattern[bytes], position: int) -> Waiting[int]:
        while not (found := character.search(self._buffer, position)):
            position = len(self._buffer)
            yield
        return found.start()

    def _peek(self) -> Waiting[bytes]:
        while True:
            del self._buffer[: _skip(_SPACE, self._buffer, 0)]
            if self._buffer:
                return bytes(self._buffer[:1])
            yield

    def _expect(self, sign: bytes) -> Waiting[None]:
        if (yield from self._peek()) != sign:
            raise Malformed("the JSON is broken")
        del self._buffer[:1]


def _skip(run: re.Pattern[bytes], buffer: bytearray, position: int) -> int:
    found = run.match(buffer, position)
    return found.end() if found else position


def _decode(text: bytearray) -> Any:
    try:
        return orjson.loads(text)
    except orjson.JSONDecodeError:
        pass
    try:  # Allow raw control characters in a string, and nothing else that orjson refuses.
        return orjson.loads(orjson.dumps(json.loads(text.decode(), strict=False)))
    except (ValueError, TypeError, RecursionError):
        raise Malformed("the JSON is broken") from None


def _standard_rows(rows: list[Row]) -> list[Row]:
    """Check every cell, and rebuild those few that aren't plainly standard. This loop sets the pace."""
    boolean = XSD_BOOLEAN.value
    try:
        for row in rows:
            for name, cell in row.items():
                if type(cell["value"]) is str:
                    kind, size = cell["type"], len(cell)
                    if size == 2:
                        if kind == "uri" or kind == "literal":
                            continue
                    elif size == 3 and kind == "literal":
                        tag = cell.get("datatype") or cell.get("xml:lang")
                        if type(tag) is str and tag and tag != boolean:
                            continue
                row[name] = _standard_cell(cell, 0)
    except (AttributeError, KeyError, TypeError):
        raise Malformed("a row holds something that is no RDF term") from None
    return rows


def _standard_cell(cell: Cell, depth: int) -> Cell:
    kind, value = cell["type"], cell["value"]
    if kind == "triple" and depth < MAX_NESTING:
        return triple_term({position: _standard_cell(part, depth + 1) for position, part in value.items()})
    if isinstance(value, str):
        if kind == "uri":
            return iri(value)
        if kind == "bnode":
            return blank_node(value)
        tags = cell.get("datatype", ""), cell.get("xml:lang", ""), cell.get("its:dir", "")
        if kind in ("literal", "typed-literal") and all(tag is None or type(tag) is str for tag in tags):
            return literal(value, *tags)
    raise Malformed("a row holds something that is no RDF term")


class JsonWriter(TableWriter):
    _separator = b""

    def start(self, variables: Sequence[str]) -> bytes:
        return b'{"head":{"vars":%b},"results":{"bindings":[' % orjson.dumps(variables)

    def write(self, rows: list[Row]) -> bytes:
        if not rows:
            return b""
        separator, self._separator = self._separator, b","
        return separator + orjson.dumps(rows)[1:-1]

    def end(self) -> bytes:
        return b"]}}"

    def boolean(self, value: bool) -> bytes:
        return orjson.dumps({"head": {}, "boolean": value})
