"""One response of a store, read into standard rows: all that it holds, or an error. No I/O happens here."""

from codecs import BOM_UTF8
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

from sparqlens.errors import UpstreamFailed
from sparqlens.results.codecs import is_web_page, reader_for, recognise
from sparqlens.results.formats import Format
from sparqlens.results.relay import Relay
from sparqlens.results.rows import Malformed, Reader, Row, literal
from sparqlens.results.trailers import TIMED_OUT
from sparqlens.sparql.namespaces import XSD_BOOLEAN, XSD_INTEGER
from sparqlens.sparql.scope import columns
from sparqlens.sparql.tree import Ask, Query
from sparqlens.upstream import faults
from sparqlens.upstream.aliases import may_be_alias, names_by_alias
from sparqlens.upstream.booleans import boolean_columns

MAX_ROW_BYTES = 128 * 2**20
MAX_ROWS_BEFORE_HEAD = 50_000
_FEW_ROWS = 20  # are quicker to look through than the query
_OPENING_BYTES = 256
_TAIL_BYTES = 1024
_ASK_COLUMN = "__ASK_RETVAL"  # Virtuoso's table for an ASK, which has no row for false
_FILLER_COLUMN = "_star_fake"  # what Virtuoso puts in a table that would have no column


@dataclass(frozen=True)
class Question:
    """What is known of an answer before it comes. `query` is None for a text that was not parsed."""

    query: Query | None
    format: Format  # in which the answer is wanted in the end


