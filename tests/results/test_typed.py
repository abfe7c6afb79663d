from datetime import UTC, date, datetime, time
from decimal import Decimal

import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sparqlens.client.values import to_value
from sparqlens.errors import UpstreamFailed
from sparqlens.results.formats import Format
from sparqlens.results.rows import blank_node, iri, literal, triple_term
from sparqlens.results.typed import to_table
from sparqlens.sparql.namespaces import XSD
from tests.results.documents import write

TEXT = pa.large_string()


def typed(datatype, *texts):
    return [None if text is None else literal(text, XSD + datatype) for text in texts]


def as_rows(cells):
    return [(("x",), [{} if cell is None else {"x": cell} for cell in cells])]


def as_tsv(cells, size=7):
    body = write(Format.TSV, as_rows(cells)[0][1], ("x",))
    return [body[start : start + size] for start in range(0, len(body), size)]


def values(frame):
    return [None if pd.isna(value) else value for value in frame["x"]]


UNIFORM = {
    "integers": (typed("int", "1", "+02", " -3 "), pa.int64(), "int64", [1, 2, -3]),
    "integers and a null": (typed("long", str(2**63 - 1), None), pa.int64(), "Int64", [2**63 - 1, None]),
    "big integers": (typed("integer", str(2**63), "1"), pa.decimal128(38, 0), "object", [2**63, 1]),
    "decimals": (
        typed("decimal", "0.1", "12345678901234567890.125", ".5", "+2.", None) + typed("integer", "3"),
        pa.decimal128(38, 3),
        "object",
        [Decimal("0.1"), Decimal("12345678901234567890.125"), Decimal("0.5"), 2, None, 3],
    ),
    "doubles": (
        typed("double", "1e-7", "-INF", "+INF", None) + typed("decimal", "0.1") + typed("integer", "2"),
        pa.float64(),
        "float64",
        [1e-7, float("-inf"), float("inf"), None, 0.1, 2],
    ),
    "booleans": (typed("boolean", "true", "0"), pa.bool_(), "bool", [True, False]),
    "booleans and a null": (typed("boolean", "1", None), pa.bool_(), "boolean", [True, None]),
    "instants": (
        typed("dateTime", "2020-01-01T01:00:00+02:00", "2020-01-01T24:00:00Z", "0001-01-01T00:00:00+00:00"),
        pa.timestamp("us", "UTC"),
        "datetime64[us, UTC]",
        [datetime(*when, tzinfo=UTC) for when in ((2019, 12, 31, 23), (2020, 1, 2), (1, 1, 1))],
    ),
    "local times": (
        typed("dateTime", "1066-10-14T09:00:00.250000000", None),
        pa.timestamp("us"),
        "datetime64[us]",
        [datetime(1066, 10, 14, 9, 0, 0, 250_000), None],
    ),
    "times": (typed("time", "09:30:00"), pa.time64("us"), "object", [time(9, 30)]),
}


@pytest.mark.parametrize("pieces", [as_rows, as_tsv])
@pytest.mark.parametrize("name", UNIFORM)
def test_a_column_of_one_kind_has_its_type(name, pieces):
    cells, arrow_type, dtype, right = UNIFORM[name]
    table, frame = to_table(pieces(cells), "arrow"), to_table(pieces(cells), "pandas")
    assert (table["x"].type, table["x"].to_pylist()) == (arrow_type, right)
    assert (str(frame["x"].dtype), values(frame)) == (dtype, right)
    assert to_table(pieces(cells), "polars")["x"].to_list() == right


@pytest.mark.parametrize("pieces", [as_rows, as_tsv])
def test_a_date_keeps_its_day_in_any_zone_and_century(pieces):
    cells = typed("date", "0301-09-03", "2020-01-01+14:00", "2020-02-29Z", None)
    right = [date(301, 9, 3), date(2020, 1, 1), date(2020, 2, 29)]
    assert to_table(pieces(cells), "arrow")["x"].to_pylist() == [*right, None]
    assert list(to_table(pieces(cells), "pandas")["x"].dropna().dt.date) == right


