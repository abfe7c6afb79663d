"""`from`: the configured mappings, and a rewriter for each direction that is asked for."""

import asyncio
import gc
import logging
from collections.abc import Sequence
from functools import lru_cache
from time import monotonic

from sparqlens import config
from sparqlens.catalog import Catalog
from sparqlens.errors import Untranslatable
from sparqlens.vocab.lookups import REMEMBERED_SECONDS, Lookups
from sparqlens.vocab.mappings import load
from sparqlens.vocab.quality.forest import Forest, shipped
from sparqlens.vocab.rewriter import Mappings, Rewriter
from sparqlens.vocab.rules import load_rules
from sparqlens.vocab.weights import Weights

_REWRITERS = 32
_REPORTED = 20  # problems of one mapping that go to the log

_log = logging.getLogger("sparqlens.mappings")


def _read(settings: Sequence[config.Mapping]) -> Mappings:
    """All that is read stays, so the collector would only go through it again and again."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        return read_mappings(settings)
    finally:
        if was_on:
            gc.enable()


class Vocabularies:
    def __init__(self, settings: config.Config) -> None:
        self._settings = settings
        self._mappings: dict[frozenset[str], Mappings] = {}
        self._rewriter = lru_cache(_REWRITERS)(self._make_rewriter)

    async def open(self) -> None:
        """Raises `ConfigError` for a file that can't be read."""
        for pair in dict.fromkeys(frozenset(each.between) for each in self._settings.mappings):
            if pair <= self._settings.datasets.keys():
                found = self._settings.mappings_between(*pair)
                mappings = self._mappings[pair] = await asyncio.to_thread(_read, found)
                problems = mappings.alignment.problems
                for problem in problems[:_REPORTED]:
                    _log.warning("A correspondence is left out. %s", problem)
                if len(problems) > _REPORTED:
                    _log.warning("So are %d more, which `sparqlens check` lists.", len(problems) - _REPORTED)

    def require(self, source: str, target: str) -> None:
        if frozenset((source, target)) not in self._mappings:
            raise Untranslatable(
                f"Nothing relates the vocabulary of {source} to this dataset's. "
                "The configuration needs an entry in `mappings` with both in `between`."
            )

    def rewriter(self, source: str, target: str, catalogs: Sequence[Catalog]) -> Rewriter:
        """The catalogs are the source's, the target's and the bridges'. An update makes a new one."""
        return self._rewriter(frozenset((source, target)), tuple(catalogs), monotonic() // REMEMBERED_SECONDS)

    def _make_rewriter(self, pair: frozenset[str], catalogs: tuple[Catalog, ...], _: float) -> Rewriter:
        source, target, *bridges = map(Lookups, catalogs)
        return Rewriter(self._mappings[pair], source, target, bridges)


def read_mappings(entries: Sequence[config.Mapping]) -> Mappings:
    """Of the entries for one pair of datasets."""
    model = next((each.model for each in entries if each.model), None)
    weights = next((each.weights for each in entries if each.weights), None)
    return Mappings(
        load(file for each in entries for file in each.files),
        load_rules(file for each in entries for file in each.rules),
        Weights(**weights.model_dump()) if weights else Weights(),
        Forest.read(model) if model else shipped(),
    )
