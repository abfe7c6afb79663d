"""The examples of docs/dataframes.md run, and give what they are shown to give."""

import datetime
import re

import pytest

from sparqlens import frames
from tests.support.environment import public_data
from tests.support.proxy import run_proxy
from tests.test_docs import blocks, page

TEXT = page("docs/dataframes.md")
(FIRST, SHOWN), (MODEL, _) = blocks(TEXT, "python", "text")
IN_TABLES = [
    code
    for cell in re.findall(r"^\| (.*?) \|", TEXT.partition("## From RDFFrames")[0], re.MULTILINE)
    for code in re.findall(r"`([^`]*\(.*?)`", cell)
]


def test_the_examples_on_the_demo_run(capsys):
    with run_proxy() as proxy:
        names = {name: getattr(frames, name) for name in frames.__all__} | {"datetime": datetime}
        exec(FIRST.replace("http://127.0.0.1:8080", proxy.url), names)
        assert capsys.readouterr().out == SHOWN
        assert names["table"].shape == (3, 3)
        assert len(IN_TABLES) > 40
        for code in IN_TABLES:
            made = eval(code, names)
            frame = names["busy"].assign(x=made) if isinstance(made, frames.Expr) else made
            assert list(frame.head(1).rows()), code


def test_a_model_is_fitted_on_mondial(monkeypatch):
    pytest.importorskip("sklearn")
    monkeypatch.chdir(public_data("mondial"))
    names = {}
    exec(MODEL, names)
    assert len(names["table"]) > 200
    assert names["score"] > 0.5