class Answer:
    """Feed it the body. Rows come only once `variables` is known; an `ASK` gives `boolean` at the end.

    Every sign of a partial answer raises, but for the cap, which `marked` and `at_cap` tell of.
    """

    def __init__(self, question: Question, status: int, headers: Mapping[str, str]) -> None:
        self._cap = faults.declared_cap(status, headers)
        self._status = status
        self.variables: tuple[str, ...] | None = () if question.format.is_graph else None
        self.boolean: bool | None = None
        self.count = 0
        self._question = question
        self._content_type = headers.get("Content-Type", "")
        self._reader: Reader | None = None
        self._opening = self._tail = b""
        self._held: list[Row] = []
        self._names: dict[str, str] = {}  # of the columns that were sent under an alias
        self._bytes_since_row = 0
        self._is_ask = question.query is not None and isinstance(question.query.form, Ask)

    @property
    def marked(self) -> bool:
        return self._cap is not None

    @property
    def at_cap(self) -> bool:
        """Virtuoso marks every answer that is as long as its cap, even if no more rows follow."""
        return self._cap is not None and self.count >= self._cap

    def feed(self, data: bytes) -> list[Row]:
        self._tail = (self._tail + data[-_TAIL_BYTES:])[-_TAIL_BYTES:]
        self._bytes_since_row += len(data)
        if self._bytes_since_row > MAX_ROW_BYTES:
            raise UpstreamFailed(f"The store sent more than {MAX_ROW_BYTES // 2**20} MiB for one row.")
        if self._reader is None:
            self._opening += data
            if len(self._opening) < _OPENING_BYTES:
                return []
            self._reader, data = self._open()
        with _diagnosed(self._tail):
            return self._accept(self._reader, self._reader.feed(data))

    def finish(self) -> list[Row]:
        reader, data = (self._reader, b"") if self._reader else self._open()
        with _diagnosed(self._tail):
            rows = self._accept(reader, reader.feed(data) + reader.finish())
        if self._status == 206 and not self.at_cap:
            raise faults.partial_content()
        unparsed = self._question.query is None
        if self._is_ask or reader.variables == (_ASK_COLUMN,) or (unparsed and reader.boolean is not None):
            self.boolean = self._truth(reader)
            return []
        if self.variables is None or (reader.boolean is not None and not reader.variables):
            raise UpstreamFailed("The store answered with a boolean where rows were asked for.")
        return rows

    def _open(self) -> tuple[Reader, bytes]:
        wanted, opening = self._question.format, self._opening.removeprefix(BOM_UTF8)
        format = recognise(self._content_type, opening, graph=wanted.is_graph)
        if format is None:
            if TIMED_OUT.search(self._tail):
                raise faults.timed_out()
            page = "html" in self._content_type.lower() or b"<html" in opening[:_OPENING_BYTES].lower()
            what = "a web page" if page else "something else" if opening else "an empty body"
            raise faults.no_results(what)
        if format is Format.CSV and wanted is not Format.CSV and not self._is_ask:
            raise UpstreamFailed(
                "The store answers only in CSV, which does not tell IRIs from text. Ask for CSV."
            )
        return reader_for(format), opening

    def _accept(self, reader: Reader, rows: list[Row]) -> list[Row]:
        if rows:
            self._bytes_since_row = 0
            self.count += len(rows)
        if self._question.format.is_graph:
            return rows
        if self.variables is None:
            self._held += rows
            self.variables = self._find_variables(reader, rows)
            if self.variables is None:
                if len(self._held) > MAX_ROWS_BEFORE_HEAD:
                    raise UpstreamFailed("The store sent too many rows before it named their columns.")
                return []
            rows, self._held = self._held, []
            if self._question.query and any(map(may_be_alias, self.variables)):
                aliases = names_by_alias(self._question.query)
                self._names = {sent: name for sent, name in aliases.items() if name not in self.variables}
                self.variables = tuple(self._names.get(sent, sent) for sent in self.variables)
        if self._names:
            rows = [{self._names.get(sent, sent): cell for sent, cell in row.items()} for row in rows]
        if strangers := set().union(*rows).difference(self.variables):
            if strangers != {_FILLER_COLUMN}:
                raise UpstreamFailed("The store's rows have a column that its answer does not declare.")
            rows = [{name: cell for name, cell in row.items() if name not in strangers} for row in rows]
        if rows:
            self._mend_booleans(rows)
        return rows

    def _find_variables(self, reader: Reader, rows: list[Row]) -> tuple[str, ...] | None:
        if self._is_ask or reader.variables == (_ASK_COLUMN,):
            return None
        if reader.variables is not None:
            return tuple(name for name in reader.variables if name != _FILLER_COLUMN)
        if rows and self._question.query:  # JSON may have its head last, but the query names the columns too.
            expected = columns(self._question.query)
            if len(rows) == len(self._held) and set().union(*rows) <= set(expected):
                return expected
        return None

    @cached_property
    def _boolean_columns(self) -> frozenset[str]:
        return boolean_columns(self._question.query) if self._question.query else frozenset()

    def _mend_booleans(self, rows: list[Row]) -> None:
        if self.count <= _FEW_ROWS and not any(
            cell["value"] in ("0", "1") for row in rows for cell in row.values()
        ):
            return
        for name in self._boolean_columns:
            for row in rows:
                cell = row.get(name)
                if cell and cell.get("datatype") == XSD_INTEGER.value and cell["value"] in ("0", "1"):
                    row[name] = literal(cell["value"], XSD_BOOLEAN.value)

    def _truth(self, reader: Reader) -> bool:
        if reader.boolean is not None:
            return reader.boolean
        values = [cell["value"] for row in self._held for cell in row.values()]
        if reader.variables == (_ASK_COLUMN,) and not values:
            return False
        if reader.variables in ((_ASK_COLUMN,), ("bool",), ("_askResult",)) and len(values) == 1:
            if values[0] in ("1", "true"):
                return True
            if values[0] in ("0", "false"):
                return False
        raise UpstreamFailed("The store answered an ASK with neither true nor false.")


class RelayedAnswer:
    """An answer that already has the format that is wanted, from a store that writes it properly."""

    def __init__(self, format: Format) -> None:
        self._relay = Relay(format)
        self._opening = self._tail = b""

    def feed(self, data: bytes) -> bytes:
        if len(self._opening) < _OPENING_BYTES:
            self._opening += data[:_OPENING_BYTES]
            if is_web_page(self._opening):
                raise faults.no_results("a web page")
        self._tail = (self._tail + data[-_TAIL_BYTES:])[-_TAIL_BYTES:]
        return self._relay.feed(data)

    def finish(self) -> bytes:
        with _diagnosed(self._tail):
            return self._relay.finish()


@contextmanager
def _diagnosed(tail: bytes) -> Iterator[None]:
    """Only once a body is known to be broken are a store's last words more than data."""
    try:
        yield
    except Malformed as error:
        if TIMED_OUT.search(tail):
            raise faults.timed_out() from None
        raise faults.Cut("truncated", f"The store's answer is not whole: {error.detail}.") from None
