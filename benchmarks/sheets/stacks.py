"""Random stacks, and their worst cases by plain arithmetic."""

from dataclasses import dataclass

TOLERANCES = [0.01, 0.02, 0.025, 0.03, 0.05, 0.05, 0.08, 0.1, 0.1, 0.15, 0.2]


@dataclass
class Part:
    name: str
    nominal: float
    upper: float
    lower: float
    sensitivity: float = 1
    count: int = 1

    @property
    def mean(self):
        return self.nominal + (self.upper + self.lower) / 2

    @property
    def half(self):
        return (self.upper - self.lower) / 2

    @property
    def weight(self):
        return self.sensitivity * self.count


def random_part(rng, name, symmetric=True):
    nominal = round(rng.uniform(1, rng.choice([5, 20, 60])), rng.choice([0, 1, 1, 2]))
    size = rng.choice(TOLERANCES)
    zones = [(size, -size), (size, 0), (0, -size), (size, -rng.choice(TOLERANCES))]
    return Part(name, nominal, *(zones[0] if symmetric else rng.choice(zones)))


def close_loop(rng, parts):
    """Make the first part enclose the others with a small gap, and shuffle now and then."""
    parts[1].sensitivity = -abs(parts[1].sensitivity)
    for part in parts[2:]:
        if rng.random() < 0.75:
            part.sensitivity *= -1
    while sum(part.weight * part.nominal for part in parts[1:]) > -1:
        parts[1].nominal += 10
    gap = rng.choice([0.2, 0.3, 0.5, 0.8, 1, 1.5])
    parts[0].nominal = round(gap - sum(part.weight * part.nominal for part in parts[1:]), 2)
    if rng.random() < 0.4:
        rng.shuffle(parts)


def worst_case(parts):
    mean = sum(part.weight * part.mean for part in parts)
    half = sum(abs(part.weight) * part.half for part in parts)
    return mean - half, mean + half


def requirement(rng, low, high):
    """Give a worst case round limits, which it misses about one time in three."""
    margins = [0.07, 0.1, 0.2, 0.3, 0.4, -0.3 * (high - low)]
    least = round(low - rng.choice(margins), 2)
    most = round(high + rng.choice(margins), 2)
    return {"low": low, "high": high, "min": least, "max": most}
