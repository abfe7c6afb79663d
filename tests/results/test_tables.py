import csv
import io
import json

import pyoxigraph as ox
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rdflib.query import Result

from sparqlens.errors import NotAcceptable
from sparqlens.results.codecs import writer_for
from sparqlens.results.formats import TABLE_FORMATS, Format
from sparqlens.results.relay import Relay
from sparqlens.results.rows import Malformed, blank_node, iri, literal, triple_term
from sparqlens.sparql.namespaces import XSD
from tests.results.documents import VARIABLES, read, tables, texts, to_oxigraph, write

EXACT = [Format.JSON, Format.XML, Format.TSV]
sizes = st.integers(1, 9) | st.integers(10, 400)


@pytest.mark.parametrize("format", EXACT)
@given(rows=tables, size=sizes)
def test_rows_come_back_wherever_the_chunks_are_cut(format, rows, size):
    reader, found = read(format, write(format, rows), size)
    assert (reader.variables, found) == (VARIABLES, rows)


@pytest.mark.parametrize("format", EXACT)
@given(rows=tables)
def test_a_strict_reader_reads_what_we_write(format, rows):
    solutions = ox.parse_query_results(
        write(format, rows), ox.QueryResultsFormat.from_media_type(format.media_type)
    )
    found = [{name: row[name] for name in VARIABLES if row[name] is not None} for row in solutions]
    assert found == [{name: to_oxigraph(cell) for name, cell in row.items()} for row in rows]


@given(values=st.lists(st.tuples(texts, texts), max_size=5), width=st.integers(1, 2), size=sizes)
def test_csv_keeps_every_text(values, width, size):
    names = VARIABLES[:width]
    rows = [{name: literal(text) for name, text in zip(names, pair, strict=False) if text} for pair in values]
    document = write(Format.CSV, rows, names)
    records = list(csv.reader(io.StringIO(document.decode(), newline="")))
    assert records == [list(names), *(list(pair[:width]) for pair in values)]
    assert read(Format.CSV, document, size)[1] == rows


def test_csv_and_tsv_are_spelt_as_the_standard_has_them():
    quoted = triple_term({"subject": iri("urn:s"), "predicate": iri("urn:p"), "object": literal("o")})
    rows = [
        {"a": iri("http://e/a"), "b": literal('say "a,b"', None, "en")},
        {"a": blank_node("b0"), "b": literal("4", XSD + "integer")},
        {"b": quoted},
    ]
    assert write(Format.CSV, rows) == (
        b'a,b\r\nhttp://e/a,"say ""a,b"""\r\n_:b0,4\r\n,"<<( urn:s urn:p ""o"" )>>"\r\n'
    )
    assert write(Format.TSV, rows) == (
        b'?a\t?b\n<http://e/a>\t"say \\"a,b\\""@en\n_:b0\t4\n\t<<( <urn:s> <urn:p> "o" )>>\n'
    )


@pytest.mark.parametrize("format", TABLE_FORMATS)
@pytest.mark.parametrize("value", [True, False])
def test_a_boolean_in_every_format(format, value):
    assert read(format, writer_for(format).boolean(value), 3)[0].boolean is value


@pytest.mark.parametrize("format", TABLE_FORMATS)
def test_rows_with_no_columns(format):
    assert read(format, write(format, [{}, {}], ()))[1] == [{}, {}]


@pytest.mark.parametrize("format", [Format.JSON, Format.XML])
def test_a_document_cut_anywhere_is_refused(format):
    document = write(format, [{"a": literal('\\"]}}</sparql>\\')}, {"b": iri("urn:b")}]).rstrip()
    for end in range(len(document)):
        with pytest.raises(Malformed):
            read(format, document[:end])
        relay = Relay(format)
        for byte in document[:end]:
            relay.feed(bytes([byte]))
        with pytest.raises(Malformed):
            relay.finish()


@pytest.mark.parametrize("format", TABLE_FORMATS)
@given(rows=tables, size=sizes)
def test_a_whole_document_is_relayed_unchanged(format, rows, size):
    document, relay = write(format, rows * 5), Relay(format)
    pieces = [relay.feed(document[start : start + size]) for start in range(0, len(document), size)]
    assert b"".join(pieces) + relay.finish() == document


