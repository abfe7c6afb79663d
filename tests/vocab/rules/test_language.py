import importlib
import re
from pathlib import Path

import pytest

from sparqlens.errors import ConfigError
from sparqlens.sparql.terms import IRI, Literal
from sparqlens.vocab.rules import load_rules
from sparqlens.vocab.rules.language import parse_rules

RULE = """# Names.
PREFIX e: <http://e.test/#>
#-----
REPLACE #s e:name #o .  # a remark
BY #s e:label "s:u #1 é" . #s e:alias #o
WHEN { FILTER (1 < 2) }
"""


def loaded(tmp_path, content):
    (tmp_path / "my.rules").write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_rules([tmp_path / "my.rules"])


def test_tokens_are_not_looked_for_in_strings_iris_and_comments(tmp_path):
    [rule] = loaded(tmp_path, RULE)
    assert (rule.name, rule.focus) == ("my-1", IRI("http://e.test/#name"))
    assert (rule.by[0].object, len(rule.by)) == (Literal("s:u #1 é"), 2)


@pytest.mark.parametrize(
    "saved",
    [
        RULE.encode("utf-16"),
        RULE.encode("utf-8-sig"),
        RULE.replace("\n", "\r\n"),
        RULE.replace("BY ", "by\t"),
        "VERSION 1\n" + RULE,
    ],
    ids=["UTF-16", "BOM", "CRLF", "lower case and a tab", "with its version"],
)
def test_a_file_reads_the_same_however_it_is_saved(tmp_path, saved):
    importlib.import_module("rdflib.plugins.sparql.results.tsvresults")  # it changes pyparsing's defaults
    assert loaded(tmp_path, saved) == loaded(tmp_path, RULE)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("REPLACE #s s:p #o\nWHEN {}", "line 2, column 1: Expected BY, but found `WHEN`"),
        ("REPLACE #s s:p\nBY #s s:p #o", "line 2, column 1: Expected a token, an IRI or a literal"),
        ("REPLACE #s s:p #o BY", "the file ends"),
        ("#Names", "found `#Names`. A comment starts with # and a space"),
        ("VERSION 2", "column 9: Expected 1, the only version"),
        ("SELECT * {}", "Expected PREFIX, RULE or REPLACE"),
        ("REPLACE #s s:p #o BY #s e:q #o", "line 1, column 25"),
        ("REPLACE #s s:p #o BY #s t:p #o\nWHEN { s:p t:p }", "line 2, column 16"),
        ("\nREPLACE #s s:p #o BY #s t:p #o", "line 2, column 1: BY has t:p, which neither"),
        ("REPLACE #s s:p #o BY #s rdf:value #x", "BY has #x"),
        ("REPLACE #s s:p #o BY #s s:p ?other", "BY leaves out `o`"),
        ("REPLACE #s #p #o BY #o #p #s", "REPLACE names no term"),
        ("REPLACE #s s:p #o BY #o s:p #s SIMILARITY 2", "0 to 1, hierarchy or combined"),
        ("REPLACE #s s:p #o BY #o s:p #s SIMILARITY combined", "compares two terms"),
        ("REPLACE #s s:p #o BY #o s:p #s WHEN { SERVICE <urn:x> {} }", "neither SERVICE"),
        ("REPLACE #s s:p #o BY #o s:p #s WHEN { GRAPH ?g {} }", "a GRAPH is one of"),
        ("REPLACE #s s:p #o BY #o s:p #s WHEN { SELECT s:p {} }", "WHEN can't be run"),
        ("REPLACE #s s:p #o BY " + "AND(" * 3000, "nested too deep"),
        (" " * 1_000_001, "may have 1,000,000 bytes"),
    ],
    ids=lambda value: value[:40],
)
def test_a_fault_is_named_and_placed(tmp_path, text, message):
    with pytest.raises(ConfigError, match=rf"my\.rules.*{re.escape(message)}"):
        loaded(tmp_path, text)


def test_the_rules_in_the_manual_are_valid():
    manual = (Path(__file__).parents[3] / "docs" / "rules.md").read_text()
    examples = re.findall(r"```rules\n(.*?)```", manual, re.DOTALL)
    assert examples
    assert all(map(parse_rules, examples))
