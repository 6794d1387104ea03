"""Timing two ways of doing the same work, and printing the comparison."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Row:
    """One line of the table. `agreement` says how the answers compared."""

    work: str
    ours: float
    peer: str
    theirs: float
    target: float
    agreement: str

    def __str__(self) -> str:
        gain = self.theirs / self.ours
        times = f"{self.ours:.3g} s | {self.peer} | {self.theirs:.3g} s"
        verdict = f"{self.target:g}x, {'met' if gain >= self.target else 'MISSED'}"
        return f"| {self.work} | {times} | {gain:.1f}x | {verdict} | {self.agreement} |"


HEADER = (
    "| Work | Ours | Against | Theirs | Gain | Target | Answers |\n|---|---|---|---|---|---|---|"
)


def race(*runners: Callable[[], Any], rounds: int = 3) -> list[float]:
    """Each runner's best time. They take turns, so that a busy spell hits them alike."""
    best = [float("inf")] * len(runners)
    for _ in range(rounds):
        for index, runner in enumerate(runners):
            time.sleep(0.05)  # the last runner's pool spins for a moment after its work
            # After a sleep the processor is slow, so a quick call is made several times.
            until = time.perf_counter() + 0.02
            while (start := time.perf_counter()) < until:
                runner()
                best[index] = min(best[index], time.perf_counter() - start)
    return best


def agree(share: float, least: float, what: str) -> str:
    """Stop before any timing if fewer than `least` of the answers are equal."""
    if share < least:
        raise SystemExit(f"Only {share:.4%} of the {what} agree; {least:.2%} must.")
    return f"{100 * share:.5g}% equal {what}"
