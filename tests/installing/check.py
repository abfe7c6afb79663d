"""What a user installs works: `make check-install`. `make test` leaves this out, as it needs a registry.

Each way goes into a fresh environment outside the checkout, with no optional package.
"""

import shutil
import subprocess
import sys
import venv
from pathlib import Path

import httpx
import pytest
from playwright.sync_api import expect

from tests.support.browser import address, marks, open_page, run_browser, shown_rows
from tests.support.proxy import run_proxy

ROOT = Path(__file__).parents[2]
BEST_BRANDS = "(brand ∘ delivers, inQuantity, SUM AS total) ORDER BY total DESC LIMIT 3"


def run(*command):
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module", params=["wheel", "git"])
def python(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp(request.param)
    if request.param == "wheel":
        run(sys.executable, "-m", "build", "--outdir", folder, ROOT)  # the sdist, and from that the wheel
        (source,) = folder.glob("*.whl")
    else:
        source = f"git+{ROOT.as_uri()}"
    venv.create(folder / "venv", with_pip=True)
    run(folder / "venv/bin/pip", "install", "--quiet", source)
    yield folder / "venv/bin/python"
    shutil.rmtree(folder)


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PYTHONPATH", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))


def test_the_command_answers_hifun_on_the_demo(python):
    assert ":Nereus  127020" in run(python.with_name("sparqlens"), "query", BEST_BRANDS)


def test_a_query_is_rewritten(python):
    with run_proxy(ROOT / "config/books/books.yaml", python=python) as proxy:
        form = {"query": "(ε, pages, SUM AS pages) OVER Novel", "from": "library", "format": "csv"}
        answer = httpx.post(f"{proxy.url}/press/sparql", data=form)
    assert answer.text.split() == ["pages", "1130"]
    assert 0 < float(answer.headers["Sparqlens-Quality"]) <= 1


def test_the_workbench_draws_a_chart(python):
    with run_proxy(python=python) as proxy, run_browser() as browser, open_page(browser) as page:
        page.goto(address(proxy, dataset="default", query=BEST_BRANDS))
        expect(marks(page)).to_have_count(3)
        assert [row[0].lstrip(":") for row in shown_rows(page)] == ["Nereus", "Delta", "Hermes"]


def test_a_missing_extra_names_its_command(python):
    frame = "KnowledgeGraph('http://127.0.0.1:1/').entities('rdfs:Class', 'c')"
    program = f"from sparqlens.frames import KnowledgeGraph; {frame}.to_pandas()"
    assert "pip install" in subprocess.run([python, "-c", program], capture_output=True, text=True).stderr
