import numpy as np
import pytest
from helpers import seeds

from invtol.models import frame


def beam(lengths, rigidities):
    """Euler-Bernoulli elements, with a deflection and a rotation at each node."""
    elements = [
        rigidity
        / n**3
        * np.array(
            [
                [12, 6 * n, -12, 6 * n],
                [6 * n, 4 * n**2, -6 * n, 2 * n**2],
                [-12, -6 * n, 12, -6 * n],
                [6 * n, 2 * n**2, -6 * n, 4 * n**2],
            ]
        )
        for n, rigidity in zip(lengths, rigidities, strict=True)
    ]
    whole = np.zeros((2 * len(lengths) + 2,) * 2)
    for index, element in enumerate(elements):
        whole[2 * index : 2 * index + 4, 2 * index : 2 * index + 4] += element
    return whole, elements


def by_finite_elements(gaps, lengths, chassis, body, modulus):
    """Two free beams, whose deflections must differ by the gap at each cross member."""
    (lower, elements), (upper, _) = beam(lengths, modulus * chassis), beam(lengths, modulus * body)
    size, nodes = len(lower), np.eye(len(lower))[::2]
    ties = np.vstack([np.hstack([nodes, -nodes]), np.hstack([nodes[[0, -1]], 0 * nodes[:2]])])
    stiffness = np.block([[lower, 0 * lower], [0 * lower, upper]])
    system = np.block([[stiffness, ties.T], [ties, np.zeros((len(ties),) * 2)]])
    moves = np.linalg.solve(system, np.concatenate([np.zeros(2 * size), gaps, [0, 0]]))
    return [0, *((element @ moves[2 * index : 2 * index + 4])[3] for index, element in enumerate(elements))]


def random_frame(seed):
    rng = np.random.default_rng(seed)
    bays = rng.integers(2, 14)
    return (
        rng.uniform(0, 0.3, bays + 1),
        rng.uniform(80, 200, bays),
        rng.uniform(1e3, 5e3, bays),
        rng.uniform(2e3, 9e3, bays),
        2.1e6,
    )


@pytest.mark.parametrize("seed", seeds(10))
def test_moments_match_a_two_beam_finite_element_model(seed):
    assert frame.moments(*random_frame(seed)) == pytest.approx(by_finite_elements(*random_frame(seed)), abs=0.01)


@pytest.mark.parametrize("seed", seeds(5))
def test_shifting_or_tilting_all_gaps_changes_nothing(seed):
    gaps, bays, *rest = random_frame(seed)
    moved = gaps + 0.7 + 0.002 * np.append(0, np.cumsum(bays))
    assert frame.moments(moved, bays, *rest) == pytest.approx(frame.moments(gaps, bays, *rest), abs=1e-6)
