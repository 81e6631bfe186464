"""Random linear stacks, and their answers by enumeration. It shares no code with the package."""

import itertools
import math
import random
from dataclasses import dataclass
from statistics import NormalDist

SIGMAS = {"normal": 1 / 3, "uniform": 3**-0.5, "triangular": 6**-0.5}


@dataclass
class Part:
    nominal: float
    options: list  # (lower, upper, price)
    distribution: str = "normal"


@dataclass
class Limit:
    coefficients: dict
    method: str
    min: float | None = None
    max: float | None = None


def label(option):
    return f"{option[1]:+.4f}/{option[0]:+.4f}"


def moments(parts, limit, zones):
    terms = [(factor, parts[name], zones[name]) for name, factor in limit.coefficients.items()]
    mean = sum(a * (part.nominal + math.copysign(1, part.nominal) * (z[0] + z[1]) / 2) for a, part, z in terms)
    worst = sum(abs(a) * (z[1] - z[0]) / 2 for a, _, z in terms)
    return mean, worst, math.hypot(*(a * (z[1] - z[0]) / 2 * SIGMAS[part.distribution] for a, part, z in terms))


def extent(parts, limit, zones):
    mean, worst, sigma = moments(parts, limit, zones)
    if limit.method == "modified-rss":  # Drake's factor
        count = len(limit.coefficients)
        half = worst if count < 3 else (0.5 * (worst - 3 * sigma) / (3 * sigma * (count**0.5 - 1)) + 1) * 3 * sigma
    elif limit.method == "statistical":
        half = -NormalDist().inv_cdf(0.0027 / (1 if (limit.min is None) != (limit.max is None) else 2)) * sigma
    else:
        half = worst if limit.method == "worst-case" else 3 * sigma
    return mean - half, mean + half


def margin(parts, limit, zones):
    """Negative when the limit is not met. Under `statistical` only its sign means anything."""
    least, most = -math.inf if limit.min is None else limit.min, math.inf if limit.max is None else limit.max
    if limit.method == "statistical":
        mean, _, sigma = moments(parts, limit, zones)
        return 0.0027 - NormalDist(mean, sigma).cdf(least) - NormalDist(-mean, sigma).cdf(-most)
    low, high = extent(parts, limit, zones)
    return min(low - least, most - high)


def meets(parts, limits, zones):
    return all(margin(parts, limit, zones) >= -1e-11 for limit in limits)


def designs(parts):
    for picks in itertools.product(*(part.options for part in parts.values())):
        yield sum(pick[2] for pick in picks), dict(zip(parts, picks, strict=True))


def least_cost(parts, limits):
    return min((cost for cost, zones in designs(parts) if meets(parts, limits, zones)), default=None)


def non_dominated(points):
    front = []
    for cost, value in sorted((round(cost, 9), value) for cost, value in points):
        if not front or value < front[-1][1] * (1 - 1e-9):
            front.append((cost, value))
    return front


def random_stack(seed, count=None, options=4, requirements=None):
    """One-sided and same-sign zones, negative nominals, whole prices that tie, and limits near some design."""
    rng, parts, limits = random.Random(seed), {}, []
    methods = ["worst-case", "rss", "rss", "modified-rss"] + ["statistical"] * 2 * (seed % 3 == 0)
    for index in range(count or rng.randint(3, 6)):
        width, place, price = rng.uniform(0.01, 0.05), rng.choice([0, 0, -0.5, -1, -1, 0.3]), rng.uniform(4, 12)
        widths = [round(width * 1.6**step, 3) for step in range(rng.randint(options - 1, options))]
        zones = [
            (round(place * w, 4), round(place * w + w, 4), round(price * 0.75**step, 0 if seed % 2 else 3))
            for step, w in enumerate(widths)
        ]
        shape = "normal" if "statistical" in methods else rng.choice(["normal", "normal", "uniform", "triangular"])
        parts[f"p{index}"] = Part(rng.choice([1, 1, 1, -1]) * rng.randint(5, 150), zones, shape)
    near = {name: rng.choice(part.options) for name, part in parts.items()}
    for _ in range(requirements or rng.randint(1, 3)):
        names = rng.sample(list(parts), rng.randint(max(2, len(parts) // 2), len(parts)))
        limit = Limit({name: rng.choice([1, -1, 1, -1, 0.5, -2]) for name in names}, rng.choice(methods))
        low, high = extent(parts, limit, near)
        ends = [round(end + sign * rng.uniform(-0.12, 0.25) * (high - low), 3) for sign, end in ((-1, low), (1, high))]
        limit.min, limit.max = rng.choice([ends, ends, ends, (ends[0], None), (None, ends[1])])
        limits.append(limit)
    return parts, limits


def as_study(parts, limits):
    dimensions = {
        name: {
            "nominal": part.nominal,
            "options": {label(o): o[2] for o in part.options},
            "distribution": part.distribution,
        }
        for name, part in parts.items()
    }
    requirements = {
        f"r{index}": {
            "formula": " + ".join(f"{factor} * {name}" for name, factor in limit.coefficients.items()),
            "min": limit.min,
            "max": limit.max,
            "method": limit.method,
        }
        for index, limit in enumerate(limits)
    }
    return {"kind": "stack", "dimensions": dimensions, "requirements": requirements}


def zones_of(parts, choices):
    """The zones that the printed labels stand for."""
    zones = {}
    for name, part in parts.items():
        text = choices[name].label
        zones[name] = (
            (-float(text[1:]), float(text[1:])) if text[0] == "±" else next(o for o in part.options if label(o) == text)
        )
    return zones