@pytest.mark.parametrize("format", TABLE_FORMATS)
@given(rows=tables, at=st.integers(0, 2000), gap=st.integers(0, 9), noise=st.binary(max_size=3))
def test_damage_ends_in_rows_or_in_our_own_error(format, rows, at, gap, noise):
    document = write(format, rows)
    at %= len(document)
    try:
        reader, found = read(format, document[:at] + noise + document[at + gap :], 7)
    except Malformed:
        return
    assert read(Format.JSON, write(Format.JSON, found, reader.variables or ()))[1] == found


def test_json_is_read_in_any_order_and_layout():
    rows = [{"a": {"value": "},{", "type": "literal"}}] * 3
    document = {
        "results": {"ordered": True, "bindings": rows, "n": [{}, {}]},
        "x": 1.5,
        "head": {"vars": ["a"]},
    }
    for size in range(1, 80):
        reader, found = read(Format.JSON, json.dumps(document, indent=1).encode(), size)
        assert (reader.variables, found) == (("a",), rows)


@pytest.mark.parametrize(
    "cell",
    [
        "null",
        '"text"',
        '{"type": "uri"}',
        '{"type": "what", "value": ""}',
        '{"type": "literal", "value": 1}',
        '{"type": "literal", "value": "", "datatype": 1}',
        '{"type": "literal", "value": "\\ud800"}',
        '{"type": "triple", "value": {}}',
        "[" * 5000 + "]" * 5000,
    ],
    ids=lambda cell: cell[:50],
)
def test_json_that_holds_no_term_is_refused(cell):
    with pytest.raises(Malformed):
        read(
            Format.JSON,
            f'{{"head": {{"vars": ["a"]}}, "results": {{"bindings": [{{"a": {cell}}}]}}}}'.encode(),
        )


def test_xml_entities_are_refused():
    with pytest.raises(Malformed, match="entities"):
        read(
            Format.XML, b'<!DOCTYPE sparql [<!ENTITY a "b">]><sparql><head/><boolean>true</boolean></sparql>'
        )


@pytest.mark.parametrize("format", TABLE_FORMATS)
def test_a_huge_literal_in_small_chunks(format):
    rows = [{"a": literal('},{ "a"\n' * 300_000)}]
    assert read(format, write(format, rows), 200)[1] == rows


@pytest.mark.parametrize("format", EXACT)
def test_a_bad_iri_is_kept(format):
    rows = [{"a": iri("http://e/a b>\t{c}")}]
    assert read(format, write(format, rows))[1] == rows


@pytest.mark.parametrize("format", TABLE_FORMATS)
def test_rdflib_reads_what_we_write(format):
    document = write(format, [{"a": iri("http://e/a"), "b": literal('é"\n,')}])
    [row] = Result.parse(io.BytesIO(document), format=format.short_name)
    assert list(map(str, row)) == ["http://e/a", 'é"\n,']


@pytest.mark.parametrize(
    ("format", "cell", "cause"),
    [
        (Format.XML, literal("\x01"), r"U\+0001"),
        (Format.XML, literal("\uffff"), r"U\+FFFF"),
        (Format.TSV, literal("a", None, "en_US"), "en_US"),
    ],
)
def test_what_a_format_cannot_hold_is_an_error(format, cell, cause):
    with pytest.raises(NotAcceptable, match=cause):
        write(format, [{"a": cell}])


@pytest.mark.parametrize("text", ["]}}", '{"type"]}}', '\\"]}}', "\\]}}"])
def test_json_that_breaks_off_in_a_string_that_ends_like_it_is_not_relayed(text):
    document = write(Format.JSON, [{VARIABLES[0]: literal(text)}] * 2)
    broken = document[: document.rindex(b']}}"') + 3]
    for cut in range(len(broken)):
        relay = Relay(Format.JSON)
        relay.feed(broken[:cut])
        relay.feed(broken[cut:])
        with pytest.raises(Malformed):
            relay.finish()
