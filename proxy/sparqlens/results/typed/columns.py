"""The type of a column, which all of its cells decide together, and the cells in that type."""

from decimal import Decimal
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from sparqlens.results.typed.cells import Array, Cells
from sparqlens.results.typed.kinds import READERS, SPELLINGS, Kind

_INT64 = range(-(2**63), 2**63)
_INT64_DIGITS = 18  # any so many fit
_DECIMAL_DIGITS = 38  # the most that Polars and most readers of Parquet take
_DOUBLE_DIGITS = 15  # any so many come back from a double as they went in
_EXACT = {Kind.INTEGER, Kind.DECIMAL}
_TYPES = {
    Kind.TEXT: pa.large_string(),
    Kind.BOOLEAN: pa.bool_(),
    Kind.DATE: pa.date32(),
    Kind.LOCAL_TIME: pa.timestamp("us"),
    Kind.INSTANT: pa.timestamp("us", "UTC"),
    Kind.TIME: pa.time64("us"),
}
_LOOKS_TYPED = f'^({"|".join(SPELLINGS.values())})$|^"'


class Column:
    """Show it cells with `note`. Its type then holds each of them, and only ever widens."""

    def __init__(self) -> None:
        self.has_nulls = False
        self._kinds: set[Kind] = set()
        self._units: set[str] = set()
        self._whole_digits = self._scale = 0
        self._fits_int64 = self._fits_double = True

    def note(self, cells: Cells) -> None:
        self.has_nulls |= bool(cells.text.null_count)
        kinds = set(map(Kind, pc.unique(cells.kinds).drop_null().to_pylist()))
        self._kinds |= kinds
        if len(self._units) < 2:
            self._units.update(pc.unique(cells.units).drop_null().to_pylist())
        if kinds & _EXACT:
            self._measure(cells.text.filter(pc.is_in(cells.kinds, pa.array(list(_EXACT), pa.int8()))))

    def _measure(self, numbers: Array) -> None:
        """Sizes are those of the spellings, so `1.50` keeps its two places."""
        digits = pc.ascii_ltrim(numbers, "+-0")
        length, point = pc.binary_length(digits), pc.find_substring(digits, ".")
        whole = pc.if_else(pc.less(point, 0), length, point)
        self._whole_digits = max(self._whole_digits, pc.max(whole).as_py())
        self._scale = max(self._scale, pc.max(pc.subtract(length, whole)).as_py() - 1)
        if self._fits_double:
            long = pc.unique(numbers.filter(pc.greater(length, _DOUBLE_DIGITS))).to_pylist()
            self._fits_double = all(Decimal(repr(float(text))) == Decimal(text) for text in long)
        if self._fits_int64:
            long = pc.unique(numbers.filter(pc.greater(whole, _INT64_DIGITS))).to_pylist()
            self._fits_int64 = all(_INT64.start <= Decimal(text) < _INT64.stop for text in long)

    @property
    def type(self) -> Any:
        """The Arrow type, or None if no one type holds every cell."""
        kinds = self._kinds or {Kind.TEXT}
        if kinds == {Kind.INTEGER} and self._fits_int64:
            return pa.int64()
        if kinds <= _EXACT:
            fits = self._whole_digits + self._scale <= _DECIMAL_DIGITS
            return pa.decimal128(_DECIMAL_DIGITS, self._scale) if fits else None
        if kinds <= {*_EXACT, Kind.DOUBLE}:
            return pa.float64() if self._fits_double else None
        return _TYPES[min(kinds)] if len(kinds) == 1 else None

    def to_arrow(self, cells: Cells) -> Array:
        """A mixed column is text, in which a string that could be taken for something else is quoted."""
        target, text = self.type, self._text(cells)
        if target is None:
            is_text = pc.equal(cells.kinds, pa.scalar(Kind.TEXT, pa.int8()))
            confusing = pc.and_(is_text, pc.match_substring_regex(cells.text, _LOOKS_TYPED))
            if len(self._units) > 1:
                confusing = pc.and_(confusing, cells.units.is_null())
            return pc.if_else(confusing, _joined('"', text, '"'), text)
        if pa.types.is_date(target):
            return pc.utf8_slice_codeunits(text, 0, 10).cast(target)
        try:
            return text.cast(target)
        except (pa.ArrowInvalid, pa.ArrowNotImplementedError):  # a rare spelling, such as `+1` or 24:00
            return pa.array(self.to_python(cells), target)

    def to_python(self, cells: Cells) -> list[Any]:
        """Each cell as its own kind of value, but for integers among decimals."""
        readers = READERS | ({Kind.INTEGER: Decimal} if self._kinds == _EXACT else {})
        if self.type == pa.float64():
            readers = dict.fromkeys(readers, float)
        pairs = zip(self._text(cells).to_pylist(), cells.kinds.to_pylist(), strict=True)
        return [readers[kind](text) if kind else text for text, kind in pairs]  # Text and nulls stay.

    def _text(self, cells: Cells) -> Array:
        """Kilometres and miles in one column must not look alike."""
        if len(self._units) < 2:
            return cells.text
        return pc.coalesce(_joined('"', cells.text, '"^^<', cells.units, ">"), cells.text)


def _joined(*parts: Array | str) -> Array:
    arguments = [
        pa.scalar(part, pa.large_string()) if isinstance(part, str) else part for part in (*parts, "")
    ]
    return pc.binary_join_element_wise(*arguments)
