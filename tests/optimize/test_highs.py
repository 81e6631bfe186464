"""HiGHS as a guest in the user's process: it must leave Ctrl-C and the output streams alone."""

import random
import signal
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pyomo.core as pyo
import pytest
from helpers import stack

import invtol
from invtol.optimize import highs
from invtol.runtime import deadline


def market_split():
    """Cornuéjols and Dawande's problem, which no branch and bound finishes in a minute."""
    rng, model = random.Random(0), pyo.ConcreteModel()
    model.x, model.miss = pyo.Var(range(50), domain=pyo.Binary), pyo.Var(range(6), domain=pyo.NonNegativeReals)
    model.rules = pyo.ConstraintList()
    for miss in model.miss.values():
        weights = [rng.randrange(100) for _ in model.x]
        model.rules.add(sum(w * x for w, x in zip(weights, model.x.values(), strict=True)) + miss == sum(weights) // 2)
    model.total = pyo.Objective(expr=sum(model.miss.values()))
    return model


def test_ctrl_c_stops_a_solve_and_is_raised():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer, started = threading.Timer(1, signal.raise_signal, [signal.SIGINT]), time.monotonic()
    timer.start()
    with pytest.raises(KeyboardInterrupt), deadline.limit(60):
        highs.minimize(market_split(), gap=0)
    assert time.monotonic() - started < 30
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler


def test_solving_on_threads_leaves_the_streams_in_place(capfd):
    processes = {"a": {"range": [0.01, 0.05], "cost": "5 + 0.01 / t"}, "b": {"range": [0.04, 0.2], "cost": "0.2 / t"}}
    parts = {name: {"nominal": 0, "processes": processes} for name in "pqrs"}
    streams, seen = (sys.stdout, sys.stderr), []

    def progress(done, _):
        seen.append((sys.stdout, sys.stderr))
        print(f"row {done}")

    with ThreadPoolExecutor(3) as pool:
        limits = {"requirements.y.max": [0.1 + 0.02 * step for step in range(12)]}
        invtol.sweep(stack(parts, formula="p + q + r + s"), limits, executor=pool, progress=progress)
    assert seen == [streams] * 12
    assert capfd.readouterr().out.splitlines() == [f"row {done}" for done in range(1, 13)]


@pytest.mark.parametrize("coefficient", [1e12, 1e18])
def test_a_badly_scaled_or_refused_model_proves_nothing(coefficient):
    model = pyo.ConcreteModel()
    model.x, model.cost = pyo.Var(domain=pyo.Binary), pyo.Var(bounds=(1, None))
    model.rule = pyo.Constraint(expr=model.cost >= coefficient * model.x)
    model.total = pyo.Objective(expr=model.cost)
    assert highs.minimize(model, gap=0, cutoff=0.5).bound == -float("inf")
