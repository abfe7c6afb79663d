"""What has been learnt of a dataset, and what its configuration declares."""

import asyncio
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial

from sparqlens import config
from sparqlens.catalog import Catalog
from sparqlens.catalog.lookups import Select
from sparqlens.catalog.memory import Memory
from sparqlens.engine.inference import REMEMBERED_SECONDS, Inference
from sparqlens.errors import ConfigError, Incomplete, SparqlensError, Timeout, UpstreamRejected
from sparqlens.hifun.definitions import Definitions
from sparqlens.hifun.grammar import grammar
from sparqlens.hifun.lexical import WORD
from sparqlens.hifun.parser import parse_part
from sparqlens.hifun.tree import Definition, Word
from sparqlens.sparql.terms import IRI, Term
from sparqlens.sparql.tree import Query
from sparqlens.upstream.dialect import Findings

_DEPTH = 100
_PROBE_SECONDS = 3


class Knowledge:
    """Of one set of a dataset's graphs. `select` mends a query for the store, and `ask` sends it as it is."""

    def __init__(self, select: Select, ask: Select) -> None:
        self.catalog = Catalog(select)
        self.inference = Inference(select, self.catalog)
        self._ask = ask
        self._findings = Memory[list[dict[str, Term]]](1024, REMEMBERED_SECONDS)

    async def findings(self, probes: Mapping[IRI, Query]) -> Findings:
        """A probe that the store can't answer in good time finds nothing."""
        return {key: await self._findings.recall(key, partial(self._probe, probes[key])) for key in probes}

    async def _probe(self, probe: Query) -> list[dict[str, Term]]:
        try:
            async with asyncio.timeout(_PROBE_SECONDS):
                return await self._ask(probe)
        except (TimeoutError, Timeout, Incomplete, UpstreamRejected):
            return []


def read_definitions(name: str, settings: config.Dataset, prefixes: Mapping[str, str]) -> Definitions:
    """Raises `ConfigError`. Their names are looked up only when a query uses them."""
    definitions = []
    for key, texts in ("features", settings.features), ("classes", settings.classes):
        for word, text in texts.items():
            with _blaming(f"datasets.{name}.{key}.{word}"):
                if not re.fullmatch(WORD, word):
                    raise ConfigError("A name is letters, digits, _ and -, and starts with a letter or _.")
                rule = grammar().feature if key == "features" else grammar().members
                definitions.append(Definition(Word(word), parse_part(rule, text, prefixes, _DEPTH)))
    for level in (level for hierarchy in settings.hierarchies for level in hierarchy):
        with _blaming(f"datasets.{name}.hierarchies: {level}"):
            parse_part(grammar().attribute, level, prefixes, _DEPTH)
    with _blaming(f"datasets.{name}", placed=False):
        return Definitions(definitions, prefixes)


@contextmanager
def _blaming(key: str, placed: bool = True) -> Iterator[None]:
    try:
        yield
    except SparqlensError as error:
        place = f", at line {error.line}, column {error.column} of its text" if placed and error.line else ""
        raise ConfigError(f"`{key}`{place}: {error.detail}") from None
