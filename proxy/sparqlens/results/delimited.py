"""SPARQL results in CSV and TSV (https://www.w3.org/TR/sparql12-results-csv-tsv/).

The standard has no form for `ASK`. Like Oxigraph, we write the one word `true` or `false`.
"""

import re
from collections.abc import Iterable, Sequence

from sparqlens.results.lines import LineReader
from sparqlens.results.notation import read_term, write_term
from sparqlens.results.rows import POSITIONS, Cell, Malformed, Row, TableWriter, literal, variable_names
from sparqlens.results.trailers import TRAILER

_FIELD = re.compile(r',(?:"((?:[^"]++|"")*+)"|([^",]*+))')
_NEEDS_QUOTES = re.compile(r'[",\r\n]')
_AS_IS = ("uri", "literal")
_TRUTH = {"true": True, "false": False}


class _DelimitedReader(LineReader):
    def finish(self) -> list[Row]:
        rows = super().finish()
        if self.variables is None:
            raise Malformed("it has no header")
        return rows

    def _read_unended(self, line: str) -> list[Row]:
        if self.variables is None and line in ("true", "false"):
            return self._read([line])
        return super()._read_unended(line)

    def _pair(self, fields: list[str]) -> Iterable[tuple[str, str]]:
        """The bound variables of a row, each with its field."""
        variables = self.variables or ()
        if len(fields) != len(variables) and (variables or fields != [""]):
            raise Malformed("a row has not as many fields as the header")
        return ((name, field) for name, field in zip(variables, fields, strict=False) if field)


class CsvReader(_DelimitedReader):
    """CSV does not say what kind of term a field is, so each is read as a plain literal."""

    def __init__(self) -> None:
        super().__init__()
        self._record: list[str] = []  # the lines so far of a record with line breaks in a field
        self._quotes = 0
        self._crlf = False  # whether the header ended as the standard says

    def finish(self) -> list[Row]:
        if self._record:
            raise Malformed("it ends within a field")
        return super().finish()

    def _read(self, lines: list[str]) -> list[Row]:
        rows = []
        for line in lines:
            self._record.append(line)
            self._quotes += line.count('"')
            if self._quotes % 2:
                continue
            record = "\n".join(self._record)
            self._record.clear()
            # In a table of one column, only its CRLF tells a row from a store's last words.
            if not record.endswith("\r") and self._is_trailer(record):
                raise Malformed("it ends in an error message")
            fields = _split(record.removesuffix("\r"))
            if self.variables is None:
                self.variables = variable_names([] if fields == [""] else fields)
                self.boolean = _TRUTH.get(",".join(fields))
                self._crlf = record.endswith("\r")
            else:
                rows.append({name: literal(field) for name, field in self._pair(fields)})
        return rows

    def _is_trailer(self, record: str) -> bool:
        """QLever's has a space before it, and Blazegraph's may begin within a row."""
        return bool(TRAILER.search(record) if self._crlf else TRAILER.match(record.lstrip()))


def _split(record: str) -> list[str]:
    if '"' not in record:
        return record.split(",")
    fields, position, record = [], 0, "," + record
    while found := _FIELD.match(record, position):
        fields.append(found[2] if found[1] is None else found[1].replace('""', '"'))
        position = found.end()
    if position < len(record):
        raise Malformed("a field has a stray quotation mark")
    return fields


class TsvReader(_DelimitedReader):
    def _read(self, lines: list[str]) -> list[Row]:
        rows = []
        for line in lines:
            fields = line.removesuffix("\r").split("\t")
            if self.variables is not None:
                rows.append({name: whole_term(field) for name, field in self._pair(fields)})
            elif fields in (["true"], ["false"], [""]):
                self.variables, self.boolean = (), _TRUTH.get(fields[0])
            elif all(field.startswith("?") for field in fields):
                self.variables = variable_names([field[1:] for field in fields])
            else:
                raise Malformed("its header is not that of SPARQL's TSV")
        return rows


def whole_term(field: str) -> Cell:
    cell, end = read_term(field)
    if field[end:].strip():
        raise Malformed("a field holds more than a term")
    return cell


class CsvWriter(TableWriter):
    def start(self, variables: Sequence[str]) -> bytes:
        self._variables = variables
        return (",".join(variables) + "\r\n").encode()

    def write(self, rows: list[Row]) -> bytes:
        if not (rows and self._variables):
            return b"\r\n" * len(rows)
        columns = [_csv_column(rows, name) for name in self._variables]
        if len(columns) == 1:  # Most readers skip an empty line, and would lose its row.
            columns = [[field or '""' for field in columns[0]]]
        return ("\r\n".join(map(",".join, zip(*columns, strict=True))) + "\r\n").encode()

    def boolean(self, value: bool) -> bytes:
        return b"true\r\n" if value else b"false\r\n"


def _csv_column(rows: list[Row], name: str) -> list[str]:
    """By columns, because one search then shows that most of them need no quoting."""
    fields = [
        "" if (cell := row.get(name)) is None else cell["value"] if cell["type"] in _AS_IS else _plain(cell)
        for row in rows
    ]
    joined = "".join(fields)
    if not any(sign in joined for sign in '",\r\n'):
        return fields
    return [_quoted(field) if _NEEDS_QUOTES.search(field) else field for field in fields]


def _quoted(field: str) -> str:
    return '"' + field.replace('"', '""') + '"'


def _plain(cell: Cell) -> str:
    """A term in CSV, or a part of a triple term, where a literal is always quoted."""
    value = cell["value"]
    match cell["type"]:
        case "bnode":
            return f"_:{value}"
        case "triple":
            return "<<( " + " ".join(_plain(value[position]) for position in POSITIONS) + " )>>"
        case "literal":
            return _quoted(value)
    return str(value)


class TsvWriter(TableWriter):
    def start(self, variables: Sequence[str]) -> bytes:
        self._variables = variables
        return ("\t".join("?" + name for name in variables) + "\n").encode()

    def write(self, rows: list[Row]) -> bytes:
        lines = [
            "\t".join([write_term(row[name], bare=True) if name in row else "" for name in self._variables])
            for row in rows
        ]
        return "\n".join([*lines, ""]).encode()

    def boolean(self, value: bool) -> bytes:
        return b"true\n" if value else b"false\n"
