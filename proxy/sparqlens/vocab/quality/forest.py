"""A random forest as JSON: names of features and numbers, so that reading one runs no code."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from statistics import fmean
from struct import pack, unpack
from typing import Any, Self, TypeAlias

import orjson

from sparqlens.errors import BadRequest, ConfigError
from sparqlens.text import decode, read_bytes

Tree: TypeAlias = "float | tuple[int, float, Tree, Tree]"
"""A prediction, or a feature's index, a threshold, and the trees for values up to it and above it."""

SHIPPED = Path(__file__).with_name("model.json")
_FORMAT = "sparqlens-quality"
_VERSION = 2  # the first has no `baseline`
_MOST_BYTES = 64 * 1024 * 1024
_DEEPEST = 64


@dataclass(frozen=True, slots=True)
class Forest:
    features: tuple[str, ...]
    trees: tuple[Tree, ...]
    baseline: str | None = None  # the feature to which the trees add; with none, they give the F1 itself

    @classmethod
    def read(cls, path: Path) -> Self:
        """Raises `ConfigError`."""
        try:
            given = orjson.loads(decode(read_bytes(path, _MOST_BYTES)))
            features = tuple(map(str, given["features"]))
            baseline = None if given["version"] == 1 else given["baseline"]
            is_known = given["format"] == _FORMAT and given["version"] in range(1, _VERSION + 1)
            if not (is_known and given["trees"] and (given["version"] == 1 or baseline in features)):
                raise ValueError
            trees = tuple(_checked(each, len(features), _DEEPEST) for each in given["trees"])
            return cls(features, trees, baseline)
        except (BadRequest, ValueError, KeyError, TypeError):
            raise ConfigError(
                f"This is no quality model of version 1 or {_VERSION}. `sparqlens rewrite train` makes one.",
                file=path,
            ) from None

    def json(self) -> bytes:
        model: dict[str, object] = {"format": _FORMAT, "version": 1}
        if self.baseline:
            model |= {"version": _VERSION, "baseline": self.baseline}
        model |= {"features": self.features, "trees": self.trees}
        return orjson.dumps(model, option=orjson.OPT_APPEND_NEWLINE)

    def predict(self, features: Mapping[str, float]) -> float:
        """
        >>> Forest(("score",), ((0, 0.5, 0.0, 1.0), 0.5)).predict({"score": 0.9})
        0.75
        >>> Forest(("score",), (-0.25,), baseline="score").predict({"score": 0.75})
        0.5
        """
        # scikit-learn finds its thresholds between values of single precision.
        values = [unpack("f", pack("f", features.get(name, -1)))[0] for name in self.features]

        def leaf(node: Tree) -> float:
            while isinstance(node, tuple):
                node = node[2] if values[node[0]] <= node[1] else node[3]
            return node

        start = features.get(self.baseline, 0) if self.baseline else 0
        return min(max(start + fmean(map(leaf, self.trees)), 0.0), 1.0)


@cache
def shipped() -> Forest:
    return Forest.read(SHIPPED)


def _checked(node: Any, features: int, depth: int) -> Tree:
    match node:
        case int() | float() if -1 <= node <= 1:
            return float(node)
        case [int(index), int() | float() as threshold, low, high] if depth and 0 <= index < features:
            return index, threshold, _checked(low, features, depth - 1), _checked(high, features, depth - 1)
    raise ValueError
