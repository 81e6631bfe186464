"""Runs every benchmark, or those whose names are given, and prints a Markdown table."""

import os
import platform
import sys

from benchmarks import (
    allocation,
    capability,
    growth,
    inverse,
    mechanisms,
    models,
    nonlinear,
    plans,
    processes,
    report,
    variation,
    workbench,
)

BENCHMARKS = {
    "discrete": allocation.small_discrete,
    "hard": allocation.hard_discrete,
    "large": allocation.large_discrete,
    "continuous": allocation.continuous,
    "kit": allocation.kit,
    "plans": plans.run,
    "workbench": workbench.run,
    "tails": variation.rare_rejects,
    "sampling": variation.sampling,
    "contacts": variation.two_contacts,
    "nonlinear": nonlinear.worst_cases,
    "loops": mechanisms.four_bars,
    "models": models.million_values,
    "thresholds": inverse.thresholds,
    "free": inverse.free_inputs,
    "capability": capability.million_readings,
    "commands": processes.commands,
    "report": report.reports,
    "growth": growth.growth,
}


def main(names):
    if unknown := set(names) - BENCHMARKS.keys():
        sys.exit(f"unknown: {', '.join(unknown)}; choose from {', '.join(BENCHMARKS)}")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print("| Work | invtol | Baseline | Ratio | Target | Met | Answers |\n|---|---|---|---|---|---|---|")
    agreed = True
    for name in names or BENCHMARKS:
        for line in BENCHMARKS[name]():
            print(line, flush=True)
            agreed &= bool(line.agree)
    sys.exit(0 if agreed else "the answers disagree")


main(sys.argv[1:])
