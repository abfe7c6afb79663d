"""A query in the target's vocabulary, and how it came about."""

from collections.abc import Mapping
from dataclasses import dataclass

from sparqlens.sparql.printer import print_term
from sparqlens.sparql.printer.patterns import PatternPrinter
from sparqlens.sparql.terms import IRI
from sparqlens.sparql.tree import Group, Query
from sparqlens.vocab.apply.substitution import terms_of
from sparqlens.vocab.choosing import Choice
from sparqlens.vocab.model import Constant


@dataclass(frozen=True, slots=True)
class Step:
    """One term's replacement. Terms that were replaced together have the same choice."""

    term: Constant
    choice: Choice
    together: Group | None = None  # the fragment of the query, if it was replaced as a whole

    def explain(self) -> dict[str, object]:
        replacement, fit = self.choice.replacement, self.choice.fit
        terms = terms_of(replacement)
        told: dict[str, object] = {
            "term": _shown(self.term),
            "rule": replacement.rule,
            "replacement": _shown(terms[0]) if len(terms) == 1 else _on_one_line(replacement.pattern),
            "similarity": round(replacement.similarity, 3),
            "confidence": round(replacement.confidence, 3),
        }
        if self.together:
            told["within"] = _on_one_line(self.together)
        if fit and fit.score is not None:
            told["evidence"] = {
                "score": round(fit.score, 3),
                "examples": fit.examples,
                "held_out": fit.held_out,
            }
        return told


@dataclass(frozen=True, slots=True)
class Rewriting:
    query: Query
    steps: tuple[Step, ...]
    similarity: float  # the similarity factor
    quality: float  # the predicted F1
    features: Mapping[str, float]  # from which that was predicted
    warnings: tuple[str, ...] = ()

    def explain(self) -> dict[str, object]:
        terms = [step.explain() for step in self.steps]
        return {"similarity": self.similarity, "quality": self.quality, "terms": terms}


def _shown(term: Constant) -> str:
    return term.value if isinstance(term, IRI) else print_term(term)


def _on_one_line(pattern: Group) -> str:
    return " ".join(line.strip() for line in PatternPrinter({}).group(pattern).split("\n"))
