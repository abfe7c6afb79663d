"""How rewritings did against their gold queries, and how well that was predicted."""

from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, field
from statistics import StatisticsError, correlation, fmean, pvariance
from typing import Self

from sparqlens.vocab.shapes.merit import harmonic_mean


@dataclass(frozen=True, slots=True)
class Outcome:
    """A refusal has an F1 of 0, and no prediction."""

    question: str
    source: str
    target: str
    precision: float = 0.0
    recall: float = 0.0
    similarity: float | None = None
    quality: float | None = None
    features: Mapping[str, float] = field(default_factory=dict)
    refusal: str | None = None

    @property
    def f1(self) -> float:
        return harmonic_mean(self.precision, self.recall)


@dataclass(frozen=True, slots=True)
class Summary:
    """The first three are means over all pairs, and the last three are of the answered ones."""

    pairs: int
    answered: int
    precision: float
    recall: float
    f1: float
    mean_error: float | None
    r_squared: float | None
    similarity_correlation: float | None

    @classmethod
    def of(cls, outcomes: Sequence[Outcome]) -> Self:
        answered = [each for each in outcomes if each.quality is not None]
        scores = [each.f1 for each in answered]
        errors = [(each.quality or 0) - each.f1 for each in answered]
        spread = pvariance(scores) if scores else 0
        try:
            likeness = correlation([each.similarity or 0 for each in answered], scores)
        except StatisticsError:  # too few, or all alike
            likeness = None
        return cls(
            len(outcomes),
            len(answered),
            fmean(each.precision for each in outcomes),
            fmean(each.recall for each in outcomes),
            fmean(each.f1 for each in outcomes),
            fmean(map(abs, errors)) if errors else None,
            1 - fmean(error * error for error in errors) / spread if spread else None,
            likeness,
        )


def precision_and_recall(found: Set[object], right: Set[object]) -> tuple[float, float]:
    """
    >>> precision_and_recall({1, 2}, {2, 3, 4, 5}), precision_and_recall(set(), set())
    ((0.5, 0.25), (1.0, 1.0))
    """
    if not found or not right:
        return (float(found == right),) * 2
    return len(found & right) / len(found), len(found & right) / len(right)
