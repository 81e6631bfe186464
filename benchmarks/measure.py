"""Timing, and one line of the table."""

import time
from dataclasses import dataclass


def timed(work, repeats=5, study=None):
    """The least time of several runs, which go on for two seconds at least, and the result.

    Given a study, the work gets a newly loaded copy each time, so that nothing is left over from the run before.
    """
    times = []
    while len(times) < repeats or (repeats > 1 and sum(times) < 2):
        arguments = [] if study is None else [study.changed({})]
        start = time.perf_counter()
        result = work(*arguments)
        times.append(time.perf_counter() - start)
    return min(times), result


def seconds(value):
    return f"{value * 1000:.3g} ms" if value < 1 else f"{value:.3g} s"


@dataclass
class Line:
    """The ratio is baseline / ours and must reach the target; with `at_most` it is ours / baseline and must not."""

    work: str
    ours: float
    baseline: float
    target: float
    answers: str
    agree: bool
    at_most: bool = False
    show: object = seconds

    def __str__(self):
        ratio = self.ours / self.baseline if self.at_most else self.baseline / self.ours
        met = ratio <= self.target if self.at_most else ratio >= self.target
        cells = [self.work, self.show(self.ours), self.show(self.baseline), f"{ratio:.3g}"]
        cells += [f"{'≤' if self.at_most else '≥'} {self.target:g}", "yes" if met else "**missed**"]
        return f"| {' | '.join(cells)} | {self.answers}{'' if self.agree else ' **DISAGREE**'} |"
