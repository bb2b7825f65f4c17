"""Timing, and one row of the table."""

import time
from collections.abc import Callable
from typing import Any, NamedTuple

PEAK_MEMORY = """
import resource, sys
if sys.platform == "linux":  # ru_maxrss would start from the parent's peak
    print(next(int(line.split()[1]) for line in open("/proc/self/status") if "VmHWM" in line) * 1024)
else:
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


class Row(NamedTuple):
    """`value` must be at least `target`, or at most if `ceiling`."""

    work: str
    ours: str
    baseline: str
    value: float
    target: float
    unit: str = "×"
    ceiling: bool = False

    def markdown(self) -> str:
        met = self.value <= self.target if self.ceiling else self.value >= self.target
        value = f"{self.value:,.0f}" if self.value >= 100 else f"{self.value:.3g}"
        goal = f"{'≤' if self.ceiling else '≥'} {self.target:,g}{self.unit}"
        cells = [self.work, self.ours, self.baseline, value + self.unit, goal, "yes" if met else "**no**"]
        return f"| {' | '.join(cells)} |"


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def best_of(work: Callable[[], Any], repeats: int = 7) -> tuple[float, Any]:
    return min((timed(work) for _ in range(repeats)), key=lambda run: run[0])


def duration(seconds: float) -> str:
    return f"{seconds:,.3g} s" if seconds >= 0.9995 else f"{1000 * seconds:.3g} ms"


def faster(work: str, ours: float, baseline: float, rival: str, target: float) -> Row:
    return Row(work, duration(ours), f"{duration(baseline)}, {rival}", baseline / ours, target)


def within(work: str, seconds: float, target: float) -> Row:
    return Row(work, duration(seconds), "", seconds, target, " s", ceiling=True)
