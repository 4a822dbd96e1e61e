"""Best-of-several timing, and the rows of the table."""

import time
from collections.abc import Callable
from typing import NamedTuple


class Row(NamedTuple):
    work: str
    ours: str
    compared: str
    result: str
    target: str
    met: bool | None


def best(work: Callable[[], object], runs: int = 5, clock: Callable[[], float] = time.process_time) -> float:
    """Processor seconds by default, which other work on the machine disturbs less than it does the clock."""
    times = []
    for _ in range(runs):
        start = clock()
        work()
        times.append(clock() - start)
    return min(times)


def best_in_turn(
    work: Callable[[], object], yardstick: Callable[[], object], runs: int
) -> tuple[float, float]:
    """They take turns, so that a busy spell of the machine does not fall on one of them alone."""
    turns = [(best(work, 1), best(yardstick, 1)) for _ in range(runs)]
    return min(ours for ours, _ in turns), min(theirs for _, theirs in turns)


def shown(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"


def at_most(work: str, ours: float, yardstick: str, theirs: float, limit: float) -> Row:
    ratio = ours / theirs
    return Row(
        work,
        shown(ours),
        f"{yardstick}, {shown(theirs)}",
        f"{ratio:.1f} times",
        f"at most {limit}",
        ratio <= limit,
    )


def faster(
    work: str, ours: float, peer: str, theirs: float, least: float, agreement: str, agrees: bool
) -> Row:
    result = f"{theirs / ours:.0f} times faster; {agreement}"
    met = bool(agrees and theirs >= least * ours)
    return Row(work, shown(ours), f"{peer}, {shown(theirs)}", result, f"at least {least}", met)


def skipped(work: str, reason: str) -> Row:
    return Row(work, "–", reason, "skipped", "–", None)