TRIPLE = triple_term({"subject": iri("urn:s"), "predicate": iri("urn:p"), "object": literal("o")})
MIXED = {
    "texts": (
        [iri("urn:a b"), blank_node("b"), literal("7", None, "en"), literal('"\t\n\\é'), literal(""), TRIPLE],
        ["urn:a b", "_:b", "7", '"\t\n\\é', "", '<<( <urn:s> <urn:p> "o" )>>'],
        None,
    ),
    "a number and its spelling": (
        [*typed("integer", "7"), literal("7"), literal('"7"'), literal("seven"), None],
        [7, "7", '"7"', "seven", None],
        ["7", '"7"', '""7""', "seven", None],
    ),
    "one and true": (typed("integer", "1") + typed("boolean", "1"), [1, True], ["1", "true"]),
    "ill-typed": (
        typed("integer", "1", "n/a", "1.5", "٣"),
        [1, "n/a", "1.5", "٣"],
        ["1", "n/a", '"1.5"', "٣"],
    ),
    "no such day": (
        typed("date", "2021-02-28", "2021-02-30", "-0044-03-15"),
        [date(2021, 2, 28), "2021-02-30", "-0044-03-15"],
        ["2021-02-28", '"2021-02-30"', "-0044-03-15"],
    ),
    "too long for a double": (
        typed("integer", str(2**53 + 1)) + typed("double", "0.5"),
        [2**53 + 1, 0.5],
        [str(2**53 + 1), "0.5"],
    ),
    "too long for a decimal": (typed("integer", "9" * 39), [10**39 - 1], ["9" * 39]),
    "with and without a zone": (
        typed("dateTime", "2020-01-01T00:00:00", "2020-01-01T00:00:00Z", "2020-01-01T00:00:00.123456789Z"),
        [datetime(2020, 1, 1), datetime(2020, 1, 1, tzinfo=UTC), "2020-01-01T00:00:00.123456789Z"],
        ["2020-01-01T00:00:00", "2020-01-01T00:00:00Z", "2020-01-01T00:00:00.123456789Z"],
    ),
    "one unit": ([literal("5", "urn:km")], ["5"], None),
    "two units": ([literal("5", "urn:km"), literal("5", "urn:mi")], ['"5"^^<urn:km>', '"5"^^<urn:mi>'], None),
    "only nulls": ([None, None], [None, None], None),
    "no rows": ([], [], None),
}


@pytest.mark.parametrize("pieces", [as_rows, as_tsv])
@pytest.mark.parametrize("name", MIXED)
def test_a_mixed_column_loses_nothing(name, pieces):
    cells, objects, texts = MIXED[name]
    found = values(to_table(pieces(cells), "pandas"))
    assert [(type(each), each) for each in found] == [(type(each), each) for each in objects]
    column = to_table(pieces(cells), "arrow")["x"]
    assert (column.type, column.to_pylist()) == (TEXT, texts or objects)


def spelled(datatype, pattern):
    return st.from_regex(pattern, fullmatch=True).map(lambda text: literal(text, XSD + datatype))


DAY = r"(0000|0001|1999|2024|9999)-(01|02|12|13)-(01|29|31)"
CLOCK = r"(00|23|24):(00|59):(00|60)(\.[05]{1,8})?"
ZONE = r"(Z|[+-](00|05|14):(00|30))?"
KINDS = [
    spelled("integer", r"[+-]?[0-9]{1,41}"),
    spelled("decimal", r"[+-]?[0-9]{0,22}\.?[0-9]{0,20}"),
    spelled("double", r"[+-]?[0-9]{0,3}\.?[0-9]{0,18}([eE][+-]?[0-9]{1,3})?"),
    spelled("date", DAY + ZONE),
    spelled("dateTime", f"{DAY}T{CLOCK}{ZONE}"),
    spelled("dateTime", r"(0001-01-01|9999-12-31)T(00|23):00:00(Z|[+-]0[05]:[03]0)"),
    spelled("time", CLOCK),
    st.builds(literal, st.text('a"\\\t\n\r<>é1', max_size=4), st.none(), st.sampled_from([None, "en"])),
    st.builds(iri, st.text('a"\\<> é', max_size=4)),
]


@settings(max_examples=80)
@given(
    st.lists(st.sampled_from(KINDS), min_size=1, max_size=2).flatmap(
        lambda k: st.lists(st.one_of(k), max_size=4)
    )
)
def test_columns_hold_what_each_cell_means_alone(cells):
    table = to_table(as_rows(cells), "arrow")
    assert table.equals(to_table(as_tsv(cells), "arrow"))
    right = list(map(to_value, cells))
    if table["x"].type == TEXT:
        assert values(to_table(as_tsv(cells), "pandas")) == right
    elif table["x"].type == pa.float64():
        assert [Decimal(str(value)) for value in table["x"].to_pylist()] == [Decimal(str(v)) for v in right]
    else:
        assert table["x"].to_pylist() == right


@pytest.mark.parametrize("pieces", [[((), [{}, {}])], [b"\n\n\n"]])
@pytest.mark.parametrize("library", ["pandas", "arrow"])
def test_a_table_may_have_rows_and_no_column(pieces, library):
    assert to_table(pieces, library).shape == (2, 0)


@pytest.mark.parametrize("line", [b"1\t2", b"cancelled", b'"open', b'"a"junk', b"<a", b'"\xff"', b"1 2"])
def test_a_line_that_is_no_row_raises(line):
    with pytest.raises(UpstreamFailed, match="store's answer"):
        to_table([b"?x\n1\n%b\n2\n" % line], "arrow")
