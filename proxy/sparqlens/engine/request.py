"""What a client asks of a dataset."""

import hashlib
import re
from dataclasses import dataclass, fields
from functools import cached_property

import orjson

from sparqlens.errors import BadRequest, TooLarge, Untranslatable
from sparqlens.hifun import is_hifun, is_surely_a_query

_NOT_IN_AN_IRI = re.compile(r'[\x00-\x20<>"{}|^`\\]')


@dataclass(frozen=True)
class Request:
    """A text in SPARQL or HIFUN. Graphs that are named here take the place of its `FROM` clauses."""

    text: str
    default_graphs: tuple[str, ...] = ()
    named_graphs: tuple[str, ...] = ()
    sent_as_update: bool = False
    vocabulary: str | None = None  # the dataset whose terms the text uses, if not the one that is asked
    infer: str | None = None  # "rdfs" or "none", if not as the dataset says
    check_data: bool = False  # whether to look at the data, and warn of what would surprise
    min_quality: float = 0.0  # the least predicted F1 of a rewriting that is to be run

    @cached_property
    def language(self) -> str:
        return "hifun" if is_hifun(self.text) else "sparql"

    @property
    def graphs(self) -> tuple[str, ...]:
        return self.default_graphs + self.named_graphs

    @property
    def is_update(self) -> bool:
        """SPARQLWrapper takes `(address, id, COUNT)` for an `ADD`, and sends it as an update."""
        return self.sent_as_update and not is_surely_a_query(self.text)

    @cached_property
    def digest(self) -> bytes:
        """It covers every field, so no cursor or cached answer can pass from one request to another."""
        return hashlib.sha256(orjson.dumps([getattr(self, field.name) for field in fields(self)])).digest()

    def check(self, query_bytes: int) -> None:
        """Refuse what is wrong whatever the text says."""
        if len(self.text.encode(errors="replace")) > query_bytes:
            raise query_too_large(query_bytes)
        # These go to the store beside the query, where no guard sees them, and Virtuoso pastes them into it.
        for graph in self.graphs:
            if wrong := _NOT_IN_AN_IRI.search(graph):
                raise BadRequest(f"The graph {graph[:200]!r} is no IRI: it has {wrong[0]!r} in it.")
        if self.infer not in (None, "none", "rdfs"):
            raise BadRequest("`infer` is `rdfs` or `none`.")
        if not 0 <= self.min_quality <= 1:
            raise BadRequest("`min_quality` is a number from 0 to 1.")
        if self.vocabulary is not None and self.is_update:
            raise Untranslatable("An update is never rewritten. Write it in this dataset's own terms.")


def query_too_large(query_bytes: int) -> TooLarge:
    return TooLarge(f"A query may have {query_bytes:,} bytes, as `limits.query_bytes` says. Shorten it.")
