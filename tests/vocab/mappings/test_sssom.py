import csv
import io

import pytest

from sparqlens.errors import ConfigError
from sparqlens.sparql.terms import Literal
from sparqlens.vocab.mappings import load
from sparqlens.vocab.mappings.correspondence import Correspondence, Link
from sparqlens.vocab.model import Kind
from tests.support.rules import Pair, term

METADATA = (
    '#comment: "Loose: a, b"\n#curie_map:\n#  NO: "http://a.test/"\n#  z: http://z.test/\n#license: x\n'
)
TABLE = """subject_id\tpredicate_id\tobject_id\tconfidence\tpredicate_modifier\tcomment
NO:one\tskos:exactMatch\tz:1\t0.5\t\tcafé, "so"
NO:two\tskos:narrowMatch\tz:2\t\t\t"two
lines"
NO:one\tskos:exactMatch\tz:3\t1\tNot\t
NO:four\tskos:exactMatch\tsssom:NoTermFound\t1\t\t
"""
CLEAN = METADATA + TABLE


def loaded(tmp_path, content, name="set.sssom.tsv"):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return load([tmp_path / name])


def spreadsheet(separator, quoting=csv.QUOTE_MINIMAL):
    """Every line is a row, padded to the same width."""
    saved = io.StringIO()
    rows = csv.reader(io.StringIO(CLEAN), delimiter="\t")
    csv.writer(saved, delimiter=separator, quoting=quoting).writerows(
        row + [""] * (7 - len(row)) for row in rows
    )
    return saved.getvalue() + separator * 6 + "\r\n"


SAVED = {
    "clean": CLEAN,
    "tabs": spreadsheet("\t"),
    "commas": spreadsheet(",").encode("utf-8-sig"),
    "semicolons": "sep=;\r\n" + spreadsheet(";").replace("0.5", "0,5"),
    "all quoted": spreadsheet(",", csv.QUOTE_ALL),
    "UTF-16": spreadsheet("\t").encode("utf-16"),
    "Windows-1252": spreadsheet("\t").encode("cp1252"),
    "old Mac": CLEAN.replace("\n", "\r"),
    "headings": CLEAN.replace("subject_id", " Subject ID").replace("0.5", " 50% "),
}


@pytest.mark.parametrize("name", ["set.sssom.tsv", "export.txt"])
@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_a_table_reads_the_same_however_it_is_saved(tmp_path, content, name):
    alignment = loaded(tmp_path, content, name)
    assert alignment.problems == []
    assert alignment.correspondences == [
        Correspondence(term("a:one"), Link.EQ, term("z:1"), 0.5),
        Correspondence(term("z:2"), Link.SUB, term("a:two"), 1),
    ]


def test_a_code_page_is_never_guessed_for_a_term(tmp_path):
    alignment = loaded(tmp_path, CLEAN.replace("NO:one", "NO:é", 1).encode("cp1252"))
    assert [(problem.line, "UTF-8" in problem.detail) for problem in alignment.problems] == [(7, True)]


def test_the_metadata_may_be_in_a_file_beside_it(tmp_path):
    (tmp_path / "set.sssom.yml").write_text(METADATA.replace("#", ""))
    assert len(loaded(tmp_path, TABLE).correspondences) == 2


def test_bad_rows_are_reported_with_their_lines(tmp_path):
    rows = (
        "XX:a\tskos:exactMatch\tz:1\nNO:a\trdfs:seeAlso\tz:1\nNO:a\tskos:exactMatch\nNO:a\towl:sameAs\tz:9\n"
    )
    alignment = loaded(tmp_path, CLEAN + rows)
    assert [(problem.line, problem.detail[:20]) for problem in alignment.problems] == [
        (12, "The prefix `XX` is n"),
        (13, "`rdfs:seeAlso` is no"),
        (14, "The row has no `obje"),
    ]
    assert len(alignment.correspondences) == 3


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("object_id", "objekt_id"), "line 6: There is no column `object_id`"),
        (CLEAN.replace("\tcomment\n", "\tconfidence\n"), "line 6: The column `confidence` is there twice"),
        (CLEAN.replace('lines"', "lines"), "line 8: A quote is left open"),
        (CLEAN.replace('a.test/"', "a.test/"), "The `curie_map` is not valid YAML"),
        (CLEAN.replace("curie_map:", "curie_map:x:"), "line 2: The `curie_map` is not valid YAML"),
        (METADATA, "There is no table"),
    ],
    ids=range(6),
)
def test_a_broken_table_is_refused(tmp_path, content, message):
    with pytest.raises(ConfigError, match=message):
        loaded(tmp_path, content)


async def test_a_literal_is_mapped_to_an_instance_and_back(tmp_path):
    table = (
        "subject_label\tsubject_type\tpredicate_id\tobject_id\nred\trdfs literal\tskos:exactMatch\tz:Red\n"
    )
    loaded(tmp_path, METADATA + table)
    data, files = ('a:1 a:colour "red" .', "z:1 z:colour z:Red ."), [tmp_path / "set.sssom.tsv"]
    assert await Pair(tmp_path, *data, files=files).best('"red"', Kind.LITERAL) == ("E1", ["z:Red"])
    [back] = await Pair(tmp_path, *data[::-1], files=files).propose("z:Red", Kind.INSTANCE)
    assert back.terms == (Literal("red"),)


def test_the_metadata_may_make_a_side_literal_in_every_row(tmp_path):
    table = "subject_label\tpredicate_id\tobject_id\nred\tskos:exactMatch\tz:Red\n"
    [found] = loaded(tmp_path, METADATA + '#subject_type: "rdfs literal"\n' + table).correspondences
    assert found == Correspondence(Literal("red"), Link.EQ, term("z:Red"))


def test_a_superclass_is_a_subclass_read_backwards(tmp_path):
    table = "subject_id\tpredicate_id\tobject_id\nNO:Wide\tsssom:superClassOf\tz:Narrow\n"
    [found] = loaded(tmp_path, METADATA + table).correspondences
    assert found == Correspondence(term("z:Narrow"), Link.SUB, term("a:Wide"), kind=Kind.CLASS)
