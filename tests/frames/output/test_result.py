import io
import json
import subprocess
import sys

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from sparqlens.errors import ConfigError, Incomplete
from sparqlens.frames.output import HttpClientDataFormat, Result
from sparqlens.results.typed.parquet import write_parquet
from sparqlens.sparql.namespaces import XSD_INTEGER
from sparqlens.sparql.terms import IRI, Literal

MANY = 70_000  # more than two parts


def result(*pieces):
    """A piece that is an error is raised."""

    def download():
        for piece in pieces:
            if isinstance(piece, BaseException):
                raise piece
            yield piece

    return Result(download)


def numbers(count=MANY):
    yield b"?n\n"
    for start in range(0, count, 1000):
        yield b"".join(b"%d\n" % number for number in range(start, start + 1000))


def test_batches_have_their_size_and_together_are_the_table():
    late = result(*numbers(), b'"seven"\n')
    batches = list(late.batches(30_000))
    assert [(len(each), str(each["n"].dtype)) for each in batches] == [
        (30_000, "int64"),
        (30_000, "int64"),
        (10_001, "object"),
    ]
    assert pd.concat(batches).equals(late.to_pandas())
    assert list(late.to_pandas()["n"]) == [*range(MANY), "seven"]


def test_a_batch_comes_before_the_rest_is_fetched():
    fetched = []

    def download():
        try:
            for piece in numbers():
                fetched.append(piece)
                yield piece
        finally:
            fetched.append("closed")

    batches = Result(download).batches(1500, format="polars")
    assert next(batches)["n"].to_list() == list(range(1500))
    batches.close()
    assert fetched[3:] == ["closed"]


@pytest.mark.parametrize(
    ("last", "arrow_type"),
    [(b"0.5", pa.decimal128(38, 1)), (b"5e-1", pa.float64()), (b"<a>", pa.large_string())],
)
def test_the_last_row_can_decide_the_type_of_all(tmp_path, last, arrow_type):
    late = result(*numbers(), last + b"\n")
    late.to_parquet(tmp_path / "a.parquet")
    table = pq.read_table(tmp_path / "a.parquet")
    assert (table["n"].type, len(table)) == (arrow_type, MANY + 1)
    assert pq.ParquetFile(tmp_path / "a.parquet").num_row_groups > 1
    assert table.equals(late.to_arrow())
    assert table.equals(pa.concat_tables(late.batches(9999, format="arrow", same_types=True)))


@pytest.mark.parametrize("piece", [b"?a\t?b\n", (("a", "b"), [])])
def test_an_empty_answer_has_its_columns(tmp_path, piece):
    empty = result(piece)
    empty.to_parquet(tmp_path / "a.parquet")
    assert pq.read_table(tmp_path / "a.parquet").shape == empty.to_polars().shape == (0, 2)
    assert list(empty.to_pandas()) == ["a", "b"]
    assert empty.convert("csv") == "a,b\r\n"
    assert not list(empty.batches())


@pytest.mark.parametrize("error", [Incomplete("cut"), KeyboardInterrupt()])
def test_a_failure_leaves_the_old_file(tmp_path, error):
    (file := tmp_path / "a.parquet").write_text("old")
    with pytest.raises(type(error)):
        result(*numbers(), error).to_parquet(file)
    assert (list(tmp_path.iterdir()), file.read_text()) == ([file], "old")


def test_a_broken_stream_of_parquet_has_no_footer():
    def tables():
        yield pa.table({"n": [1]})
        raise KeyboardInterrupt

    sent = io.BytesIO()
    with pytest.raises(KeyboardInterrupt):
        write_parquet(tables(), sent.write)
    with pytest.raises(pa.ArrowInvalid):
        pq.read_table(sent)


def test_a_file_that_cannot_be_written_is_refused_before_the_download(tmp_path):
    with pytest.raises(ConfigError, match="Can't write"):
        result(AssertionError()).to_parquet(tmp_path / "no" / "a.parquet")


def test_terms_and_texts():
    small = result(b'?a\t?b\n<urn:a>\t"x"@en\n1\t', b"\n")
    assert list(small.rows()) == [
        {"a": IRI("urn:a"), "b": Literal("x", None, "en")},
        {"a": Literal("1", XSD_INTEGER)},
    ]
    assert small.convert(HttpClientDataFormat.CSV) == "a,b\r\nurn:a,x\r\n1,\r\n"
    assert len(json.loads(small.convert("JSON"))["results"]["bindings"]) == 2
    assert isinstance(small.convert("PANDAS_DF"), pd.DataFrame)


def test_progress(capsys):
    counts = []
    result(*numbers(3000)).to_arrow(progress=counts.append)
    result(*numbers(3000)).to_arrow()
    assert (counts, capsys.readouterr().err) == ([0, 1000, 2000, 3000], "")
    result(*numbers(3000)).to_arrow(progress=True)
    assert "\r3,000 rows in " in capsys.readouterr().err
    with pytest.raises(Incomplete):
        result(*numbers(1000), Incomplete("cut")).to_arrow(progress=True)
    assert capsys.readouterr().err.endswith(", stopped\n")


@pytest.mark.parametrize(
    "call", [lambda r: r.batches(0), lambda r: r.batches(format="numpy"), lambda r: r.convert("html")]
)
def test_a_wrong_argument_raises_at_once(call):
    with pytest.raises(ConfigError):
        call(result(AssertionError()))


@pytest.mark.parametrize(
    ("package", "method", "extra"),
    [("pandas", "to_pandas", "frames"), ("pyarrow", "batches", "frames"), ("polars", "to_polars", "polars")],
)
def test_a_missing_package_names_its_command(monkeypatch, package, method, extra):
    monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(ImportError, match=rf'{package}.*pip install "\.\[{extra}\]"'):
        getattr(result(AssertionError()), method)()


def test_imports_take_only_what_they_need():
    program = """
import sys, sparqlens
def has(*names): return [name for name in names if name in sys.modules]
assert not has("sparqlens.errors", "httpx")
sparqlens.Client, sparqlens.AsyncClient
assert not has("aiohttp", "pydantic")
sparqlens.frames.HttpClient
assert not has("pandas", "pyarrow", "polars", "sparqlens.server", "sparqlens.engine")
"""
    subprocess.run([sys.executable, "-c", program], check=True)
