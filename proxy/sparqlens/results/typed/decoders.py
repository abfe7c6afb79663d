"""From the pieces of an answer to its columns: `add` some, `take` what is waiting, and so on."""

from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from sparqlens.results.delimited import TsvReader, whole_term
from sparqlens.results.notation import BARE, write_term
from sparqlens.results.rows import Batch, Cell, Malformed
from sparqlens.results.typed.cells import Array, Cells, classify

_UNBOUND: Cell = {"type": None, "value": None}


class RowDecoder:
    """Takes rows apart at once. If they lived on, Python's collector would keep walking them."""

    def __init__(self) -> None:
        self.waiting = 0
        self._columns: dict[str, _Terms] = {}

    def add(self, batch: Batch) -> None:
        variables, rows = batch
        self._columns = self._columns or {name: _Terms() for name in variables}
        self.waiting += len(rows)
        for name, terms in self._columns.items():
            terms.add([row.get(name, _UNBOUND) for row in rows])

    def take(self) -> dict[str, Cells]:
        columns, self._columns, self.waiting = self._columns, {}, 0
        return {name: classify(*terms.arrays()) for name, terms in columns.items()}


class _Terms:
    def __init__(self) -> None:
        self._values: list[Any] = []
        self._tags: list[str | None] = []

    def add(self, cells: list[Cell]) -> None:
        values = [cell["value"] for cell in cells]
        tags = [cell.get("datatype") or cell["type"] for cell in cells]
        if not {"bnode", "triple"}.isdisjoint(tags):
            values = [write_term(c) if c["type"] in ("bnode", "triple") else c["value"] for c in cells]
        self._values += values
        self._tags += tags

    def arrays(self) -> tuple[Array, Array]:
        return pa.array(self._values, pa.large_string()), pa.array(self._tags, pa.string())


class TsvDecoder:
    """Reads a column at a time with Arrow's kernels, which is several times as fast as by rows."""

    def __init__(self) -> None:
        self.waiting = 0
        self._pieces: list[bytes] = []
        self._variables: tuple[str, ...] | None = None

    def add(self, piece: bytes) -> None:
        self._pieces.append(piece)
        self.waiting += piece.count(b"\n")
        if self._variables is None and self.waiting:
            header, _, rest = b"".join(self._pieces).partition(b"\n")
            (reader := TsvReader()).feed(header + b"\n")
            self._variables, self._pieces, self.waiting = reader.variables, [rest], self.waiting - 1

    def take(self) -> dict[str, Cells]:
        lines, _, rest = b"".join(self._pieces).rpartition(b"\n")
        count, self._pieces, self.waiting = self.waiting, [rest], 0
        if not self._variables:
            return {}
        try:
            text = pa.array([lines], pa.large_binary()).cast(pa.large_string())
        except pa.ArrowInvalid:
            raise Malformed("The store's answer is not UTF-8.") from None
        rows = pc.split_pattern(pc.split_pattern(text, "\n").values[:count], "\t")
        if pc.any(pc.not_equal(pc.list_value_length(rows), len(self._variables))).as_py():
            raise Malformed("A row of the store's answer has not as many fields as its header.")
        return {name: _read(pc.list_element(rows, place)) for place, name in enumerate(self._variables)}


def _read(fields: Array) -> Cells:
    """Each shape takes the fields that plainly have it. What is left goes to the reader of single terms."""
    text, tags = pa.nulls(len(fields), pa.large_string()), pa.nulls(len(fields), pa.string())
    left = pc.greater(pc.binary_length(fields), 0)
    for shape in (_iris, _literals, _bare, _any_terms):
        if left.true_count:
            values, found = shape(fields.filter(left))
            text, tags = _fill(text, left, values), _fill(tags, left, found)
            left = pc.and_(left, tags.is_null())
    return classify(text, tags)


def _fill(array: Array, places: Array, values: Array) -> Array:
    return values if len(values) == len(array) else pc.replace_with_mask(array, places, values)


def _iris(fields: Array) -> tuple[Array, Array]:
    fits = pc.and_not(pc.starts_with(fields, "<"), pc.starts_with(fields, "<<"))
    if not fits.true_count:
        return fields, pa.nulls(len(fields), pa.string())
    fits = pc.and_not(pc.and_(fits, pc.ends_with(fields, ">")), _has_escape(fields))
    return pc.utf8_slice_codeunits(fields, 1, -1), pc.if_else(fits, "uri", None)


def _literals(fields: Array) -> tuple[Array, Array]:
    """With no escape, a field has two quotation marks, and what follows them takes few forms."""
    fits = pc.starts_with(fields, '"')
    if not fits.true_count:
        return fields, pa.nulls(len(fields), pa.string())
    parts = pc.split_pattern(fields, '"')
    fits = pc.and_not(pc.and_(fits, pc.equal(pc.list_value_length(parts), 3)), _has_escape(fields))
    starts = pc.if_else(fits, parts.offsets[:-1], None)
    suffixes = pc.dictionary_encode(parts.values.take(pc.add(starts, 2)))
    empty = [_term(f'""{suffix}') for suffix in suffixes.dictionary.to_pylist()]
    tags = pa.array([cell.get("datatype", "literal") for cell in empty], pa.string())
    return parts.values.take(pc.add(starts, 1)), tags.take(suffixes.indices)


def _bare(fields: Array) -> tuple[Array, Array]:
    tags = pa.nulls(len(fields), pa.string())
    for datatype, pattern in reversed(BARE.items()):
        if tags.null_count:
            spelling = pattern.pattern.replace("++", "+").replace("*+", "*")  # RE2 never backtracks anyway
            tags = pc.if_else(pc.match_substring_regex(fields, f"^({spelling})$"), datatype, tags)
    return fields, tags


def _any_terms(fields: Array) -> tuple[Array, Array]:
    (terms := _Terms()).add([_term(field) for field in fields.to_pylist()])
    return terms.arrays()


def _has_escape(fields: Array) -> Array:
    return pc.match_substring(fields, "\\")


def _term(field: str) -> Cell:
    try:
        return whole_term(field)
    except Malformed as error:
        raise Malformed(f"The store's answer is not proper TSV: {error.detail}.") from None
