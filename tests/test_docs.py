"""The examples in the README and the docs run, and give what they are shown to give."""

import re
import shutil
from collections import defaultdict
from importlib import import_module
from pathlib import Path

import pytest

from sparqlens.cli.demo import shop
from sparqlens.cli.table import as_table
from sparqlens.results.formats import Format
from sparqlens.sparql.terms import Literal
from tests.hifun.answers import same_rows
from tests.hifun.reference import Joined
from tests.support.environment import CASES

ROOT = Path(__file__).parent.parent
ON_THE_DEMO = ["README.md", "docs/hifun.md", "docs/features.md"]


def page(name):
    return (ROOT / name).read_text(encoding="utf-8")


def blocks(text, language, then):
    """Each block of a language, with the one that follows it at once, if that is in the other."""
    return re.findall(rf"```(?:{language})\n([^`]*)```(?:\n```{then}\n([^`]*)```)?", text)


SHOWN = [pair for name in ON_THE_DEMO for pair in blocks(page(name), "hifun|sparql", "text")]
IN_TABLES = [
    query.replace(r"\|", "|")
    for name in ON_THE_DEMO
    for row in re.findall(r"^\|.*", page(name), re.MULTILINE)
    for query in re.findall(r"`(\([^`]*,[^`]*,[^`]*)`", row)
]


@pytest.fixture(scope="module")
def demo(embedded, tmp_path_factory):
    file = tmp_path_factory.mktemp("demo") / "shop.ttl"
    file.write_text(shop(), encoding="utf-8")
    return embedded.open(file)


@pytest.mark.parametrize(("query", "shown"), SHOWN + [(query, "") for query in IN_TABLES])
def test_an_example_on_the_demo_gives_what_is_shown(demo, query, shown):
    assert demo.ask(query).rows
    if shown:
        plan = demo.plan(query)

        async def table():
            return b"".join(
                [part async for part in as_table(demo.engine.run(plan, Format.JSON), plan.prefixes)]
            )

        assert demo.wait(table()).decode() == shown


@pytest.mark.parametrize(("hifun", "sparql"), blocks(page("docs/examples.md"), "hifun", "sparql"))
def test_an_example_on_mondial_equals_the_sparql_beside_it(stores, embedded, hifun, sparql):
    right = embedded.named("mondial").ask(sparql).rows
    if "GROUP_CONCAT" in sparql:
        right = [[*row[:-1], Joined(row[-1].value.split(", "))] for row in right]
    assert right
    assert any(isinstance(cell, Literal) and cell.value != "0" for cell in right[0])
    assert same_rows(stores.named("mondial").ask(hifun).rows, right)


def test_the_python_example_of_olap_runs(tmp_path, monkeypatch, capsys):
    shutil.copy(CASES / "invoices.ttl", tmp_path)
    monkeypatch.chdir(tmp_path)
    ((program, _),) = blocks(page("docs/olap.md"), "python", "text")
    exec(program, {})
    assert capsys.readouterr().out == "(takesPlaceAt.location, inQuantity, SUM)\n"


@pytest.mark.parametrize(
    "name", ["README.md", *(f"docs/{path.name}" for path in sorted(ROOT.glob("docs/*.md")))]
)
def test_a_page_links_only_to_what_exists(name):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)", page(name)):
        path = (ROOT / name).parent / target if target else ROOT / name
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings], (
                target
            )


def test_the_public_names_are_those_that_the_page_lists():
    listed = defaultdict(set)
    for module, names in re.findall(r"^\| `(sparqlens[\w.]*)` \| (.*?) \|", page("docs/public-api.md"), re.M):
        listed[module].update(re.findall(r"`(\w+)`", names))
    for module, names in listed.items():
        assert all(hasattr(import_module(module), name) for name in names), module
    for module in ("sparqlens", "sparqlens.frames"):
        assert listed[module] == set(import_module(module).__all__)
