"""What must hold for every random study of each paper's kind."""

import random

import pytest
from helpers import case, seeds

import invtol

METHODS = ["worst-case", "rss", "statistical"]


def shim(rng, mm):
    count = rng.randint(3, 12)
    frame = {
        "cross_members": count,
        "spacing": [mm(rng.randint(900, 1700)) for _ in range(count - 1)],
        "gaps": rng.choice(["uniform", "normal"]),
    }
    return (
        case("shim-worst-case"),
        {f"frame.{key}": value for key, value in frame.items()}
        | {
            "require.method": rng.choice(METHODS),
            "choose.stock": [mm(each) for each in (0.5, 1, 1.5, 2, 3, 4, 6)],
        },
        ("moment", rng.uniform(5, 40), "kN*m"),
    )


def drive(rng, mm):
    rocker = rng.choice([120, 180, 250])  # the ends of ISO 286's rows, where a conversion could slip
    sizes = {"rocker": rocker, "rod": 2 * rocker, "offset": rng.randint(0, rocker), "piston": 50}
    return {f"drive.{key}": mm(size) for key, size in sizes.items()} | {
        "drive.pins": [mm(rng.choice([6, 10, 18])) for _ in range(3)]
    }


def plug(rng, mm):
    return {
        "valve.plug": mm(rng.choice([18, 30, 50])),
        "valve.width": mm(30),
        "valve.land": mm(rng.randint(5, 25)),
        "valve.seating": rng.choice(["offset", "centred"]),
    }


def doser(rng, mm):
    more = {"require.method": rng.choice(METHODS), "choose.mix": rng.random() < 0.4, "dose.mass": ["150 g", "0.3 kg"]}
    return case("doser-250g"), drive(rng, mm) | more, ("error", rng.uniform(0.08, 0.4), "%")


def valve(rng, mm):
    return case("valve-products"), plug(rng, mm), ("error", 10 ** rng.uniform(-2, 0.5), "%")


def filler(rng, mm):
    return (
        case("filler-one-budget"),
        drive(rng, mm) | plug(rng, mm) | {"choose.mix": rng.random() < 0.4},
        ("error", rng.uniform(0.1, 0.5), "%"),
    )


def chain(rng, mm):
    link = {
        "count": rng.randint(2, 200),
        "width": mm(rng.choice([120, 400, 1000, 3000])),
        "depth": mm(2000),
        "position": mm(3),
    }
    more = {"require.method": rng.choice(METHODS), "choose.standard": rng.choice(["ISO 2768", "ISO 13920", "DIN 7168"])}
    return case("chain-pens"), {"link": link} | more, ("fit", rng.uniform(40, 400), "mm")


def built(kind, seed, unit="mm", per_mm=1.0, looser=1.0):
    data, changes, (key, limit, limit_unit) = kind(random.Random(seed), lambda size: size * per_mm)
    return invtol.load(data, changes | {"units": unit, f"require.{key}": f"{limit * looser} {limit_unit}"})


@pytest.mark.parametrize("seed", seeds(10))
@pytest.mark.parametrize("kind", [shim, doser, valve, filler, chain])
def test_a_recommendation_holds_nothing_cheaper_does_and_units_change_nothing(kind, seed):
    result = invtol.solve(built(kind, seed))
    state = next(iter(result.requirements.values()))
    if result.met:
        assert state.high <= state.max * (1 + 1e-9)
        assert all(each.high > state.max and each.saving > 0 for each in result.rejected)
        cheaper = [
            point for point in invtol.frontier(built(kind, seed), points=1000).points if point.cost < result.cost - 1e-9
        ]
        assert all(point.high > state.max for point in cheaper)
        assert invtol.solve(built(kind, seed, looser=1.3)).cost <= result.cost + 1e-12
    else:
        assert state.high > state.max
        assert result.relaxations
    for unit, per_mm in (("in", 1 / 25.4), ("m", 1e-3)):
        other = invtol.solve(built(kind, seed, unit, per_mm))
        assert (other.status, other.cost) == (result.status, result.cost and pytest.approx(result.cost))
        assert kind is shim or [each.label for each in other.choices.values()] == [
            each.label for each in result.choices.values()
        ]
