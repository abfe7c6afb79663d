"""How far a view of some items is from the same view of the whole.

The idea is SeeDB's (Vartak, Rahman, Madden, Parameswaran and Polyzotis, VLDB 2015): scale two views to
distributions over their groups, and take the distance between those. Here it is the total variation distance,
less what chance alone would give in each group, so that a handful of items does not make a finding.
"""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from statistics import NormalDist

Bags = Mapping[Hashable, Sequence[float]]  # each group's values of a measure; to count items, a 1 for each

_RISK = 0.02  # that chance alone makes some group of a view stand out
ENOUGH = 8  # values, for an average to say something of its group


@dataclass(frozen=True, slots=True)
class Deviation:
    distance: float = 0  # from 0 to 1
    group: Hashable = None  # that adds the most to it
    above: bool = False  # whether that group has more than the whole would give it


def of_totals(part: Bags, whole: Bags | None) -> Deviation:
    """Each group's share of the total, against its share in the whole. With none, against an even share.

    >>> of_totals({"a": [1] * 90, "b": [1] * 10}, {"a": [1] * 900, "b": [1] * 100}).distance
    0.0
    """
    weights = (
        {group: sum(map(abs, bag)) for group, bag in whole.items()} if whole else dict.fromkeys(part, 1.0)
    )
    observed = {group: sum(map(abs, bag)) for group, bag in part.items()}
    squares, total = sum(x * x for bag in part.values() for x in bag), sum(weights.values()) or 1
    amount = sum(observed.values()) or 1
    shares = {g: max(weights.get(g, 0) / total, observed.get(g, 0) / amount) for g in (*weights, *observed)}
    variances = {group: squares * share for group, share in shares.items()}
    return _distance(observed, weights, variances)


def of_averages(part: Bags, whole: Bags | None) -> Deviation:
    """Each group's average, against its average in the whole. With none, against that of all the groups.

    A group weighs as much as it has values.
    """
    values = [x for bag in part.values() for x in bag]
    if not values:
        return Deviation()
    # A distribution is not negative.
    floor = min(0, *values, *(x for bag in (whole or {}).values() for x in bag))
    mean = sum(values) / len(values)
    variance = sum([(x - mean) * (x - mean) for x in values]) / len(values)
    usual = {group: sum(bag) / len(bag) for group, bag in (whole or {}).items() if bag}
    return _distance(
        {group: sum(bag) - floor * len(bag) for group, bag in part.items()},
        {group: (usual.get(group, mean) - floor) * len(bag) for group, bag in part.items()},
        {group: variance * len(bag) if len(bag) >= ENOUGH else math.inf for group, bag in part.items()},
    )


def _distance(
    observed: Mapping[Hashable, float],
    expected: Mapping[Hashable, float],
    variances: Mapping[Hashable, float],
) -> Deviation:
    total = sum(observed.values())
    if not (0 < total < math.inf and 0 < sum(expected.values()) < math.inf):
        return Deviation()
    scale = total / sum(expected.values())
    gaps = {group: observed.get(group, 0) - scale * expected.get(group, 0) for group in variances}
    z = NormalDist().inv_cdf(1 - _RISK / 2 / len(gaps))  # Bonferroni's correction
    beyond = {group: max(abs(gap) - z * math.sqrt(variances[group]), 0.0) for group, gap in gaps.items()}
    group = max(beyond, key=lambda each: (beyond[each] > 0 and gaps[each] > 0, beyond[each]))
    return Deviation(sum(beyond.values()) / (2 * total), group, gaps[group] > 0)
