"""Fit the quality model. This alone needs scikit-learn."""

import zlib
from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module
from typing import Any

from sparqlens.errors import ConfigError
from sparqlens.vocab.quality.features import ESTIMATE
from sparqlens.vocab.quality.forest import Forest, Tree
from sparqlens.vocab.quality.outcomes import Outcome

_FOLDS = 10


def regressor() -> Any:
    try:
        ensemble = import_module("sklearn.ensemble")
    except ImportError:
        raise ConfigError(
            "Training needs scikit-learn, which the extra `train` of sparqlens installs."
        ) from None
    return ensemble.RandomForestRegressor(
        n_estimators=60, max_depth=10, min_samples_leaf=5, max_features=0.4, random_state=0
    )


def train(outcomes: Sequence[Outcome]) -> Forest:
    """On those in which something was rewritten. The trees learn how far the estimate is off."""
    rewritten = [each for each in outcomes if each.features]
    if not rewritten:
        raise ConfigError("No query was rewritten, so there is nothing to train on.")
    names = tuple(rewritten[0].features)
    # Mappings that agree on a question give the same case many times, and a leaf must rest on several.
    cases = dict.fromkeys(
        (each.question, tuple(each.features[name] for name in names), each.f1 - each.features[ESTIMATE])
        for each in rewritten
    )
    fitted = regressor().fit([values for _, values, _ in cases], [error for _, _, error in cases])
    return Forest(names, tuple(_exported(each.tree_, 0) for each in fitted.estimators_), ESTIMATE)


def cross_validated(outcomes: Sequence[Outcome]) -> list[Outcome]:
    """Each with the prediction of a model that has seen no pair of its question."""
    questions = sorted(
        {each.question for each in outcomes if each.features}, key=lambda q: zlib.crc32(q.encode())
    )
    if len(questions) < 2:
        raise ConfigError("Training needs at least two questions that can be rewritten.")
    folds = {question: index % _FOLDS for index, question in enumerate(questions)}
    models = {
        fold: train([each for each in outcomes if folds.get(each.question) != fold])
        for fold in set(folds.values())
    }
    return [
        replace(each, quality=models[folds[each.question]].predict(each.features)) if each.features else each
        for each in outcomes
    ]


def _exported(tree: Any, node: int) -> Tree:
    low, high = tree.children_left[node], tree.children_right[node]
    if low == high:  # a leaf has -1 for both
        return round(float(tree.value[node][0][0]), 3)
    branches = _exported(tree, low), _exported(tree, high)
    if isinstance(branches[0], float) and branches[0] == branches[1]:
        return branches[0]
    return int(tree.feature[node]), round(float(tree.threshold[node]), 6), *branches
