"""The lines that a benchmark prints: a figure, its baseline, their ratio and the goal."""

import sys
from dataclasses import dataclass


@dataclass(frozen=True)
class Goal:
    least: float = float("-inf")
    most: float = float("inf")

    def verdict(self, figure):
        wanted = f">= {self.least:g}" if self.most == float("inf") else f"<= {self.most:g}"
        return f"{wanted:8}{'met' if self.least <= figure <= self.most else 'MISSED'}"


def heading():
    print(f"{'':52}{'sparqlens':>12}{'baseline':>12}{'':8}{'ratio':>8}  goal", flush=True)


def ratio(work, ours, baseline, unit, goal=None):
    _line(work, ours, baseline, unit, f"{ours / baseline:.2f}", goal and goal.verdict(ours / baseline))


def difference(work, ours, baseline, unit, goal):
    _line(work, ours, baseline, unit, f"{ours - baseline:+.1f}", goal.verdict(ours - baseline))


def figure(work, ours, unit, goal):
    _line(work, ours, None, unit, "", goal.verdict(ours))


def require(condition, wrong):
    """A missed goal is only printed, since it may be the machine's doing. A wrong answer ends the run."""
    if not condition:
        sys.exit(f"WRONG: {wrong}")


def _line(work, ours, baseline, unit, comparison, verdict):
    ours, baseline = ("" if each is None else f"{each:,.{2 * (each < 100)}f}" for each in (ours, baseline))
    print(f"{work:52}{ours:>12}{baseline:>12} {unit:7}{comparison:>8}  {verdict or ''}", flush=True)
