"""A knowledge graph, and the frames that start from it."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from sparqlens.errors import BadRequest, ConfigError
from sparqlens.frames import steps
from sparqlens.frames.conditions import Reader
from sparqlens.frames.expressions import Expr, col
from sparqlens.frames.frame import Frame
from sparqlens.frames.names import (
    USUAL_PREFIXES,
    as_list,
    checked_iri,
    declarations,
    is_column,
    new_column,
    read_iri,
    read_prefixes,
    read_property,
    require_text,
)
from sparqlens.frames.output import Result
from sparqlens.frames.plan import Home, Place, Plan
from sparqlens.frames.predicates import Predicates
from sparqlens.frames.sources import Source, open_source
from sparqlens.sparql import tree
from sparqlens.sparql.namespaces import RDF_TYPE
from sparqlens.sparql.scope import in_scope
from sparqlens.sparql.terms import IRI, Literal, Var

_File = str | os.PathLike[str]

_LABELS = (
    "<http://www.w3.org/2000/01/rdf-schema#label>",
    "<http://www.w3.org/2004/02/skos/core#prefLabel>",
    "<http://www.w3.org/2004/02/skos/core#altLabel>",
    "<http://purl.org/dc/terms/title>",
    "<http://purl.org/dc/elements/1.1/title>",
    "<http://xmlns.com/foaf/0.1/name>",
    "<http://schema.org/name>",
    "<https://schema.org/name>",
)
_SUBJECTS = ("s", "sub", "subj", "subject")


class KnowledgeGraph:
    """A graph at an `endpoint`, in local `files`, or with no store until `execute` is given one.

    `graph_uri` names one of the store's graphs; without it, its default graph is read. The options are those
    of `docs/client.md`. `graph_name` and `new_dataset_name` are for RDFFrames' scripts, and do nothing.
    """

    def __init__(
        self,
        endpoint: str | Source | None = None,
        graph_uri: str | None = None,
        prefixes: Mapping[str, str] | None = None,
        *,
        files: _File | Iterable[_File] | None = None,
        graph_name: str | None = None,
        **options: Any,
    ) -> None:
        self._declared = read_prefixes(prefixes or {})
        graph = checked_iri(require_text(graph_uri, "graph_uri").strip("<>")) if graph_uri else None
        self._place = _place(endpoint, files, options)
        self._owns_source = not isinstance(endpoint, Source)
        of_files = self._place.source.prefixes if self._place else {}
        self._home = Home(graph, {**USUAL_PREFIXES, **of_files, **self._declared})

    def __enter__(self) -> KnowledgeGraph:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """End its connections or its embedded store now, and not only when it is collected."""
        if self._place and self._owns_source:
            self._place.source.close()

    def seed(self, subject: str, predicate: str, object: object) -> Frame:
        """The matches of a triple pattern. A plain name is a column, and one with a prefix is a resource."""
        verb = self._term(predicate) if is_column(predicate) else read_property(predicate, self._prefixes)
        assert not isinstance(verb, Literal)
        return self._start(tree.TriplePattern(self._term(subject), verb, self._term(object)))

    def entities(
        self, class_name: str, entities_col_name: str = "entity", *, new_dataset_name: str = ""
    ) -> Frame:
        """The members of a class."""
        kind = read_iri(class_name, self._prefixes)
        return self._start(tree.TriplePattern(new_column(entities_col_name), RDF_TYPE, kind))

    def feature_domain_range(
        self,
        property: str,
        domain_col: str = "domain",
        range_col: str = "range",
        *,
        domain_col_name: str | None = None,
        range_col_name: str | None = None,
        new_dataset_name: str = "",
    ) -> Frame:
        """The pairs that a property connects. A plain name in its place is a column of all properties."""
        domain, range_ = domain_col_name or domain_col, range_col_name or range_col
        if property in _SUBJECTS:  # the paper's `feature_domain_range(s, p, o)`
            property, domain = domain, property
        new_column(range_, [new_column(domain, [property]).name, property])
        return self.seed(domain, property, range_)

    def entities_and_features(
        self,
        class_name: str,
        features: Predicates,
        entities_col_name: str = "entity",
        *,
        new_dataset_name: str = "",
    ) -> Frame:
        """`entities`, and then `expand`."""
        return self.entities(class_name, entities_col_name).expand(entities_col_name, features)

    def features(
        self, class_name: str, features_col_name: str = "feature_uri", *, new_dataset_name: str = ""
    ) -> Frame:
        """The properties that members of a class have, each once."""
        return self._facts(class_name).select_cols("p").distinct().rename({"p": features_col_name})

    def classes_and_freq(
        self,
        classes_col_name: str = "class",
        frequency_col_name: str = "frequency",
        *,
        new_dataset_name: str = "",
    ) -> Frame:
        """Each class and the number of its members, the largest first."""
        typed = self._start(tree.TriplePattern(Var("s"), RDF_TYPE, Var("o")))
        return _frequencies(typed, "o", classes_col_name, frequency_col_name)

    def features_and_freq(
        self,
        class_name: str,
        features_col_name: str = "feature",
        frequency_col_name: str = "frequency",
        *,
        new_dataset_name: str = "",
    ) -> Frame:
        """Each property of a class's members and how many of them have it, the commonest first."""
        return _frequencies(self._facts(class_name), "p", features_col_name, frequency_col_name)

    def num_entities(
        self, class_name: str, num_entities_col_name: str = "num_entities", *, new_dataset_name: str = ""
    ) -> Frame:
        """One row, with the number of a class's members."""
        return self.entities(class_name).count("entity", num_entities_col_name, unique=True)

    def search(
        self,
        keywords: str | Iterable[str],
        entities_col_name: str = "entity",
        label_col_name: str = "label",
        *,
        class_name: str | None = None,
        properties: str | Iterable[str] = _LABELS,
        language: str | None = None,
    ) -> Frame:
        """The labels that hold every keyword, in any letter case, each with what it names."""
        words = keywords.split() if isinstance(keywords, str) else as_list(keywords)
        paths = tuple(read_property(each, self._prefixes) for each in as_list(properties))
        if not words or not paths:
            raise BadRequest(f"A search needs at least one {'property' if words else 'keyword'}.")
        entity = new_column(entities_col_name)
        label = new_column(label_col_name, [entities_col_name])
        path = paths[0] if len(paths) == 1 else tree.AlternativePath(paths)
        text = col(label.name)
        found = self._start(tree.TriplePattern(entity, path, label)).filter(
            text.is_literal(), *(_holds(text, require_text(word, "a keyword")) for word in words)
        )
        if language is not None:
            tag = require_text(language, "a language").lower()
            found = found.filter((text.lang() == tag) | text.lang().str.startswith(f"{tag}-"))
        if class_name is not None:
            found = self.entities(class_name, entity.name).join(found, entity.name)
        return found.distinct()

    def hifun(self, query: str) -> Result:
        """The answer to a HIFUN query, from files or from an endpoint that is a sparqlens."""
        if self._place is None:
            raise ConfigError("This graph has no store. Give KnowledgeGraph an `endpoint` or `files`.")
        text = declarations(self._declared) + require_text(query, "a query")
        graphs = [self._home.graph.value] if self._home.graph else []
        return self._place.source.select(text, default_graphs=graphs)

    @property
    def _prefixes(self) -> Mapping[str, str]:
        return self._home.prefixes

    def _term(self, given: object) -> Var | IRI | Literal:
        if isinstance(given, str):
            return Var(given.removeprefix("?")) if is_column(given) else read_iri(given, self._prefixes)
        term = Reader((), self._prefixes).value(given)
        if not isinstance(term, IRI | Literal):
            raise TypeError(
                "a place in a pattern takes a column's name, an IRI or a value, not an expression"
            )
        return term

    def _facts(self, class_name: str) -> Frame:
        return self.entities(class_name, "s").expand("s", [("?p", "o")])

    def _start(self, triple: tree.TriplePattern) -> Frame:
        home = self._home
        columns = {column.name: home for column in in_scope(triple)}
        if not columns:
            raise BadRequest("A frame needs at least one column. Put a plain name in the pattern.")
        seed = steps.Seed(triple, home.graph)
        return Frame(Plan(seed, columns, home.prefixes, frozenset({home.graph}), self._place))


def _place(
    endpoint: str | Source | None, files: _File | Iterable[_File] | None, options: Mapping[str, Any]
) -> Place | None:
    if endpoint is None and files is None and not options:
        return None
    if files is None:
        return Place(open_source(endpoint, **options), (endpoint, options))
    paths = [files] if isinstance(files, str | os.PathLike) else list(files)
    identity = {Path(path).expanduser().resolve() for path in paths}
    return Place(open_source(endpoint, paths, **options), (identity, options))


def _frequencies(facts: Frame, key: str, name: str, frequency: str) -> Frame:
    counted = facts.group_by(key).count("s", "n", unique=True).sort({"n": "DESC", key: "ASC"})
    return counted.rename({key: name, "n": frequency})


def _holds(text: Expr, word: str) -> Expr:
    return text.str.lower().str.contains(word.lower())
