import subprocess
from decimal import Decimal

import pyarrow as pa
import pyarrow.parquet as pq

from sparqlens.results.formats import Format
from tests.cli.test_commands import PROGRAM, SHOP, TOTAL, run
from tests.faults.faults import FAULTS, whole
from tests.support.mock_store import MockStore, Reply, table


def test_the_extension_asks_for_typed_columns(tmp_path):
    assert run("query", "--data", SHOP, "--output", tmp_path / "a.parquet", TOTAL) == (0, "", "")
    assert pq.read_table(tmp_path / "a.parquet").column(0).to_pylist() == [Decimal("24.5")]


def test_it_goes_into_a_pipe_and_a_failure_leaves_no_file(tmp_path):
    with MockStore(Reply(table(3))) as store:
        arguments = ["query", "--upstream", store.url, "--format", "parquet", "SELECT ?x { ?s ?p ?x }"]
        piped = subprocess.run([*PROGRAM, *arguments], capture_output=True, check=True).stdout
        assert pq.read_table(pa.BufferReader(piped))["x"].to_pylist() == ["row 0", "row 1", "row 2"]
        store.reply = FAULTS["dropped"](whole(Format.JSON, "late"))
        assert run(*arguments, "--output", tmp_path / "a")[0] == 1
        status, _, complaint = run(*arguments[:-1], "ASK {}", "--output", tmp_path / "a")
    assert (status, "only a table" in complaint, list(tmp_path.iterdir())) == (2, True, [])
