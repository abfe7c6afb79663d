"""A column as it came: the text of each cell, and the kind of value that the text rightly spells.

No cell is converted yet, since a later one may change the type of the whole column.
"""

from dataclasses import dataclass
from datetime import date
from typing import Any, TypeAlias

import pyarrow as pa
import pyarrow.compute as pc

from sparqlens.results.typed.kinds import KINDS, OFF_THE_CALENDAR, SPELLINGS, Kind
from sparqlens.sparql.namespaces import RDF, XSD

Array: TypeAlias = Any  # pyarrow declares no types


@dataclass(frozen=True, slots=True)
class Cells:
    """Three arrays of one length, which are null where the variable is unbound."""

    text: Array
    kinds: Array
    units: Array  # the datatype, where it is none of the standard's: often a unit, as in DBpedia

    def __len__(self) -> int:
        return len(self.text)

    @property
    def arrays(self) -> tuple[Array, Array, Array]:
        return self.text, self.kinds, self.units


def classify(text: Array, tags: Array) -> Cells:
    """`tags` has each literal's datatype, and any word without a colon for other terms."""
    tags = pc.dictionary_encode(tags)
    names = tags.dictionary.to_pylist()
    kinds = pc.if_else(text.is_valid(), pa.scalar(Kind.TEXT, pa.int8()), None)
    for candidates in {KINDS[name] for name in names if name in KINDS}:
        claimed = pa.array([KINDS.get(name) == candidates for name in names]).take(tags.indices)
        trimmed = pc.ascii_trim_whitespace(pc.if_else(claimed, text, None))
        for kind in reversed(candidates):
            right = pc.fill_null(_spells(trimmed, kind), False)
            kinds = pc.if_else(right, pa.scalar(kind, pa.int8()), kinds)
            text = pc.if_else(right, trimmed, text)
    foreign = [name if ":" in name and not name.startswith((XSD, RDF)) else None for name in names]
    units = pa.array(foreign, pa.large_string()).take(tags.indices)
    return Cells(text, kinds, units)


def _spells(text: Array, kind: Kind) -> Array:
    right = pc.match_substring_regex(text, f"^({SPELLINGS[kind]})$")
    if kind in (Kind.DATE, Kind.LOCAL_TIME, Kind.INSTANT):
        days = pc.utf8_slice_codeunits(text, 0, 10)
        wrong = [day for day in pc.unique(days.filter(right)).to_pylist() if not _is_day(day)]
        right = pc.and_not(right, pc.is_in(days, pa.array(wrong, days.type)))
        if kind is not Kind.DATE:
            right = pc.and_not(right, pc.match_substring_regex(text, OFF_THE_CALENDAR))
    return right


def _is_day(text: str) -> bool:
    try:
        date.fromisoformat(text)
    except ValueError:
        return False
    return True
