"""Random chains of steps give what the same steps give on plain tables."""

import random

import pytest

from sparqlens.frames import KnowledgeGraph
from sparqlens.frames.sources import open_source
from tests.frames.chains import EX, Chains, random_graph, turtle
from tests.support.proxy import run_proxy

HELD = [random_graph(random.Random(seed)) for seed in range(8)]
NAMES = [f"urn:graph:{number}" for number in range(1, len(HELD) + 1)]


def check(source, seeds, longest):
    graphs = [(KnowledgeGraph(source, name, {"": EX}), held) for name, held in zip(NAMES, HELD, strict=True)]
    filled = 0
    for seed in seeds:
        rng = random.Random(seed)
        chain = Chains(rng, rng.sample(graphs, 1 if seed % 4 else 2)).chain(rng.randint(1, longest))
        assert chain.frame.columns == list(chain.table.kinds), chain.said
        assert chain.table.like_expected(chain.frame.rows()) == chain.table.expected(), (seed, chain.said)
        filled += bool(chain.table.rows)
    assert filled > len(seeds) * 0.7


def test_on_oxigraph(tmp_path):
    file = tmp_path / "graphs.trig"
    file.write_text("".join(f"<{name}> {{ {turtle(held)} }}" for name, held in zip(NAMES, HELD, strict=True)))
    with open_source(files=file) as source:
        check(source, range(400), longest=7)


@pytest.fixture(scope="module")
def loaded(own_virtuoso, tmp_path_factory):
    for name, held in zip(NAMES, HELD, strict=True):
        file = tmp_path_factory.mktemp("graph") / "graph.ttl"
        file.write_text(turtle(held))
        assert own_virtuoso.load(file) == name
    return own_virtuoso


def test_on_virtuoso(loaded):
    with open_source(loaded.url) as source:
        check(source, range(200), longest=5)


def test_on_virtuoso_behind_the_proxy(loaded):
    with run_proxy("--upstream", loaded.url) as proxy, open_source(proxy.endpoint) as source:
        check(source, range(200, 260), longest=5)
