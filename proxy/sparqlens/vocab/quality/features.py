"""The numbers from which a rewriting's F1 is predicted. None tells which dataset or term it is about."""

from collections.abc import Sequence
from math import prod, sqrt
from statistics import fmean

from sparqlens.sparql import tree
from sparqlens.sparql.scope import columns
from sparqlens.sparql.traverse import walk
from sparqlens.vocab.choosing import SHAPE, Choice
from sparqlens.vocab.rewriting import Step

ESTIMATE = "estimate"  # the feature that is an F1 itself, and that the model corrects

_UNKNOWN = -1.0
_KINDS = {"E": "equivalence", "H": "hierarchy", "A": "answer", "P": "profile", "F": "feature"}
_COUNTED = {
    "triples": tree.TriplePattern,
    "unions": tree.Union,
    "optionals": tree.Optional,
    "filters": tree.Filter,
}


def features_of(
    query: tree.Query, terms: int, steps: Sequence[Step], parts: Sequence[Choice], similarity: float
) -> dict[str, float]:
    """`parts` are the choices that make up the query: of whole fragments, and of the terms outside them."""
    features: dict[str, float] = {"similarity": similarity, "terms": terms, "replaced": len(steps)}
    for kind in (*_KINDS.values(), SHAPE, "other"):
        some = [step.choice.replacement.similarity for step in steps if _kind(step) == kind]
        features |= {f"{kind}_rules": len(some), f"{kind}_similarity": fmean(some) if some else _UNKNOWN}
    nodes = list(walk(query))
    features |= {name: sum(isinstance(node, kind) for node in nodes) for name, kind in _COUNTED.items()}
    features["columns"] = len(columns(query))

    fits = [part.fit for part in parts if part.fit]
    scores = [fit.score for fit in fits if fit.score is not None]
    unseen = [fit.unseen for fit in fits if fit.unseen is not None]
    resemblances = [each for fit in fits for each in fit.resemblances]
    return features | {
        "score": prod(scores) if scores else _UNKNOWN,
        "held_out_score": prod(unseen) if unseen else _UNKNOWN,
        "expected": prod(map(_expected, parts)),
        "examples": min((fit.examples for fit in fits), default=_UNKNOWN),
        "partial": any(fit.partial for fit in fits),
        "size": min((fit.size for fit in fits), default=_UNKNOWN),
        "rows": min((fit.rows for fit in fits), default=_UNKNOWN),
        "likeness": min(part.likeness for part in parts),
        "confidence": min(part.replacement.confidence for part in parts),
        "longest": max(part.triples for part in parts),
        "widens": any(fit.widens for fit in fits),
        "linked_rows": min((fit.linked_rows for fit in fits), default=0),
        ESTIMATE: prod(map(_estimate, parts)),
        "kinship": min((fit.kinship for fit in fits), default=1),
        "ceiling": min((each.ceiling for each in resemblances), default=1),
        "clash": max((each.clash for each in resemblances), default=0),
        "class_names": min((each.names for each in resemblances), default=1),
        "texts": min((each.texts for each in resemblances), default=1),
    }


def _kind(step: Step) -> str:
    rule = step.choice.replacement.rule
    if rule[1:].isdigit():
        return _KINDS.get(rule[0], "other")
    return SHAPE if rule == SHAPE else "other"


def _expected(part: Choice) -> float:
    """By the links, or else by the sizes. Models of the first version rest on it."""
    if part.fit is None:
        return part.replacement.similarity * part.replacement.confidence
    return part.fit.room if part.fit.score is None else part.fit.score


def _estimate(part: Choice) -> float:
    """What is expected, less what speaks against it where no whole row is linked."""
    fit, expected = part.fit, _expected(part)
    if fit is None or fit.linked_rows:
        return expected
    if fit.score is not None:
        return min(expected, fit.room)  # rows that share one end may still be too many
    if part.replacement.similarity < 1:
        # Small answers are of one size by chance, so a guess needs the names and the classes on its side.
        expected *= 1 - (1 - fit.kinship * part.likeness) / sqrt(fit.rows or 1)
    # The ceiling rests on mappings that may be wrong themselves, so it counts half.
    return fmean((expected, min([expected, *(each.ceiling for each in fit.resemblances)])))
