"""The conference datasets, served with instance IRIs that share nothing, and each choice of mappings."""

import hashlib
import re
from contextlib import AsyncExitStack, asynccontextmanager
from itertools import groupby
from pathlib import Path
from tempfile import TemporaryDirectory

import pyoxigraph

from sparqlens.config import Config
from sparqlens.engine import Engine
from sparqlens.upstream.embedded import EmbeddedStore

INSTANCE = re.compile(r"<(http://\w+-instances#)([^>]*)>")
TERM = re.compile(r"((?:http://|&)(cmt|confOf|conference|edas|ekaw)[#;])([\w-]+)", re.IGNORECASE)
EMPTY_PREFIX = re.compile(r"PREFIX :<(.*?)>")


def digest(text):
    return hashlib.sha256(text.encode()).hexdigest()


def disguised(text):
    return INSTANCE.sub(lambda iri: f"<{iri[1]}i{digest(iri[0])[:16]}>", text)


def is_in_the_30_percent(link):
    return int(digest(INSTANCE.match(link)[2]), 16) % 10 < 3


def copy_without_names(data, folder):
    """The same, but the names of classes and properties say nothing, like Wikidata's."""
    for path in filter(Path.is_file, data.rglob("*")):
        content = path.read_bytes()
        if path.suffix == ".ttl":
            content = pyoxigraph.serialize(pyoxigraph.parse(path=path), format=pyoxigraph.RdfFormat.N_TRIPLES)
        text = content.decode("latin-1")
        if prefix := EMPTY_PREFIX.search(text):
            text = re.sub(r"(?<![\w:]):([\w-]+)", rf"<{prefix[1]}\1>", text)
        text = TERM.sub(lambda term: f"{term[1]}t{digest(term[2].lower() + term[3])[:12]}", text)
        copy = folder / path.relative_to(data)
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_bytes(text.encode("latin-1"))
    return folder


def settings(data, scratch):
    """For each, the patterns of the files that are given."""
    for path in (data / "links").iterdir():
        links = path.read_text(encoding="utf-8").splitlines(keepends=True)
        (scratch / f"all-{path.name}").write_text(disguised("".join(links)))
        (scratch / f"some-{path.name}").write_text(disguised("".join(filter(is_in_the_30_percent, links))))
    alignments = data / "alignments"
    edoal, every = alignments / "edoal/{source}-{target}.edoal", scratch / "all-{pair}.nt"
    return {
        "edoal": [edoal],
        "links": [every],
        "reference+30%": [alignments / "reference-level0/{pair}.rdf", scratch / "some-{pair}.nt"],
        "edoal+links": [edoal, every],
    } | {path.name: [path / "{pair}.rdf"] for path in sorted((alignments / "matchers").iterdir())}


def files_of(patterns, source, target):
    named = (
        Path(str(pattern).format(source=source, target=target, pair=pair))
        for pattern in patterns
        for pair in (f"{source}-{target}", f"{target}-{source}")
    )
    files = [path for path in dict.fromkeys(named) if path.exists()]
    assert len(files) == len(patterns), (patterns, source, target)
    return files


def direction(pair):
    return pair.source, pair.target


def by_direction(pairs):
    return [(ends, list(some)) for ends, some in groupby(sorted(pairs, key=direction), direction)]


def engine_for(urls, ends, files):
    datasets = {name: {"url": urls[name], "dialect": "oxigraph", "timeout": 10} for name in ends}
    mapping = {"between": ends, "files": list(map(str, files))}
    return Engine(Config.model_validate({"datasets": datasets, "mappings": [mapping]}))


@asynccontextmanager
async def stores(data, pairs):
    """A scratch folder, and the address of each dataset."""
    async with AsyncExitStack() as stack:
        scratch, urls = Path(stack.enter_context(TemporaryDirectory())), {}
        for name in {name for pair in pairs for name in direction(pair)}:
            file = scratch / f"{name}.ttl"
            file.write_text(disguised((data / f"data/{name}_eswc.ttl").read_text("utf-8")), "utf-8")
            store = EmbeddedStore([file])
            await store.start()
            stack.push_async_callback(store.stop)
            urls[name] = await store.url()
        yield scratch, urls
