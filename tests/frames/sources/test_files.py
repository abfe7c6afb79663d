import os
import subprocess
import sys
import tempfile
from decimal import Decimal

import psutil
import pytest

from sparqlens import errors
from sparqlens.frames.sources import open_source
from sparqlens.sparql.parser import parse_query
from tests.support.environment import CASES

SHOP = CASES / "invoices.ttl"


@pytest.fixture(autouse=True)
def temporary(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))


def stores_in(folder):
    return [
        each
        for each in psutil.process_iter(["cmdline"])
        if str(folder) in " ".join(each.info["cmdline"] or ())
    ]


async def test_files_answer_until_they_are_closed(tmp_path):
    with open_source(files=SHOP) as source:
        assert source.dialect().name == "oxigraph"
        prices = source.select(parse_query("SELECT ?p { ?s :price ?p }", prefixes=source.prefixes))
        assert sum(prices.to_pandas()["p"]) == Decimal("24.5")
        assert source.select("(ε, price, SUM)").to_pandas().iloc[0, 0] == Decimal("24.5")
        with pytest.raises(errors.UnknownName):
            source.select("(ε, prize, SUM)").to_pandas()
        endless = "SELECT * { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i . ?j ?k ?l . ?m ?n ?o }"
        assert len(next(source.select(endless).batches(5))) == 5
        assert len(prices.to_arrow())
        assert stores_in(tmp_path)
    assert not stores_in(tmp_path) + list(tmp_path.iterdir())
    with pytest.raises(errors.ConfigError, match="closed"):
        prices.to_arrow()


def test_a_wrong_file_raises_at_once(tmp_path):
    (file := tmp_path / "bad.ttl").write_text("<urn:a> <urn:b>\n.")
    with pytest.raises(errors.ConfigError, match=r"bad\.ttl, line 2"):
        open_source(files=[file])
    assert list(tmp_path.iterdir()) == [file]


def test_a_store_serves_a_fork_and_ends_at_exit_even_in_mid_answer(tmp_path):
    program = """
import os, sys
from sparqlens.frames.sources import open_source
source = open_source(files=sys.argv[1])
rows = source.select("SELECT * { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i . ?j ?k ?l }").rows()
next(rows)
if not (child := os.fork()):
    sys.exit(len(list(source.select("SELECT * { ?a ?b ?c } LIMIT 7").rows())))
print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), len(list(source.select("SELECT * {}").rows())))
"""
    command = [sys.executable, "-W", "ignore::DeprecationWarning", "-c", program, SHOP]
    done = subprocess.run(
        command, capture_output=True, text=True, timeout=120, env=os.environ | {"TMPDIR": str(tmp_path)}
    )
    assert (done.returncode, done.stdout, done.stderr) == (0, "7 1\n", "")
    assert not stores_in(tmp_path) + list(tmp_path.iterdir())
